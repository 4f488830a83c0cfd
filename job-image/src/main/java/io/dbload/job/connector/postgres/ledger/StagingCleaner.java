package io.dbload.job.connector.postgres.ledger;

import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/**
 * Drops the staging tables that dead attempts have left in a database. It touches only those of attempts that are
 * superseded or whose lease has expired.
 */
final class StagingCleaner {
    private StagingCleaner() {}

    static void sweep(Session db) throws SQLException {
        for (TableName ledger : db.transaction(() -> Ledger.findControlTables(db, Ledger.LEDGER))) {
            // The attempt is fenced first, so that one which was only slow cannot publish from a table that is gone.
            for (Fence expired : db.transaction(() -> expire(db, ledger))) {
                db.inTransaction(() -> expired.evict(db));
            }
            for (TableName stale : db.transaction(() -> stale(db, ledger))) {
                // A table that is locked, such as by pg_dump, is left for the next sweep.
                db.inTransaction(() -> drop(db, stale));
            }
        }
    }

    /**
     * Drops a table, or else empties it. An event trigger may forbid the drop, which must not stop every later load.
     */
    private static void drop(Session db, TableName stale) throws SQLException {
        Optional<SQLException> refusal =
                db.withSavepoint(() -> db.unlessLocked(() -> db.execute("DROP TABLE IF EXISTS " + stale.sql())));
        if (refusal.isPresent()) {
            db.withSavepoint(() -> db.unlessLocked(() -> db.execute("TRUNCATE " + stale.sql())));
            LoggerFactory.getLogger(StagingCleaner.class)
                    .warn(
                            "The staging table {} is no longer needed, but cannot be dropped: {}",
                            stale,
                            SqlErrors.describe(refusal.get()));
        }
    }

    private static List<Fence> expire(Session db, TableName ledger) throws SQLException {
        return db.list(
                """
                UPDATE %1$s SET epoch = epoch + 1, lease_until = NULL
                WHERE staging_prefix IN (SELECT staging_prefix FROM %1$s WHERE lease_until < clock_timestamp() FOR UPDATE SKIP LOCKED)
                RETURNING namespace, load_name, table_schema, table_name, epoch - 1""".formatted(ledger.sql()),
                row -> new Fence(
                        new Ledger(
                                ledger.schema(),
                                row.getString(1),
                                row.getString(2),
                                new TableName(row.getString(3), row.getString(4))),
                        row.getLong(5)));
    }

    private static List<TableName> stale(Session db, TableName ledger) throws SQLException {
        return db.list("""
                SELECT nspname, relname
                FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace,
                     regexp_match(relname, '^(_dbload_[0-9a-f]{16})_([0-9]+)_[a-z]+$') name, %s
                WHERE relname LIKE '\\_dbload\\_%%' AND relkind IN ('r', 'p') AND pg_has_role(relowner, 'USAGE') AND has_schema_privilege(n.oid, 'USAGE')
                AND staging_prefix = name[1] AND name[2]::bigint < epoch""".formatted(ledger.sql()), row -> new TableName(row.getString(1), row.getString(2)));
    }
}
