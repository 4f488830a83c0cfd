package io.dbload.job.connector.jdbc.schema;

import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.jdbc.SqlFragment;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.QualifiedName;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Finds the types, sequences and extensions that tables need, through their columns, defaults, constraints and indexes. */
final class PostgresDependencies {
    private final Connection connection;
    private final String tables;
    private final Map<String, List<Long>> usedByCatalog;
    private final List<Long> sequenceOids = new ArrayList<>();

    /** @param included whether the manifest asks for a sequence that no table uses */
    PostgresDependencies(Connection connection, List<Long> tables, Predicate<QualifiedName> included)
            throws SQLException {
        this.connection = connection;
        this.tables = PostgresCatalog.array(tables);
        // The search follows what an object refers to and what it consists of, but goes into no other table, function
        // or extension.
        this.usedByCatalog =
                SqlFragment.of("""
                WITH RECURSIVE used (catalog, id) AS (
                  SELECT 'pg_class'::regclass::oid, unnest(?::oid[])
                  UNION
                  SELECT next.* FROM used, LATERAL (
                    SELECT refclassid, refobjid FROM pg_depend WHERE classid = catalog AND objid = id
                      AND (refclassid <> 'pg_class'::regclass OR EXISTS (SELECT FROM pg_sequence WHERE seqrelid = refobjid))
                    UNION ALL
                    SELECT classid, objid FROM pg_depend WHERE refclassid = catalog AND refobjid = id AND deptype IN ('a', 'i')
                      AND classid IN ('pg_attrdef'::regclass, 'pg_constraint'::regclass, 'pg_class'::regclass)) next
                  WHERE catalog IN ('pg_class'::regclass, 'pg_type'::regclass, 'pg_attrdef'::regclass, 'pg_constraint'::regclass)
                    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = catalog AND objid = id AND deptype = 'e'))
                SELECT catalog::regclass::text, id FROM used""", this.tables)
                        .list(connection, row -> Map.entry(row.getString(1), row.getLong(2)))
                        .stream()
                        .collect(Collectors.groupingBy(
                                Map.Entry::getKey, Collectors.mapping(Map.Entry::getValue, Collectors.toList())));

        SqlFragment.of("""
                SELECT c.oid, nspname, relname, c.oid = ANY (?::oid[]),
                  EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype IN ('a', 'i'))
                FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE relkind = 'S' AND relpersistence <> 't' AND\s""" + PostgresCatalog.NOT_IN_EXTENSION, used("pg_class"))
                .list(
                        connection,
                        row -> row.getBoolean(4) || (!row.getBoolean(5) && included.test(PostgresCatalog.name(row, 2)))
                                ? List.of(row.getLong(1))
                                : List.<Long>of())
                .forEach(sequenceOids::addAll);
    }

    String typeOids() {
        return used("pg_type");
    }

    String sequenceOids() {
        return PostgresCatalog.array(sequenceOids);
    }

    List<DatabaseDescriptor.UserType> types() throws SQLException {
        return SqlFragment.of("""
                SELECT nspname, typname, typtype = 'd',
                  CASE typtype
                    WHEN 'e' THEN format('AS ENUM (%s)', (SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid))
                    WHEN 'd' THEN concat('AS ', format_type(typbasetype, typtypmod),
                      (SELECT format(' COLLATE %s.%I', collnamespace::regnamespace, collname) FROM pg_collation k, pg_type b
                       WHERE k.oid = t.typcollation AND b.oid = t.typbasetype AND b.typcollation <> t.typcollation),
                      CASE WHEN typnotnull THEN ' NOT NULL' END)
                    WHEN 'c' THEN format('AS (%s)', (
                      SELECT string_agg(concat(quote_ident(attname), ' ', format_type(atttypid, atttypmod),
                        (SELECT format(' COLLATE %s.%I', collnamespace::regnamespace, collname) FROM pg_collation k, pg_type b
                         WHERE k.oid = attcollation AND b.oid = atttypid AND b.typcollation <> attcollation)), ', ' ORDER BY attnum)
                      FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0 AND NOT attisdropped))
                    ELSE (SELECT format('AS RANGE (SUBTYPE = %s%s%s)', format_type(rngsubtype, NULL),
                            ', SUBTYPE_DIFF = ' || nullif(rngsubdiff::oid, 0)::regproc, ', CANONICAL = ' || nullif(rngcanonical::oid, 0)::regproc)
                          FROM pg_range WHERE rngtypid = t.oid) END,
                  ARRAY(SELECT 'SET DEFAULT ' || pg_get_expr(typdefaultbin, 0)
                        UNION ALL SELECT format('ADD CONSTRAINT %I %s', conname, pg_get_constraintdef(k.oid))
                                  FROM pg_constraint k WHERE contypid = t.oid AND contype = 'c'),
                  obj_description(t.oid, 'pg_type')
                FROM pg_type t JOIN pg_namespace n ON n.oid = typnamespace
                WHERE t.oid = ANY (?::oid[]) AND nspname NOT IN ('pg_catalog', 'information_schema')
                  AND (typtype IN ('e', 'd', 'r') OR EXISTS (SELECT FROM pg_class c WHERE c.oid = typrelid AND relkind = 'c'))
                  AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_type'::regclass AND objid = t.oid AND deptype = 'e')
                ORDER BY t.oid""", typeOids())
                .list(
                        connection,
                        row -> new DatabaseDescriptor.UserType(
                                PostgresCatalog.name(row, 1),
                                row.getBoolean(3),
                                row.getString(4),
                                PostgresCatalog.texts(row, 5),
                                row.getString(6)));
    }

