package io.dbload.job.connector.jdbc.changes;

import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.planner.Hashes;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Reads what the catalog says of the selected tables. It locks none of them, so that it can run for every batch. */
final class TableCatalog {
    /**
     * A row for each table, with a row of JSON for it and each partition. ATTACH PARTITION updates the rows of a table's own
     * columns in pg_attribute, but not those of its system columns, which tells it from CREATE TABLE … PARTITION OF.
     */
    private static final String QUERY = """
            WITH RECURSIVE roots AS (
                SELECT c.oid, c.relkind, place FROM unnest(?::text[], ?::text[]) WITH ORDINALITY given (schema, name, place)
                JOIN pg_namespace n ON nspname = schema JOIN pg_class c ON relnamespace = n.oid AND relname = name),
            tree (root, member, attached) AS (
                SELECT oid, oid, '' FROM roots
                UNION ALL
                SELECT root, inhrelid, attached || ' ' || i.xmin FROM tree JOIN pg_class parent ON parent.oid = member AND relkind = 'p'
                JOIN pg_inherits i ON inhparent = member),
            types (root, type) AS (
                SELECT attrelid, atttypid FROM roots JOIN pg_attribute ON attrelid = roots.oid AND attnum > 0 AND atttypid >= 16384
                UNION
                SELECT root, part FROM types JOIN pg_type t ON t.oid = type, LATERAL (
                    VALUES (typelem), (typbasetype)
                    UNION ALL SELECT atttypid FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0
                    UNION ALL SELECT rngsubtype FROM pg_range WHERE rngtypid = t.oid) parts (part) WHERE part >= 16384),
            labels AS (SELECT root, json_agg(e.oid || ' ' || enumlabel ORDER BY e.oid) AS list FROM types JOIN pg_enum e ON enumtypid = type GROUP BY root),
            composites AS (
                SELECT root, md5(string_agg(attnum || ' ' || atttypid, ',' ORDER BY attrelid, attnum)) AS hash
                FROM types JOIN pg_type t ON t.oid = type JOIN pg_attribute ON attrelid = typrelid AND attnum > 0 GROUP BY root),
            members AS (
                SELECT root, json_agg(json_build_object(
                    'oid', c.oid::bigint, 'name', c.oid::regclass::text, 'kind', relkind, 'logged', relpersistence = 'p', 'identity', relreplident,
                    'file', relfilenode::bigint, 'attached', attached, 'columnVersions', a.versions, 'withDefaults', a.defaults, 'attachedLater', a.updated,
                    'key', k.names, 'deferrable', k.deferrable) ORDER BY c.oid <> root, c.oid) AS list
                FROM tree JOIN pg_class c ON c.oid = member
                CROSS JOIN LATERAL (
                    SELECT left(md5(string_agg(attnum || ' ' || xmin, ',' ORDER BY attnum) FILTER (WHERE attnum > 0)), 16) AS versions,
                        coalesce(json_agg(attname) FILTER (WHERE atthasmissing), '[]') AS defaults,
                        NOT array_agg(xmin || ' ' || cmin) FILTER (WHERE attnum > 0) && array_agg(xmin || ' ' || cmin) FILTER (WHERE attnum < 0) AS updated
                    FROM pg_attribute WHERE attrelid = c.oid) a
                CROSS JOIN LATERAL (
                    SELECT coalesce(json_agg(attname ORDER BY position), '[]') AS names, coalesce(bool_or(NOT indimmediate), false) AS deferrable
                    FROM pg_index, unnest(indkey::int2[]) WITH ORDINALITY parts (number, position), pg_attribute
                    WHERE indrelid = c.oid AND CASE WHEN relreplident = 'i' AND relkind <> 'p' THEN indisreplident ELSE indisprimary END AND indisvalid
                        AND position <= indnkeyatts AND attrelid = c.oid AND attnum = number) k
                GROUP BY root)
            SELECT place, r.oid, r.relkind = 'p', members.list, coalesce(labels.list, '[]'), coalesce(composites.hash, ''),
                (SELECT json_agg(json_build_object('number', attnum, 'name', attname, 'type', atttypid::bigint, 'modifier', atttypmod,
                    'dimensions', greatest(attndims, typndims), 'generated', attgenerated <> '') ORDER BY attnum)
                 FROM pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attrelid = r.oid AND attnum > 0 AND NOT attisdropped),
                coalesce((SELECT pr.oid || ' ' || p.xmin FROM pg_publication p JOIN pg_publication_rel pr ON prpubid = p.oid
                          WHERE pubname = ? AND prrelid = r.oid AND to_jsonb(pr) ->> 'prqual' IS NULL AND to_jsonb(pr) ->> 'prattrs' IS NULL), ''),
                row_security_active(r.oid), has_any_column_privilege(r.oid, 'SELECT'), quote_ident(current_user)
            FROM roots r JOIN members ON members.root = r.oid LEFT JOIN labels ON labels.root = r.oid LEFT JOIN composites ON composites.root = r.oid
            ORDER BY place""";

    /** A table, or one of its partitions at any level. */
    private record Member(
            long oid,
            String name,
            String kind,
            boolean logged,
            String identity,
            long file,
            String attached,
            String columnVersions,
            List<String> withDefaults,
            boolean attachedLater,
            List<String> key,
            boolean deferrable) {
        boolean logsWholeRows() {
            return identity.equals("f");
        }
    }

    private TableCatalog() {}

