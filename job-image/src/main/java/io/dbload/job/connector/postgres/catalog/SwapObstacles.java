package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.Reject;
import java.sql.SQLException;
import java.util.Optional;

/**
 * Finds what prevents replacing a table even with a perfect copy: objects that refer to it by OID, and missing
 * privileges.
 */
public final class SwapObstacles {
    private SwapObstacles() {}

    /** Returns the reason why the table cannot be swapped, as a clause for a message, or empty if it can. */
    public static Optional<String> find(Session db, TableName table) throws SQLException {
        Optional<String> obstacle = db.text("""
                SELECT CASE
                  WHEN relkind = 'v' THEN 'the target is a view'
                  WHEN relkind <> 'r' OR EXISTS (SELECT FROM pg_inherits WHERE t.oid IN (inhrelid, inhparent))
                    THEN 'the table is partitioned, foreign or part of an inheritance'
                  WHEN EXISTS (SELECT FROM pg_constraint WHERE contype = 'f' AND t.oid IN (conrelid, confrelid))
                    THEN 'the table has a foreign key, or one refers to it'
                  WHEN relrowsecurity OR relforcerowsecurity THEN 'the table has row-level security'
                  WHEN EXISTS (SELECT FROM pg_extension WHERE extname IN ('timescaledb', 'citus'))
                    THEN 'TimescaleDB or Citus may manage the table'
                  WHEN NOT (pg_has_role(relowner, 'USAGE') AND has_schema_privilege(relnamespace, 'CREATE') AND has_schema_privilege(relowner, relnamespace, 'CREATE'))
                    THEN 'the role may not replace the table'
                END FROM pg_class t WHERE oid = ?::regclass""", table.sql());
        if (obstacle.isPresent()) {
            return obstacle;
        }
        return replicated(db, table)
                ? Optional.of("the table is replicated logically")
                : oidColumn(db).map(column -> "the column " + column + " may name the table by its OID");
    }

    /** Returns whether the table's changes are logically decoded from the WAL, or come from a subscription. */
    public static boolean replicated(Session db, TableName table) throws SQLException {
        return db.queryBoolean("""
                SELECT EXISTS (SELECT FROM pg_publication_tables WHERE schemaname = ? AND tablename = ?)
                    OR EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = ?::regclass)
                    OR EXISTS (SELECT FROM pg_replication_slots WHERE database = current_database() AND plugin <> 'pgoutput')""", table.schema(), table.name(), table.sql());
    }

    /**
     * Finds a user column that stores OIDs, including within a domain, array, range or composite type. Its values are
     * not examined, because privileges or policies may hide them, and another session may be adding one.
     */
    private static Optional<String> oidColumn(Session db) throws SQLException {
        return db.text("""
                WITH RECURSIVE holders(oid) AS (
                  SELECT unnest('{regclass,regtype,oid}'::regtype[])::oid
                  UNION
                  SELECT t.oid FROM holders h
                  JOIN (SELECT oid, greatest(typbasetype, typelem) FROM pg_type UNION ALL SELECT rngtypid, rngsubtype FROM pg_range) t(oid, base)
                  ON t.base = h.oid)
                SELECT format('%s.%I', c.oid::regclass, attname) FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
                WHERE atttypid IN (TABLE holders) AND attnum > 0 AND relkind IN ('r', 'p', 'm', 'c')
                AND relnamespace <> 'pg_catalog'::regnamespace AND NOT starts_with(relname, ?) ORDER BY 1 LIMIT 1""", Reject.OWN_PREFIX);
    }
}
