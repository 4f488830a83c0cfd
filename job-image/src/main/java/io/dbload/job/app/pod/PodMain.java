package io.dbload.job.app.pod;

import static java.util.Objects.requireNonNull;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.PodContract;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.Plan;
import io.dbload.job.app.BuiltInConnectors;
import io.dbload.job.app.LocalRunners;
import io.dbload.job.runtime.FailureReports;
import io.dbload.job.runtime.Inspector;
import io.dbload.job.runtime.LoadRunner;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.changes.ChangeSource;
import io.dbload.job.storage.HadoopUser;
import io.dbload.net.Proxies;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The main class of the pods that the operator makes. Executors have {@link ExecutorMain}.
 */
public final class PodMain {
    private static final Logger LOG = LoggerFactory.getLogger(PodMain.class);
    private static final Connectors CONNECTORS = new BuiltInConnectors();

    private PodMain() {}

    public static void main(String[] args) throws IOException {
        HadoopUser.nameIfUnknown();
        Job job = Json.read(requireEnv(PodContract.JOB), Job.class);
        Report report = switch (args[0]) {
            case "inspect" ->
                Inspector.inspect(job, CONNECTORS, new MountedWorkspace(), omission -> LOG.info(omission.sentence()));
            case PodContract.MEASURE_SLOT, PodContract.DROP_SLOT ->
                tendSlot(job, args[1], args[0].equals(PodContract.DROP_SLOT));
            default -> write(job);
        };
        Files.writeString(Path.of(PodContract.TERMINATION_LOG), report.terminationMessage());
        if (report instanceof Report.Failed failed && failed.failed()) {
            LOG.error("{}", failed.error());
            System.exit(1);
        }
        LOG.info("{}", Json.write(report));
        System.exit(0);
    }

    private static Report tendSlot(Job job, String slot, boolean drop) {
        try (ChangeSource source = CONNECTORS.changes(job, new MountedWorkspace())) {
            if (drop) {
                source.drop(List.of(slot), List.of()).forEach(LOG::info);
            }
            return new Report.Slot(source.measure(slot));
        } catch (RuntimeException e) {
            return FailureReports.of(e);
        }
    }

    private static Report write(Job job) {
        Instant started =
                Instant.ofEpochMilli(ManagementFactory.getRuntimeMXBean().getStartTime());
        Plan plan = requireNonNull(job.plan());
        LOG.info("Run {}, attempt {}. {}", job.runId(), job.attempt(), String.join(" ", plan.reasons()));
        Proxies.configure();
        OwnPod pod = new OwnPod(job.namespace(), requireEnv(PodContract.POD_NAME));
        TaskRunner runner =
                plan.executors() == 0 ? LocalRunners.of(job, CONNECTORS) : Executors.runner(job, CONNECTORS, pod);
        Report report =
                LoadRunner.write(job, CONNECTORS, new MountedWorkspace(), runner, started, pod::progress, LOG::info);
        if (!report.terminationMessage().equals(Json.write(report))) {
            pod.annotate(report);
        }
        return report;
    }

    static String requireEnv(String name) {
        return requireNonNull(
                System.getenv(name), name + " is not set: this program runs in pods that the operator makes");
    }

    /** The Secrets and volumes that the operator has mounted in the pod. */
    private static final class MountedWorkspace implements Workspace {
        @Override
        public Secret secret(String name) {
            return Secret.mounted(name, Path.of(PodContract.SECRETS, name));
        }

        @Override
        public Path claim(String name) {
            return Path.of(PodContract.CLAIMS, name);
        }

        @Override
        public Path base() {
            return Path.of("/");
        }
    }
}
