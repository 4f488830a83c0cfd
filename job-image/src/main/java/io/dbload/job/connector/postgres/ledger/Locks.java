package io.dbload.job.connector.postgres.ledger;

import io.dbload.api.spec.Formats;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Pause;
import io.dbload.planner.Hashes;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes the locks that publishing needs. */
public final class Locks {
    private static final Logger LOG = LoggerFactory.getLogger(Locks.class);
    private static final Duration MAX_PAUSE = Duration.ofSeconds(8);

    /** This is well below the usual deadlock_timeout, so that the load gives way before the server cancels a reader. */
    private static final Duration WAIT_WHILE_HOLDING_LOCK = Duration.ofMillis(300);

    private Locks() {}

    /**
     * Waits for other loads into the table. The lock is on the table's name, so the table need not exist, and the lock
     * survives a swap.
     *
     * @param holdsOtherLocks true to give up eventually, because no server can detect a deadlock that spans two
     *     databases
     */
    public static void lockName(Session db, TableName table, boolean holdsOtherLocks) throws SQLException {
        long key = key(List.of(table.schema(), table.name()));
        if (db.queryBoolean("SELECT pg_try_advisory_xact_lock(?)", key)) {
            return;
        }
        LOG.info("Waiting for another load into {} to finish.", table);
        Session.Action lock = () -> db.text("SELECT pg_advisory_xact_lock(?)", key);
        if (holdsOtherLocks) {
            withRetries(db, table, lock);
            return;
        }
        // The wait has no limit, because the other load's lease shows that it is still alive.
        boolean locked = false;
        while (!locked) {
            locked = db.unlessLocked(lock);
        }
    }

    /**
     * Runs statements that lock readers out, retrying until they get their locks. Each wait is short, because readers
     * queue behind a pending lock.
     */
    public static void withRetries(Session db, TableName table, Session.Action action) throws SQLException {
        retry(db, () -> table, action);
    }

    /**
     * Locks readers out of all these tables, and holds none of the locks between tries. Otherwise a reader that has one
     * table and waits for another would wait as long as the load does, and the server does not detect a deadlock among
     * short waits.
     */
    public static void lockExclusively(Session db, List<Table> tables) throws SQLException {
        List<Table> order = new ArrayList<>(tables);
        retry(db, () -> order.get(0).name(), () -> {
            for (Table table : List.copyOf(order)) {
                // If this lock is not granted, the next try waits for it first.
                Collections.rotate(order, -order.indexOf(table));
                db.execute("LOCK TABLE " + table.only() + " IN ACCESS EXCLUSIVE MODE");
                db.execute("SET LOCAL lock_timeout = " + WAIT_WHILE_HOLDING_LOCK.toMillis());
            }
        });
    }

    private static void retry(Session db, Supplier<TableName> busyTable, Session.Action action) throws SQLException {
        Instant deadline = Instant.now().plus(Session.TOTAL_LOCK_WAIT);
        for (Duration pause = Duration.ofMillis(500);
                !db.unlessLocked(action);
                pause = Collections.min(List.of(pause.multipliedBy(2), MAX_PAUSE))) {
            if (Instant.now().isAfter(deadline)) {
                throw new LoadException(
                        ErrorCode.TARGET_BUSY,
                        "Another session has held a lock on %s for %s. Look for it in pg_stat_activity."
                                .formatted(busyTable.get(), Formats.duration(Session.TOTAL_LOCK_WAIT)));
            }
            LOG.info("Waiting for another session to release its lock on {}.", busyTable.get());
            Pause.of(pause);
        }
    }

    /** Returns a key for an advisory lock. */
    static long key(Object subject) {
        return HexFormat.fromHexDigitsToLong(Hashes.of(subject), 0, 16) >>> 1;
    }
}
