package io.dbload.job.connector.jdbc.schema;

import io.dbload.job.connector.jdbc.SqlFragment;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads the definitions of tables and their partitions, with one query for each kind of part. */
final class PostgresTables {
    private final Connection connection;
    private final List<Relation> relations;
    private final String oids;

    /** @param parent the oid of its parent, or 0 unless it is copied as a partition */
    private record Relation(
            long oid,
            QualifiedName name,
            long parent,
            TableDescriptor.Size size,
            TableDescriptor.Storage storage,
            @Nullable String comment) {}

    private record Parts(
            Map<Long, List<TableDescriptor.Column>> columns,
            Map<Long, List<TableDescriptor.Check>> checks,
            Map<Long, List<TableDescriptor.Index>> indexes,
            Map<Long, List<TableDescriptor.ForeignKey>> foreignKeys,
            Map<Long, List<Omission>> omissions,
            Map<Long, List<Relation>> partitions) {}

    PostgresTables(Connection connection, List<QualifiedName> tables) throws SQLException {
        this.connection = connection;
        this.relations = SqlFragment.of(
                        """
                SELECT c.oid, nspname, relname, CASE WHEN c.oid <> root THEN (SELECT inhparent FROM pg_inherits WHERE inhrelid = c.oid) END,
                  CASE WHEN relpages > 0 AND reltuples > 0 THEN reltuples / relpages * pg_relation_size(c.oid) / current_setting('block_size')::int
                       ELSE pg_relation_size(c.oid) / 100 END::bigint,
                  pg_table_size(c.oid), relpersistence = 'u', pg_get_partkeydef(c.oid),
                  CASE WHEN c.oid <> root THEN pg_get_expr(relpartbound, c.oid) END,
                  ARRAY(SELECT format('SET (%I = %L)', option_name, option_value) FROM pg_options_to_table(reloptions)
                        UNION ALL SELECT format('SET (toast.%I = %L)', option_name, option_value)
                                  FROM pg_class t, pg_options_to_table(t.reloptions) WHERE t.oid = c.reltoastrelid
                        UNION ALL SELECT CASE relreplident WHEN 'f' THEN 'REPLICA IDENTITY FULL' WHEN 'n' THEN 'REPLICA IDENTITY NOTHING' END),
                  obj_description(c.oid, 'pg_class')
                FROM unnest(?::text[]::regclass[]) root, LATERAL (SELECT root UNION SELECT relid FROM pg_partition_tree(root)) tree (member)
                JOIN pg_class c ON c.oid = member JOIN pg_namespace n ON n.oid = relnamespace
                ORDER BY 2, 3""", (Object) tables.stream().map(QualifiedName::sql).toArray(String[]::new))
                .list(
                        connection,
                        row -> new Relation(
                                row.getLong(1),
                                PostgresCatalog.name(row, 2),
                                row.getLong(4),
                                new TableDescriptor.Size(row.getLong(5), row.getLong(6)),
                                new TableDescriptor.Storage(
                                        row.getBoolean(7),
                                        row.getString(8),
                                        row.getString(9),
                                        PostgresCatalog.texts(row, 10)),
                                row.getString(11)));
        this.oids = PostgresCatalog.array(oids());
    }

    List<Long> oids() {
        return relations.stream().map(Relation::oid).toList();
    }

    List<TableDescriptor> descriptors() throws SQLException {
        Parts parts = new Parts(
                columns(),
                checks(),
                indexes(),
                foreignKeys(),
                PostgresOmissions.ofTables(connection, oids),
                relations.stream().collect(Collectors.groupingBy(Relation::parent)));
        return partitionsOf(0, parts);
    }

