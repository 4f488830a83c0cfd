package io.dbload.job.connector.postgres.copy;

import io.dbload.api.spec.Formats;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;

/** Checks that the server has room for the locks of the transaction that publishes many tables. */
public final class LockBudget {
    /** The attempt's own lock, and the one on the table's name. */
    private static final int ADVISORY = 2;

    /** The staging table, and the table's storage for long values with its index. */
    private static final int STAGED = 3;

    private long needed;

    public void add(TableDescriptor table, boolean staged) {
        needed += ADVISORY
                + (staged ? STAGED : 0)
                + table.withPartitions()
                        .mapToLong(each -> 1 + each.indexes().size())
                        .sum();
    }

    public void addSequences(int count) {
        needed += count;
    }

    /** The server shares one table of locks among all its processes. */
    public void check(Session db, int tables) throws SQLException {
        long each = db.number("SELECT current_setting('max_locks_per_transaction')::int");
        long processes = db.number("""
                SELECT sum(setting::int) FROM pg_settings
                WHERE name IN ('max_connections', 'max_prepared_transactions', 'autovacuum_max_workers', 'max_worker_processes', 'max_wal_senders')""");
        if (needed > each * processes) {
            // Half as much again leaves room for the server's other work.
            long advised = Long.highestOneBit(needed * 3 / 2 / processes) * 2;
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "Committing %s in one transaction takes about %s, and the server has room for %,d. Nothing was written. Set max_locks_per_transaction to %d and restart the server, or divide the tables among several loads."
                            .formatted(
                                    Formats.count(tables, "table"),
                                    Formats.count(needed, "lock"),
                                    each * processes,
                                    advised));
        }
    }
}
