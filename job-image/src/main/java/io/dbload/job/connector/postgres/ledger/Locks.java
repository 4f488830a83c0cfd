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

/** The locks of publishing. */
public final class Locks {
    private static final Logger LOG = LoggerFactory.getLogger(Locks.class);
    private static final Duration LONGEST_PAUSE = Duration.ofSeconds(8);

    /** Well below the usual deadlock_timeout, so that we give way before the server cancels a reader. */
    private static final Duration WAIT_WITH_A_LOCK = Duration.ofMillis(300);

    private Locks() {}

    /**
     * Waits for other loads into the table. The lock is on its name, so it needs no table and outlasts a swap.
     *
     * @param holdsOtherLocks true to give up in the end, since no server can see a deadlock that spans two databases
     */
    public static void name(Session db, TableName table, boolean holdsOtherLocks) throws SQLException {
        long key = key(List.of(table.schema(), table.name()));
        if (db.queryBoolean("SELECT pg_try_advisory_xact_lock(?)", key)) {
            return;
        }
        LOG.info("Waiting for another load into {} to finish.", table);
        Session.Action lock = () -> db.text("SELECT pg_advisory_xact_lock(?)", key);
        if (holdsOtherLocks) {
            patiently(db, table, lock);
            return;
        }
        // However long it takes: the other load's lease says that it is alive.
        boolean locked = false;
        while (!locked) {
            locked = db.unlessLocked(lock);
        }
    }

    /** Runs statements that lock readers out. Readers queue behind a lock that is waited for, so each wait is short. */
    public static void patiently(Session db, TableName table, Session.Action action) throws SQLException {
        retry(db, () -> table, action);
    }

    /**
     * Locks readers out of all these tables, or waits with none of them locked. A reader that has one and waits for
     * another would otherwise wait as long as we do, and the server does not see a deadlock between short waits.
     */
    public static void exclusively(Session db, List<Table> tables) throws SQLException {
        List<Table> order = new ArrayList<>(tables);
        retry(db, () -> order.get(0).name(), () -> {
            for (Table table : List.copyOf(order)) {
                // If this lock is not granted, the next try waits for it first.
                Collections.rotate(order, -order.indexOf(table));
                db.execute("LOCK TABLE " + table.only() + " IN ACCESS EXCLUSIVE MODE");
                db.execute("SET LOCAL lock_timeout = " + WAIT_WITH_A_LOCK.toMillis());
            }
        });
    }

    private static void retry(Session db, Supplier<TableName> busy, Session.Action action) throws SQLException {
        Instant deadline = Instant.now().plus(Session.PATIENCE);
        for (Duration pause = Duration.ofMillis(500);
                !db.unlessLocked(action);
                pause = Collections.min(List.of(pause.multipliedBy(2), LONGEST_PAUSE))) {
            if (Instant.now().isAfter(deadline)) {
                throw new LoadException(
                        ErrorCode.TARGET_BUSY,
                        "Another session has held a lock on %s for %s. Look for it in pg_stat_activity."
                                .formatted(busy.get(), Formats.duration(Session.PATIENCE)));
            }
            LOG.info("Waiting for another session to release its lock on {}.", busy.get());
            Pause.of(pause);
        }
    }

    /** A key for an advisory lock. */
    static long key(Object subject) {
        return HexFormat.fromHexDigitsToLong(Hashes.of(subject), 0, 16) >>> 1;
    }
}
