package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The index of a primary key, a unique constraint or an exclusion constraint, or a standalone unique index. Its SQL has
 * unqualified column names, and is escaped for use in a prepared statement.
 *
 * @param keys the indexed columns and expressions
 * @param keyColumns the columns that the keys use
 * @param predicate the condition of a partial index, or null
 * @param plainEquality whether rows conflict only if their keys are not NULL and are equal by their columns' own
 *     comparison
 * @param onColumns whether every key is a plain column with its own collation
 * @param referenced whether a foreign key refers to the index
 */
public record UniqueIndex(
        String name,
        List<String> keys,
        List<String> keyColumns,
        @Nullable String predicate,
        List<String> predicateColumns,
        boolean exclusion,
        boolean plainEquality,
        boolean onColumns,
        boolean referenced) {

    public static List<UniqueIndex> allOf(Session db, TableName table) throws SQLException {
        return db.list(
                """
                WITH indexes AS (SELECT * FROM pg_index WHERE indrelid = ?::regclass AND indisvalid AND (indisunique OR indisexclusion))
                SELECT relname,
                  ARRAY(SELECT pg_get_indexdef(indexrelid, n, false) FROM generate_series(1, indnkeyatts) n),
                  ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = indrelid AND attnum > 0
                        AND (attnum = ANY (indkey[0:indnkeyatts - 1]) OR strpos(indexprs::text, ':varattno ' || attnum || ' ') > 0)),
                  pg_get_expr(indpred, indrelid),
                  ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = indrelid AND attnum > 0
                        AND strpos(indpred::text, ':varattno ' || attnum || ' ') > 0),
                  indisexclusion,
                  NOT indisexclusion AND NOT to_jsonb(i) @> '{"indnullsnotdistinct": true}' AND NOT EXISTS (
                    SELECT FROM unnest(indkey::int2[], indcollation::oid[]) k(number, id) JOIN pg_collation c ON c.oid = id
                    LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = number
                    WHERE NOT collisdeterministic AND attcollation IS DISTINCT FROM id),
                  indexprs IS NULL AND NOT EXISTS (
                    SELECT FROM unnest(indkey::int2[], indcollation::oid[]) k(number, id)
                    JOIN pg_attribute ON attrelid = indrelid AND attnum = number WHERE attcollation <> id),
                  EXISTS (SELECT FROM pg_constraint WHERE contype = 'f' AND conindid = indexrelid)
                FROM indexes i JOIN pg_class ON oid = indexrelid ORDER BY 1""",
                row -> new UniqueIndex(
                        row.getString(1),
                        Session.texts(row, 2).stream().map(Sql::escapeOperators).toList(),
                        Session.texts(row, 3),
                        row.getString(4) == null ? null : Sql.escapeOperators(row.getString(4)),
                        Session.texts(row, 5),
                        row.getBoolean(6),
                        row.getBoolean(7),
                        row.getBoolean(8),
                        row.getBoolean(9)),
                table.sql());
    }

    /** Returns the indexes of each partition that has an index which the table lacks, keyed by the partition's OID. */
    public static Map<Long, List<UniqueIndex>> ofPartitions(Session db, TableName table) throws SQLException {
        Map<Long, List<UniqueIndex>> indexes = new TreeMap<>();
        for (Map.Entry<Long, TableName> partition : db.list(
                """
                SELECT c.oid, nspname, relname
                FROM pg_partition_tree(?::regclass) JOIN pg_class c ON c.oid = relid JOIN pg_namespace n ON n.oid = relnamespace
                WHERE isleaf AND level > 0 AND has_schema_privilege(n.oid, 'USAGE') AND EXISTS (
                  SELECT FROM pg_index i WHERE indrelid = c.oid AND (indisunique OR indisexclusion) AND NOT EXISTS (
                    SELECT FROM pg_index root WHERE root.indrelid = ?::regclass
                    AND root.indexrelid IN (SELECT pg_partition_ancestors(i.indexrelid))))""",
                row -> Map.entry(row.getLong(1), new TableName(row.getString(2), row.getString(3))),
                table.sql(),
                table.sql())) {
            indexes.put(partition.getKey(), allOf(db, partition.getValue()));
        }
        return indexes;
    }

    /**
     * Returns whether the index is meant to prevent any two rows of the table from having the same values in these
     * columns.
     */
    public boolean ensuresUnique(List<String> columns) {
        return !exclusion && predicate == null && !keyColumns.isEmpty() && columns.containsAll(keyColumns);
    }
}