    /** A sequence has no snapshot, so its value is at least as far as any row that is read. */
    List<DatabaseDescriptor.Sequence> sequences() throws SQLException {
        return SqlFragment.of("""
                SELECT n.nspname, c.relname, format_type(seqtypid, NULL),
                  format('START %s INCREMENT %s MINVALUE %s MAXVALUE %s CACHE %s%s', seqstart, seqincrement, seqmin, seqmax, seqcache, CASE WHEN seqcycle THEN ' CYCLE' END),
                  CASE WHEN has_sequence_privilege(c.oid, 'SELECT, USAGE') THEN pg_sequence_last_value(c.oid) END,
                  tn.nspname, t.relname, attname, CASE WHEN deptype = 'i' THEN CASE attidentity WHEN 'a' THEN 'ALWAYS' ELSE 'BY DEFAULT' END END,
                  obj_description(c.oid, 'pg_class'), has_sequence_privilege(c.oid, 'SELECT')
                FROM pg_sequence JOIN pg_class c ON c.oid = seqrelid JOIN pg_namespace n ON n.oid = c.relnamespace
                LEFT JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = c.oid AND refclassid = 'pg_class'::regclass
                  AND deptype IN ('a', 'i') AND refobjid = ANY (?::oid[])
                LEFT JOIN pg_class t ON t.oid = refobjid LEFT JOIN pg_namespace tn ON tn.oid = t.relnamespace
                LEFT JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
                WHERE c.oid = ANY (?::oid[]) ORDER BY 1, 2""", tables, sequenceOids())
                .list(
                        connection,
                        row -> new DatabaseDescriptor.Sequence(
                                PostgresCatalog.name(row, 1),
                                row.getString(3),
                                row.getString(4),
                                position(
                                        PostgresCatalog.name(row, 1), row.getObject(5, Long.class), row.getBoolean(11)),
                                row.getString(6) == null
                                        ? null
                                        : new DatabaseDescriptor.Owner(
                                                PostgresCatalog.name(row, 6), row.getString(8), row.getString(9)),
                                row.getString(10)));
    }

    /** Returns all members of each extension that the tables use. The server records no use of some, such as a default operator class. */
    Map<String, List<QualifiedName>> extensions() throws SQLException {
        Map<String, List<QualifiedName>> members = new TreeMap<>();
        SqlFragment.of(
                        """
                SELECT DISTINCT extname, nspname, coalesce(typname, proname, oprname, opcname, collname, '')
                FROM pg_extension e JOIN pg_namespace n ON n.oid = extnamespace
                JOIN pg_depend m ON m.refclassid = 'pg_extension'::regclass AND m.refobjid = e.oid AND m.deptype = 'e'
                LEFT JOIN pg_type t ON m.classid = 'pg_type'::regclass AND t.oid = m.objid
                LEFT JOIN pg_proc p ON m.classid = 'pg_proc'::regclass AND p.oid = m.objid
                LEFT JOIN pg_operator o ON m.classid = 'pg_operator'::regclass AND o.oid = m.objid
                LEFT JOIN pg_opclass c ON m.classid = 'pg_opclass'::regclass AND c.oid = m.objid
                LEFT JOIN pg_collation k ON m.classid = 'pg_collation'::regclass AND k.oid = m.objid
                WHERE e.oid IN (SELECT refobjid FROM pg_depend JOIN unnest(?::regclass[], ?::oid[]) used (catalog, id) ON classid = catalog AND objid = id WHERE deptype = 'e')""",
                        usedByCatalog.entrySet().stream()
                                .flatMap(used ->
                                        Collections.nCopies(used.getValue().size(), used.getKey()).stream())
                                .collect(joining(",", "{", "}")),
                        PostgresCatalog.array(usedByCatalog.values().stream()
                                .flatMap(List::stream)
                                .toList()))
                .list(connection, row -> Map.entry(row.getString(1), PostgresCatalog.name(row, 2)))
                .forEach(member -> members.computeIfAbsent(member.getKey(), first -> new ArrayList<>())
                        .add(member.getValue()));
        return members;
    }

    /** A sequence that was restarted shows its next value only to a query. */
    private DatabaseDescriptor.@Nullable Position position(
            QualifiedName sequence, @Nullable Long lastValue, boolean readable) throws SQLException {
        if (lastValue != null || !readable) {
            return lastValue == null ? null : new DatabaseDescriptor.Position(lastValue, true);
        }
        return SqlFragment.of("SELECT last_value, is_called FROM " + sequence.sql())
                .list(connection, row -> new DatabaseDescriptor.Position(row.getLong(1), row.getBoolean(2)))
                .get(0);
    }

    private String used(String catalog) {
        return PostgresCatalog.array(usedByCatalog.getOrDefault(catalog, List.of()));
    }
}