    /** Fails if one of the tables is gone. */
    static Map<QualifiedName, SourceTable> read(SourceServer server, List<QualifiedName> names, String publication)
            throws SQLException {
        Map<QualifiedName, SourceTable> tables = new LinkedHashMap<>();
        server.list(
                        QUERY,
                        row -> table(names.get(row.getInt(1) - 1), row, server.version()),
                        names.stream().map(QualifiedName::schema).toArray(String[]::new),
                        names.stream().map(QualifiedName::name).toArray(String[]::new),
                        publication)
                .forEach(table -> tables.put(table.name(), table));
        for (QualifiedName name : names) {
            if (!tables.containsKey(name)) {
                throw new LoadException(
                        ErrorCode.SOURCE_CHANGED, name + " was dropped or renamed while it was being read.");
            }
        }
        return tables;
    }

    private static SourceTable table(QualifiedName name, ResultSet row, int version) throws SQLException {
        List<Member> members = List.of(Json.read(row.getString(4), Member[].class));
        List<Member> leaves =
                members.stream().filter(member -> !member.kind().equals("p")).toList();
        List<String> labels = List.of(Json.read(row.getString(5), String[].class));
        Member root = members.get(0);
        TableShape shape = new TableShape(
                row.getLong(2),
                row.getString(8),
                List.of(Json.read(row.getString(7), TableShape.Column[].class)),
                root.deferrable() ? List.of() : root.key(),
                leaves.stream()
                        .collect(Collectors.toMap(
                                Member::oid,
                                leaf -> new TableShape.Leaf(leaf.file(), leaf.columnVersions(), leaf.attached()))),
                row.getString(6),
                labels.size(),
                Hashes.of(labels));
        Optional<String> harm = harmToWriters(root, leaves, shape, version);
        String role = row.getString(11);
        Optional<String> rights = row.getBoolean(9)
                ? Optional.of(
                        "Row-level security hides rows of %s from the initial copy, but not from the stream of changes. Run: ALTER ROLE %s BYPASSRLS;"
                                .formatted(name, role))
                : row.getBoolean(10)
                        ? Optional.empty()
                        : Optional.of(
                                "The role may not read %1$s. Run: GRANT SELECT ON %1$s TO %2$s;".formatted(name, role));
        return new SourceTable(
                name,
                shape,
                row.getBoolean(3),
                labels,
                leaves.stream().flatMap(leaf -> leaf.withDefaults().stream()).collect(Collectors.toSet()),
                leaves.stream().filter(Member::attachedLater).map(Member::oid).collect(Collectors.toSet()),
                harm.or(() -> gapInLog(root, leaves, shape)).or(() -> rights).orElse(null),
                harm.isPresent());
    }

    /** PostgreSQL refuses to update or delete the rows of a published table that its log cannot identify. */
    private static Optional<String> harmToWriters(Member root, List<Member> leaves, TableShape shape, int version) {
        if (root.kind().equals("p") && shape.key().isEmpty()) {
            return Optional.of(
                    "%s is partitioned, and has no primary key that is not deferrable, so its new partitions would have no replica identity. Run: ALTER TABLE %1$s ADD PRIMARY KEY (…);"
                            .formatted(root.name()));
        }
        for (Member leaf : leaves) {
            if (leaf.kind().equals("r") && !leaf.logsWholeRows() && leaf.deferrable()) {
                return Optional.of(
                        "The primary key of %s is deferrable, so the log cannot identify a row by it. Make it NOT DEFERRABLE, or run ALTER TABLE %1$s REPLICA IDENTITY USING INDEX with another unique index."
                                .formatted(leaf.name()));
            }
            if (leaf.kind().equals("r") && !leaf.logsWholeRows() && leaf.key().isEmpty()) {
                return Optional.of(
                        "%s has no replica identity, so publishing it would make its updates and deletes fail. Run ALTER TABLE %1$s ADD PRIMARY KEY (…); or, for a log of changes, ALTER TABLE %1$s REPLICA IDENTITY FULL;"
                                .formatted(leaf.name()));
            }
            if (leaf.identity().equals("n")) {
                return Optional.of(
                        "%s has no replica identity, so publishing it would make its updates and deletes fail. Run: ALTER TABLE %1$s REPLICA IDENTITY DEFAULT;"
                                .formatted(leaf.name()));
            }
            List<String> generated = shape.generatedColumns().stream()
                    .filter(column -> leaf.key().contains(column) || (leaf.logsWholeRows() && version >= 18))
                    .toList();
            if (!generated.isEmpty()) {
                return Optional.of(
                        "The replica identity of %1$s has the generated column %2$s, which the log lacks. Run ALTER TABLE %1$s REPLICA IDENTITY USING INDEX with a unique index on other columns."
                                .formatted(leaf.name(), Json.write(generated.get(0))));
            }
        }
        return Optional.empty();
    }

    private static Optional<String> gapInLog(Member root, List<Member> leaves, TableShape shape) {
        for (Member leaf : leaves) {
            if (!leaf.kind().equals("r")) {
                return Optional.of("%s is a foreign table, whose changes are not in the log. Exclude %s."
                        .formatted(leaf.name(), root.name()));
            }
            if (!leaf.logged()) {
                return Optional.of(
                        "%s is unlogged, so its changes are not in the log. Exclude it, or run: ALTER TABLE %1$s SET LOGGED;"
                                .formatted(leaf.name()));
            }
            if (!leaf.logsWholeRows() && !leaf.key().containsAll(shape.key())) {
                return Optional.of(
                        "The replica identity of %s is not the key of %s. Run: ALTER TABLE %1$s REPLICA IDENTITY DEFAULT;"
                                .formatted(leaf.name(), root.name()));
            }
        }
        return Optional.empty();
    }
}