    private static List<TableDescriptor> partitionsOf(long parent, Parts parts) {
        return parts.partitions().getOrDefault(parent, List.of()).stream()
                .map(relation -> {
                    List<TableDescriptor> partitions = partitionsOf(relation.oid(), parts);
                    return new TableDescriptor(
                            relation.name(),
                            new TableDescriptor.Size(
                                    relation.size().rows()
                                            + partitions.stream()
                                                    .mapToLong(
                                                            each -> each.size().rows())
                                                    .sum(),
                                    relation.size().bytes()
                                            + partitions.stream()
                                                    .mapToLong(
                                                            each -> each.size().bytes())
                                                    .sum()),
                            parts.columns().getOrDefault(relation.oid(), List.of()),
                            parts.checks().getOrDefault(relation.oid(), List.of()),
                            parts.indexes().getOrDefault(relation.oid(), List.of()),
                            parts.foreignKeys().getOrDefault(relation.oid(), List.of()),
                            relation.storage(),
                            partitions,
                            relation.comment(),
                            parts.omissions().getOrDefault(relation.oid(), List.of()));
                })
                .toList();
    }

    /** Servers before version 14 have no attcompression. */
    private Map<Long, List<TableDescriptor.Column>> columns() throws SQLException {
        return query(
                """
                SELECT attrelid, attname, format_type(atttypid, atttypmod),
                  (SELECT format('%I.%I', nspname, collname) FROM pg_collation k JOIN pg_namespace n ON n.oid = collnamespace
                   WHERE k.oid = attcollation AND attcollation <> typcollation),
                  attnotnull AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = attrelid AND contype = 'n' AND conkey = ARRAY[attnum] AND NOT convalidated),
                  CASE WHEN attgenerated = '' THEN pg_get_expr(adbin, adrelid) END,
                  'GENERATED ALWAYS AS (' || pg_get_expr(adbin, adrelid) || CASE attgenerated WHEN 's' THEN ') STORED' WHEN 'v' THEN ') VIRTUAL' END,
                  ARRAY['SET STATISTICS ' || nullif(attstattarget, -1),
                        'SET STORAGE ' || CASE nullif(attstorage, typstorage) WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' WHEN 'x' THEN 'EXTENDED' END,
                        'SET COMPRESSION ' || CASE to_jsonb(a) ->> 'attcompression' WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END,
                        'SET (' || array_to_string(attoptions, ', ') || ')'],
                  col_description(attrelid, attnum)
                FROM pg_attribute a JOIN pg_type t ON t.oid = atttypid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
                WHERE attrelid = ANY (?::oid[]) AND attnum > 0 AND NOT attisdropped ORDER BY attnum""",
                row -> new TableDescriptor.Column(
                        row.getString(2),
                        row.getString(3),
                        row.getString(4),
                        row.getBoolean(5),
                        row.getString(6),
                        row.getString(7),
                        PostgresCatalog.texts(row, 8),
                        row.getString(9)));
    }

    /** From version 18 on, a NOT NULL can be NOT VALID, and is then added as such a check is. */
    private Map<Long, List<TableDescriptor.Check>> checks() throws SQLException {
        return query(
                """
                SELECT conrelid, conname, pg_get_constraintdef(oid), convalidated, obj_description(oid, 'pg_constraint')
                FROM pg_constraint WHERE conrelid = ANY (?::oid[]) AND (contype = 'c' OR contype = 'n' AND NOT convalidated) ORDER BY conname""",
                row -> new TableDescriptor.Check(
                        row.getString(2), row.getString(3), row.getBoolean(4), row.getString(5)));
    }

