package io.dbload.job.runtime;

import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.job.app.BuiltInConnectors;
import io.dbload.job.app.LocalRunners;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Workspace;
import io.dbload.job.testing.Manifest;
import io.dbload.planner.Lifecycle;
import io.dbload.planner.Site;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** Takes a DbLoad through its runs as the operator does, with a clock that the test sets. Each pod is a method call. */
final class SimulatedOperator implements Site {
    private final Connectors connectors = new BuiltInConnectors();
    private final Workspace workspace;
    private final Manifest manifest;
    private DbLoad load;
    private Instant now;

    SimulatedOperator(Manifest manifest, Path folder, Map<String, String> secret, Instant now) {
        this.manifest = manifest;
        this.now = now;
        this.workspace = new Workspace() {
            @Override
            public Secret secret(String name) {
                return Secret.inMemory(name, secret);
            }

            @Override
            public Path claim(String name) {
                return folder;
            }

            @Override
            public Path base() {
                return folder;
            }
        };
        recreate();
    }

    @Override
    public boolean inspectsInAPod() {
        return true;
    }

    @Override
    public Optional<String> loneDriverReason(DbLoad unused) {
        return Optional.of("this is a test");
    }

    /** Deletes the DbLoad with its status and its annotations, and applies the manifest again. */
    void recreate() {
        load = Json.read(manifest.json(), DbLoad.class);
        load.getMetadata().setNamespace("default");
        load.getMetadata().setUid(UUID.randomUUID().toString());
        reconcile();
    }

    DbLoadStatus edit(Manifest edited) {
        load.setSpec(Json.read(edited.json(), DbLoad.class).getSpec());
        load.getMetadata().setGeneration(load.generation() + 1);
        return reconcile();
    }

    /** Lets time pass while the operator is down. */
    void skipTo(Instant time) {
        now = time;
    }

    DbLoadStatus runAt(Instant time) {
        skipTo(time);
        return reconcile();
    }

    DbLoadStatus annotate(String name, String value) {
        load.getMetadata().getAnnotations().put(name, value);
        return reconcile();
    }

    /** Runs pods until none is due. */
    DbLoadStatus reconcile() {
        while (true) {
            now = now.plusMillis(1);
            load.setStatus(lifecycle().follow());
            if (!load.getStatus().underWay()
                    || Instant.parse(load.getStatus().run().podDueAt()).isAfter(now)) {
                return load.getStatus();
            }
            load.setStatus(lifecycle().podCreated("pod"));
            Job job = Json.read(Json.write(Job.of(load)), Job.class);
            Report report = job.plan() == null
                    ? Inspector.inspect(job, connectors, workspace, omission -> {})
                    : LoadRunner.write(
                            job,
                            connectors,
                            workspace,
                            LocalRunners.of(job, connectors),
                            Instant.now(),
                            progress -> {},
                            line -> {});
            load.setStatus(lifecycle()
                    .ended(Report.parse(report.terminationMessage()).orElseThrow())
                    .status());
        }
    }

    private Lifecycle lifecycle() {
        return new Lifecycle(load, this, now);
    }
}
