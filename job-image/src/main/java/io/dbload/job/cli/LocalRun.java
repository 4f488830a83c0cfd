package io.dbload.job.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Plan;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Pause;
import io.dbload.job.core.Workspace;
import io.dbload.job.inspect.Inspector;
import io.dbload.job.write.Driver;
import io.dbload.planner.Lifecycle;
import io.dbload.planner.Site;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** Takes a DbLoad through the steps of a run in this process, as the operator does through pods. */
final class LocalRun {
    private final DbLoad load;
    private final Workspace workspace;
    private final Console console;
    private final boolean planOnly;

    LocalRun(DbLoad load, Workspace workspace, Console console, boolean planOnly) {
        this.load = load;
        this.workspace = workspace;
        this.console = console;
        this.planOnly = planOnly;
    }

    /** Leaves the outcome in the resource's status. */
    void run(String token) {
        load.getMetadata().setUid(UUID.randomUUID().toString());
        load.getMetadata().setGeneration(1L);
        annotate(DbLoad.RUN_ANNOTATION, token);
        load.setStatus(lifecycle().follow());
        while (!load.getStatus().finished()) {
            Pause.of(Duration.between(
                    Instant.now(),
                    Instant.parse(requireNonNull(load.getStatus().run()).podDueAt())));
            DbLoadStatus before = load.getStatus();
            Report report = work();
            Lifecycle.Next next = lifecycle().ended(report);
            load.setStatus(next.status());
            if (next.fallback() != null) {
                annotate(DbLoad.FALLBACK_ANNOTATION, next.fallback());
            }
            console.step(load, before, next.fallback() != null);
            if (planOnly && load.getStatus().plan() != null) {
                load.setStatus(lifecycle().planned());
            }
        }
        console.outcome(load);
    }

    private Report work() {
        Job job = Job.of(load);
        Plan plan = job.plan();
        return plan == null
                ? Inspector.inspect(job, workspace)
                : Driver.write(
                        job, workspace, Engine.local(job), Instant.now(), progress -> console.progress(progress, plan));
    }

    private Lifecycle lifecycle() {
        Site site = new Site() {
            @Override
            public boolean inspectsInAPod() {
                return false;
            }

            /** A plan is shown as the cluster would make it. */
            @Override
            public Optional<String> loneDriverReason(DbLoad unused) {
                return planOnly ? Optional.empty() : Optional.of("the command line runs Spark in one process");
            }
        };
        return new Lifecycle(load, site, Instant.now());
    }

    private void annotate(String name, String value) {
        Map<String, String> annotations =
                new LinkedHashMap<>(requireNonNullElse(load.getMetadata().getAnnotations(), Map.of()));
        annotations.put(name, value);
        load.getMetadata().setAnnotations(annotations);
    }
}
