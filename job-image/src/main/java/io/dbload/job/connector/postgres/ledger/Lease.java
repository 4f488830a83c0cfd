package io.dbload.job.connector.postgres.ledger;

import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.connect.PostgresServer;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.util.Causes;
import io.dbload.job.util.Ticker;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An attempt's lease on the ledgers of its tables in one database. It lasts from claiming their epochs to dropping the staging tables. */
public final class Lease implements AutoCloseable {
    /** How long after the last renewal other attempts may drop this attempt's staging tables. */
    static final Duration DURATION = Duration.ofSeconds(60);

    private static final Logger LOG = LoggerFactory.getLogger(Lease.class);

    private final PostgresServer server;
    private final Job job;
    private final List<Fence> fences = new CopyOnWriteArrayList<>();
    private final Ticker renewal;

    /** A claimed table, by its name in the manifest. */
    public record Target(Fence fence, String name) {}

    public Lease(PostgresServer server, Job job) {
        this.server = server;
        this.job = job;
        this.renewal = Ticker.every(DURATION.dividedBy(6), "dbload-lease", this::renew);
    }

    /** Raises the epoch of a ledger, and ends the transactions of the attempt before. */
    public Fence claim(Session db, Ledger ledger) throws SQLException {
        if (fences.stream().noneMatch(fence -> fence.ledger().schema().equals(ledger.schema()))) {
            db.inTransaction(() -> ledger.create(db));
        }
        List<Fence> claimed = new ArrayList<>();
        Session.Action claim = () -> claimed.add(ledger.claim(db, job));
        db.inTransaction(() -> {
            if (!db.unlessLocked(claim)) {
                // The previous attempt has stalled between locking the row and committing. The claim must follow its
                // eviction at once, or that attempt would treat the eviction as a lost connection and reconnect.
                Locks.withRetries(db, ledger.ledger(), () -> {
                    for (Ledger.Holder holder : ledger.holder(db, "").stream().toList()) {
                        holder.refuseIfLaterThan(job);
                        new Fence(ledger, holder.epoch()).evict(db);
                    }
                    claim.run();
                });
            }
        });
        Fence fence = claimed.get(0);
        fences.add(fence);
        if (fence.epoch() > 1) {
            db.inTransaction(() -> new Fence(ledger, fence.epoch() - 1).evict(db));
        }
        return fence;
    }

    /** Drops the staging tables of the attempts that have lost their epochs. */
    public static void sweep(Session db) throws SQLException {
        StagingCleaner.sweep(db);
    }

    /**
     * Determines the outcome of an attempt that has failed, because its commit may have succeeded with only the reply
     * lost.
     *
     * @return the results that the run published
     * @throws LoadException with the real cause, if the run has published nothing or the outcome cannot be determined
     *     now
     */
    public List<TargetResult> settle(LoadException failure, List<Target> targets) {
        renewal.close();
        try (Session db = server.connect()) {
            db.inTransaction(() -> Fence.evict(db, fences));
            List<TargetResult> results = new ArrayList<>();
            for (Target target : targets) {
                results.add(settle(db, failure, target));
            }
            return results;
        } catch (SQLException e) {
            throw unknownOutcome(failure, e);
        } catch (LoadException e) {
            throw e.code() == ErrorCode.CONNECTION_FAILED && e != failure ? unknownOutcome(failure, e) : e;
        }
    }

    @Override
    public void close() {
        renewal.close();
        if (fences.isEmpty()) {
            return;
        }
        try (Session db = server.connect()) {
            db.inTransaction(() -> {
                for (Fence fence : fences) {
                    fence.ledger().release(db, fence.epoch());
                }
            });
            StagingCleaner.sweep(db);
            for (List<Fence> sharing : bySchema()) {
                db.inTransaction(
                        () -> ControlTableOwner.share(db, sharing.get(0).ledger()));
            }
        } catch (SQLException | LoadException e) {
            LOG.warn("Staging tables may be left until the next run against this database: {}", Causes.describe(e));
        }
    }

    private TargetResult settle(Session db, LoadException failure, Target target) throws SQLException {
        Fence fence = target.fence();
        Ledger ledger = fence.ledger();
        Optional<Ledger.Holder> holder = db.transaction(() -> {
            Optional<Ledger.Holder> last = ledger.holder(db, "FOR UPDATE"); // This waits for a commit in progress.
            ledger.release(db, fence.epoch());
            return last;
        });
        return db.transaction(() -> ledger.resultOf(db, job.commitId(), target.name()))
                .orElseThrow(() -> realCause(failure, fence, holder));
    }

    /** Returns the fences in groups that share their control tables. */
    private Collection<List<Fence>> bySchema() {
        return fences.stream()
                .collect(Collectors.groupingBy(fence -> fence.ledger().schema()))
                .values();
    }

    /**
     * Returns the real cause of a failure. An attempt that has lost its epoch sees dropped tables and terminated
     * connections, which are only symptoms.
     */
    private LoadException realCause(LoadException failure, Fence fence, Optional<Ledger.Holder> holder) {
        if (holder.filter(last -> last.epoch() == fence.epoch()).isPresent()) {
            return failure;
        }
        if (holder.filter(last -> !last.runId().equals(job.runId()) || last.attempt() != job.attempt())
                .isPresent()) {
            return LedgerErrors.superseded();
        }
        return new LoadException(
                ErrorCode.STAGING_LOST,
                "This attempt did not renew its lease in time, so its staging tables were removed.",
                failure);
    }

    private static LoadException unknownOutcome(LoadException failure, Exception e) {
        if (failure.code() != ErrorCode.CONNECTION_FAILED) {
            return failure;
        }
        LOG.debug("The ledger cannot be asked", e);
        return new LoadException(
                failure.code(),
                failure.getMessage()
                        + " The next attempt checks the target's ledger to see whether this one had committed.",
                failure);
    }

    private void renew() {
        try (Session db = server.connect()) {
            for (List<Fence> sharing : bySchema()) {
                db.inTransaction(() -> Ledger.renew(db, sharing));
            }
            // Without this sweep, another load's attempt that died holding the table's lock would keep this one
            // waiting.
            StagingCleaner.sweep(db);
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }
}
