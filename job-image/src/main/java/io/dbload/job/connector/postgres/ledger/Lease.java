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
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An attempt's lease on the ledger, which lasts from claiming an epoch to dropping the staging tables. */
public final class Lease implements AutoCloseable {
    /** How long after the last renewal other attempts may drop this attempt's staging tables. */
    static final Duration DURATION = Duration.ofSeconds(60);

    private static final Logger LOG = LoggerFactory.getLogger(Lease.class);

    private final PostgresServer server;
    private final Job job;
    private final Fence fence;
    private final Ticker renewal;

    private Lease(PostgresServer server, Job job, Fence fence) {
        this.server = server;
        this.job = job;
        this.fence = fence;
        this.renewal = Ticker.every(DURATION.dividedBy(6), "dbload-lease", this::renew);
    }

    public static Lease claim(PostgresServer server, Session db, Ledger ledger, Job job) throws SQLException {
        db.inTransaction(() -> ledger.create(db));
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
        db.inTransaction(() -> new Fence(ledger, fence.epoch() - 1).evict(db));
        StagingCleaner.sweep(db);
        return new Lease(server, job, fence);
    }

    public Fence fence() {
        return fence;
    }

    /**
     * Determines the outcome of an attempt that has failed, because its commit may have succeeded with only the reply
     * lost.
     *
     * @return the result that the run published
     * @throws LoadException with the real cause, if the run has published nothing or the outcome cannot be determined
     *     now
     */
    public TargetResult settle(LoadException failure, String targetName) {
        renewal.close();
        Ledger ledger = fence.ledger();
        try (Session db = server.connect()) {
            Optional<Ledger.Holder> holder = db.transaction(() -> {
                fence.evict(db);
                Optional<Ledger.Holder> last = ledger.holder(db, "FOR UPDATE"); // This waits for a commit in progress.
                ledger.release(db, fence.epoch());
                return last;
            });
            return db.transaction(() -> ledger.resultOf(db, job.runId(), targetName))
                    .orElseThrow(() -> realCause(failure, holder));
        } catch (SQLException e) {
            throw unknownOutcome(failure, e);
        } catch (LoadException e) {
            throw e.code() == ErrorCode.CONNECTION_FAILED && e != failure ? unknownOutcome(failure, e) : e;
        }
    }

    @Override
    public void close() {
        renewal.close();
        try (Session db = server.connect()) {
            db.inTransaction(() -> fence.ledger().release(db, fence.epoch()));
            StagingCleaner.sweep(db);
            db.inTransaction(() -> ControlTableOwner.share(db, fence.ledger()));
        } catch (SQLException | LoadException e) {
            LOG.warn("Staging tables may be left until the next run against this database: {}", Causes.describe(e));
        }
    }

    /**
     * Returns the real cause of a failure. An attempt that has lost its epoch sees dropped tables and terminated
     * connections, which are only symptoms.
     */
    private LoadException realCause(LoadException failure, Optional<Ledger.Holder> holder) {
        if (holder.filter(last -> last.epoch() == fence.epoch()).isPresent()) {
            return failure;
        }
        if (holder.filter(last -> !last.runId().equals(job.runId()) || last.attempt() != job.attempt())
                .isPresent()) {
            return LedgerErrors.superseded();
        }
        return new LoadException(
                ErrorCode.STAGING_LOST,
                "This attempt was silent for so long that its staging was cleared away.",
                failure);
    }

    private static LoadException unknownOutcome(LoadException failure, Exception e) {
        if (failure.code() != ErrorCode.CONNECTION_FAILED) {
            return failure;
        }
        LOG.debug("The ledger cannot be asked", e);
        return new LoadException(
                failure.code(),
                failure.getMessage() + " The next attempt asks the ledger whether this one had published.",
                failure);
    }

    private void renew() {
        try (Session db = server.connect()) {
            db.inTransaction(() -> fence.ledger().renew(db, fence.epoch()));
            // Without this sweep, another load's attempt that died holding the table's lock would keep this one
            // waiting.
            StagingCleaner.sweep(db);
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }
}
