package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Run;
import io.dbload.api.status.RunError;
import io.dbload.job.app.LocalRunners;
import io.dbload.job.runtime.Inspector;
import io.dbload.job.runtime.LoadRunner;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Pause;
import io.dbload.job.spi.Shutdown;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.util.Ticker;
import io.dbload.net.lineage.LineageClient;
import io.dbload.net.lineage.RunEvent;
import io.dbload.planner.Dependencies;
import io.dbload.planner.Hold;
import io.dbload.planner.Lifecycle;
import io.dbload.planner.Site;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Takes a DbLoad through the steps of a run in this process, as the operator does through pods. */
final class LocalRun {
    private final DbLoad load;
    private final Connectors connectors;
    private final Workspace workspace;
    private final Console console;
    private final Optional<Instant> tick;
    private final boolean takesRunId;
    private boolean aborted;

    /**
     * @param tick the tick to run a scheduled load for, or empty for its latest
     * @param takesRunId whether the command can be repeated with the same token
     */
    LocalRun(
            DbLoad load,
            Connectors connectors,
            Workspace workspace,
            Console console,
            Optional<Instant> tick,
            boolean takesRunId) {
        this.takesRunId = takesRunId;
        this.load = load;
        this.connectors = connectors;
        this.workspace = workspace;
        this.console = console;
        this.tick = tick;
    }

    /**
     * Runs the load, and leaves the outcome in the resource's status.
     *
     * @param findEarlier finds a load that this command has already run. Any other dependency is assumed to be complete
     */
    void run(String token, Function<String, Optional<DbLoad>> findEarlier) {
        load.getMetadata().setUid(UUID.randomUUID().toString());
        load.getMetadata().setGeneration(1L);
        annotate(DbLoad.RUN_ANNOTATION, token);
        setStatus(lifecycle().follow());
        Thread onSignal = new Thread(this::sendAbort, "dbload-abort");
        Runtime.getRuntime().addShutdownHook(onSignal);
        try {
            runSteps(findEarlier);
        } finally {
            LineageClient.ofProcess().ifPresent(LineageClient::flush);
            Shutdown.removeHook(onSignal);
        }
    }

    private synchronized void setStatus(DbLoadStatus next) {
        if (!aborted) {
            sendLineage(next.run());
        }
        load.setStatus(next);
    }

    private synchronized void sendAbort() {
        aborted = true;
        sendLineage(null);
        LineageClient.ofProcess().ifPresent(LineageClient::flush);
    }

    private void sendLineage(@Nullable Run next) {
        LineageClient.ofProcess()
                .ifPresent(client -> RunEvent.between(
                                load.getStatus().run(),
                                next,
                                run -> Job.of(load, run).withoutUid())
                        .forEach(client::send));
    }

    private void runSteps(Function<String, Optional<DbLoad>> findEarlier) {
        Optional<Hold> hold = Dependencies.failedAmong(load, findEarlier)
                .filter(found -> load.getStatus().underWay() && !load.getSpec().dryRunOrDefault());
        hold.ifPresent(found -> setStatus(lifecycle().held(found)));
        Optional<Instant> deadline = deadlineFrom(Instant.now());
        while (hold.isEmpty() && load.getStatus().underWay()) {
            Instant due = Instant.parse(requireNonNull(load.getStatus().run()).podDueAt());
            if (load.getStatus().run().waitingSince() != null) {
                deadline = deadlineFrom(due); // The wait for files has a timeout of its own.
            }
            Pause.of(Duration.between(
                    Instant.now(), deadline.filter(due::isAfter).orElse(due)));
            DbLoadStatus before = load.getStatus();
            Report report = isPast(deadline) ? lifecycle().timedOut() : runStep(deadline);
            if (Shutdown.hasBegun() && load.getSpec().runsContinuously()) {
                return; // That is how such a load ends.
            }
            Lifecycle.Next next = lifecycle().ended(report);
            setStatus(next.status());
            if (next.fallback() != null) {
                annotate(DbLoad.FALLBACK_ANNOTATION, next.fallback());
            }
            console.step(load, before, next.fallback() != null);
        }
        console.outcome(load);
    }

    private Optional<Instant> deadlineFrom(Instant start) {
        return Optional.ofNullable(load.getSpec().timeout()).map(timeout -> start.plus(Formats.duration(timeout)));
    }

    private Report runStep(Optional<Instant> deadline) {
        Job job = Job.of(load).withoutUid();
        Plan plan = job.plan();
        if (plan == null) {
            return Inspector.inspect(job, connectors, workspace, console::omitted);
        }
        TaskRunner runner = LocalRunners.of(job, connectors);
        LoadException timeoutError = new LoadException(
                ErrorCode.TIMED_OUT, lifecycle().timedOut().error().message());
        try (Ticker unused = Ticker.every(Duration.ofMillis(500), "dbload-timeout", () -> {
            if (isPast(deadline)) {
                runner.abort(timeoutError);
            }
        })) {
            return LoadRunner.write(
                    job,
                    connectors,
                    workspace,
                    runner,
                    Instant.now(),
                    progress -> progress(progress, plan),
                    console::line);
        }
    }

    /** The batches of a continuous load are reported from the thread that runs them. */
    private void progress(Report.Progress progress, Plan plan) {
        if (progress.batches() == null) {
            console.progress(progress, plan);
            return;
        }
        DbLoadStatus before = load.getStatus();
        load.setStatus(lifecycle().podRunning(Optional.of(progress)));
        console.batch(load, before);
    }

    private static boolean isPast(Optional<Instant> deadline) {
        return deadline.filter(Instant.now()::isAfter).isPresent();
    }

    private Lifecycle lifecycle() {
        Site site = new Site() {
            @Override
            public boolean inspectsInAPod() {
                return false;
            }

            /** A dry run shows the plan that the cluster would make. */
            @Override
            public Optional<String> loneDriverReason(DbLoad unused) {
                return load.getSpec().dryRunOrDefault()
                        ? Optional.empty()
                        : Optional.of("the command line runs in one process");
            }

            /** A call without the same token is as good, unless this run may have published something. */
            @Override
            public Optional<String> retryAdvice(DbLoad unused, RunError error) {
                return load.annotation(DbLoad.RUN_ANNOTATION)
                        .filter(token -> takesRunId
                                && load.getStatus().plan() != null
                                && (error.code().mayPass()
                                        || error.code() == ErrorCode.TIMED_OUT
                                        || mayFailAfterPublishing()))
                        .map(token ->
                                "To retry without loading any row twice, repeat the command with --run-id " + token);
            }

            @Override
            public Optional<Instant> tick() {
                return tick;
            }
        };
        return new Lifecycle(load, site, Instant.now());
    }

    private boolean mayFailAfterPublishing() {
        List<TargetSpec> targets = load.getSpec().targets();
        TargetSpec first = targets.get(0);
        return targets.size() > 1
                || first.register().isPresent()
                || (first.postgres() != null && !first.postgres().atomicOrDefault())
                || (first.postgres() == null
                        && load.getSpec().sources().stream().anyMatch(SourceSpec::hasTables));
    }

    private void annotate(String name, String value) {
        Map<String, String> annotations =
                new LinkedHashMap<>(requireNonNullElse(load.getMetadata().getAnnotations(), Map.of()));
        annotations.put(name, value);
        load.getMetadata().setAnnotations(annotations);
    }
}
