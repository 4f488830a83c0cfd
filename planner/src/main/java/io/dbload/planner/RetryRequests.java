package io.dbload.planner;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.DbLoadStatusBuilder;
import io.dbload.api.status.Phase;
import io.dbload.api.status.RetryStatus;
import io.dbload.api.status.Run;
import java.time.Instant;

/** Answers the annotation {@code dbload.io/retry}. A resumed run keeps its id, so the ledgers know which targets it has published. */
final class RetryRequests {
    private final DbLoad load;
    private final DbLoadStatus status;
    private final Instant now;
    private final StatusFactory statusFactory;

    RetryRequests(DbLoad load, Instant now) {
        this.load = load;
        this.status = load.getStatus();
        this.now = now;
        this.statusFactory = new StatusFactory(load, now);
    }

    /** Returns the current status unchanged unless the annotation has a new value. */
    DbLoadStatus reconcile() {
        return load.annotation(DbLoad.RETRY_ANNOTATION)
                .filter(request ->
                        status.retry() == null || !request.equals(status.retry().request()))
                .map(this::answer)
                .orElse(status);
    }

    private DbLoadStatus answer(String request) {
        Run run = status.run();
        if (run == null) {
            return decline(request, "The load has not run yet, so there is nothing to retry.");
        }
        if (load.getSpec().suspendOrDefault()) {
            return decline(
                    request, "The load is suspended. If its last run has failed, resuming the load repeats that run.");
        }
        if (RunTriggers.isSpecEdited(load)) {
            return decline(
                    request, "The spec was edited or cannot be run. A valid edit repeats a failed run by itself.");
        }
        if (run.outcome() == Phase.FAILED && (!run.belongsToBackfill() || isBackfillStopped())) {
            return resume(request);
        }
        if (isBackfillStopped()) {
            return accept(request, "The backfill continues.")
                    .backfill(Backfills.resume(status.backfill()))
                    .build();
        }
        if (run.outcome() == null && run.waitingSince() != null && run.podCreated()) {
            return decline(request, "The run is checking for its files at this moment.");
        }
        if (run.outcome() == null
                && !run.podCreated()
                && Instant.parse(run.podDueAt()).isAfter(now)) {
            return accept(request, "The run was waiting for its next attempt, which starts now.")
                    .run(statusFactory.editRun().podDueAt(now.toString()).build())
                    .build();
        }
        return decline(
                request,
                run.outcome() == null
                        ? "A run is under way, so there is nothing to retry."
                        : run.outcome() == Phase.FAILED
                                ? "The failed run belongs to a backfill that has ended. Request that backfill again."
                                : "The last run did not fail, so there is nothing to retry. Nothing was started.");
    }

    /** The run is inspected again, because its sources and targets may have changed since it failed. */
    private DbLoadStatus resume(String request) {
        Run failed = requireNonNull(status.run());
        Run resumed = statusFactory
                .editRunForNewInspector()
                .resumes(requireNonNullElse(failed.resumes(), 0) + 1)
                .startedAt(now.toString())
                .podDueAt(now.toString())
                .outcome(null)
                .finishedAt(null)
                .duration(null)
                .message(null)
                .error(null)
                .warnings(Ticks.warnings(load.getSpec(), now))
                .waitingSince(null)
                .build();
        return statusFactory.withPhase(
                Phase.PENDING,
                "Starting",
                "Starting the inspector.",
                accept(
                                request,
                                "Resuming the run " + failed.id()
                                        + ". Targets that it has already published are skipped.")
                        .run(resumed)
                        .plan(null)
                        .inspection(null)
                        .backfill(Backfills.resume(status.backfill())));
    }

    private boolean isBackfillStopped() {
        return status.backfill() != null && status.backfill().stopped();
    }

    private DbLoadStatusBuilder accept(String request, String message) {
        return statusFactory.edit().retry(new RetryStatus(request, true, message));
    }

    private DbLoadStatus decline(String request, String message) {
        return statusFactory
                .edit()
                .retry(new RetryStatus(request, false, message))
                .build();
    }
}
