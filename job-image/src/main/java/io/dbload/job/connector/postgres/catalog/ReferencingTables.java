package io.dbload.job.connector.postgres.catalog;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Finds the tables whose foreign keys refer to a table, to its partitions or, if it is a view, to its underlying
 * tables.
 */
public final class ReferencingTables {
    private static final String FOREIGN_KEYS = """
            WITH RECURSIVE family(oid) AS (
              SELECT ?::regclass::oid
              UNION
              SELECT member FROM family, LATERAL (
                SELECT inhrelid FROM pg_inherits JOIN pg_class c ON c.oid = inhrelid WHERE inhparent = family.oid AND relispartition
                UNION ALL
                SELECT refobjid FROM pg_rewrite r JOIN pg_depend ON classid = 'pg_rewrite'::regclass AND objid = r.oid
                WHERE ev_class = family.oid AND ev_type = '1' AND refclassid = 'pg_class'::regclass) members(member)),
            keys AS (
              SELECT conrelid, confrelid, confkey, conrelid IN (SELECT oid FROM family) AS own, confdeltype, confupdtype
              FROM pg_constraint WHERE contype = 'f' AND confrelid IN (SELECT oid FROM family))
            """;

    private ReferencingTables() {}

    public static boolean any(Session db, TableName table) throws SQLException {
        return db.queryBoolean(FOREIGN_KEYS + "SELECT EXISTS (SELECT FROM keys WHERE NOT own)", table.sql());
    }

    /**
     * Returns whether a foreign key would act at once on a row that is deleted and inserted again within one statement.
     */
    public static boolean actOnDelete(Session db, TableName table) throws SQLException {
        return db.queryBoolean(FOREIGN_KEYS + "SELECT EXISTS (SELECT FROM keys WHERE confdeltype <> 'a')", table.sql());
    }

    /**
     * Returns how many rows this connection has deleted or updated in each table whose foreign key could cascade a
     * change. It reads the server's counters, which include rows that privileges and policies would hide from a query.
     * They also include changes that were rolled back.
     *
     * @param selfReferences true to count the table itself, if it refers to itself, and false to count the other tables
     * @param reformatted the columns that only get another representation of an equal value, which may cascade without
     *     being counted
     */
    public static Map<String, Long> changedRows(
            Session db, TableName table, boolean selfReferences, List<String> reformatted) throws SQLException {
        Map<String, Long> changed = new TreeMap<>();
        db.list(
                        FOREIGN_KEYS + """
                SELECT conrelid::regclass::text, pg_stat_get_xact_tuples_deleted(conrelid) + CASE
                  WHEN bool_and(confupdtype = 'c' AND ARRAY(
                    SELECT attname::text FROM pg_attribute WHERE attrelid = confrelid AND attnum = ANY (confkey)) <@ ?::text[]) THEN 0
                  ELSE pg_stat_get_xact_tuples_updated(conrelid) END
                FROM keys WHERE own = ? AND (confdeltype NOT IN ('a', 'r') OR confupdtype NOT IN ('a', 'r')) GROUP BY conrelid""",
                        row -> Map.entry(row.getString(1), row.getLong(2)),
                        table.sql(),
                        reformatted.toArray(String[]::new),
                        selfReferences)
                .forEach(entry -> changed.put(entry.getKey(), entry.getValue()));
        if (!changed.isEmpty() && !db.queryBoolean("SELECT current_setting('track_counts')::boolean")) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "Removing rows from %s could cascade to %s, and with track_counts off that cannot be checked."
                            .formatted(table, String.join(", ", changed.keySet())));
        }
        return changed;
    }
}