    /**
     * An index that is not valid is left out, as pg_dump does. The server's text for a key lacks the index's storage parameters, so they
     * are put in before DEFERRABLE.
     */
    private Map<Long, List<TableDescriptor.Index>> indexes() throws SQLException {
        return query(
                """
                SELECT indrelid, i.relname,
                  CASE contype WHEN 'p' THEN 'PRIMARY_KEY' WHEN 'u' THEN 'UNIQUE_CONSTRAINT' WHEN 'x' THEN 'EXCLUSION_CONSTRAINT'
                    ELSE CASE WHEN indisunique THEN 'UNIQUE_INDEX' ELSE 'INDEX' END END,
                  CASE WHEN contype <> 'x' AND i.reloptions IS NOT NULL THEN regexp_replace(pg_get_constraintdef(k.oid),
                      '( DEFERRABLE( INITIALLY DEFERRED)?)?$', ' WITH (' || array_to_string(i.reloptions, ', ') || ')\\1')
                    WHEN contype IS NOT NULL THEN pg_get_constraintdef(k.oid)
                    ELSE substr(pg_get_indexdef(indexrelid), 1 + length(format('CREATE %sINDEX %I ON %s%s ',
                      CASE WHEN indisunique THEN 'UNIQUE ' END, i.relname, CASE WHEN i.relkind = 'I' THEN 'ONLY ' END, indrelid::regclass))) END,
                  ARRAY(SELECT attname::text FROM unnest(indkey) WITH ORDINALITY u (number, place) JOIN pg_attribute ON attrelid = indrelid AND attnum = number
                        WHERE place <= indnkeyatts AND indexprs IS NULL AND indpred IS NULL ORDER BY place),
                  ARRAY[CASE WHEN indisclustered THEN 'CLUSTER ON' END, CASE WHEN indisreplident THEN 'REPLICA IDENTITY USING INDEX' END],
                  coalesce(obj_description(k.oid, 'pg_constraint'), obj_description(indexrelid, 'pg_class'))
                FROM pg_index JOIN pg_class i ON i.oid = indexrelid
                LEFT JOIN pg_constraint k ON conindid = indexrelid AND conrelid = indrelid AND contype IN ('p', 'u', 'x')
                WHERE indrelid = ANY (?::oid[]) AND indisvalid ORDER BY indisprimary DESC, i.relname""",
                row -> new TableDescriptor.Index(
                        row.getString(2),
                        TableDescriptor.IndexKind.valueOf(row.getString(3)),
                        row.getString(4),
                        PostgresCatalog.texts(row, 5),
                        PostgresCatalog.texts(row, 6),
                        row.getString(7)));
    }

    /** A partition gets its parent's keys from that, unless it is copied alone. */
    private Map<Long, List<TableDescriptor.ForeignKey>> foreignKeys() throws SQLException {
        return query(
                """
                SELECT conrelid, conname, columns, nspname, relname, parent_columns,
                  substr(pg_get_constraintdef(k.oid), 1 + length(format('FOREIGN KEY (%s) REFERENCES %s(%s)', quoted, confrelid::regclass, parent_quoted))),
                  convalidated, obj_description(k.oid, 'pg_constraint')
                FROM CAST(? AS oid[]) copied, pg_constraint k JOIN pg_class p ON p.oid = confrelid JOIN pg_namespace n ON n.oid = relnamespace,
                  LATERAL (SELECT array_agg(a.attname::text ORDER BY place), string_agg(quote_ident(a.attname), ', ' ORDER BY place),
                                  array_agg(b.attname::text ORDER BY place), string_agg(quote_ident(b.attname), ', ' ORDER BY place)
                           FROM unnest(conkey, confkey) WITH ORDINALITY u (own, other, place)
                           JOIN pg_attribute a ON a.attrelid = conrelid AND a.attnum = own
                           JOIN pg_attribute b ON b.attrelid = confrelid AND b.attnum = other) names (columns, quoted, parent_columns, parent_quoted)
                WHERE conrelid = ANY (copied) AND contype = 'f' AND to_jsonb(k) -> 'conperiod' IS DISTINCT FROM 'true'
                  AND NOT EXISTS (SELECT FROM pg_constraint above WHERE above.oid = k.conparentid AND above.conrelid = ANY (copied))
                ORDER BY conname""",
                row -> new TableDescriptor.ForeignKey(
                        row.getString(2),
                        PostgresCatalog.texts(row, 3),
                        PostgresCatalog.name(row, 4),
                        PostgresCatalog.texts(row, 6),
                        row.getString(7).strip(),
                        row.getBoolean(8),
                        row.getString(9)));
    }

    private <T> Map<Long, List<T>> query(String sql, SqlFragment.RowReader<T> reader) throws SQLException {
        return PostgresCatalog.byOid(connection, SqlFragment.of(sql, oids), reader);
    }
}
