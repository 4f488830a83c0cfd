package io.dbload.job.app.pod;

import io.dbload.api.Json;
import io.dbload.api.protocol.PodContract;
import io.dbload.api.protocol.Report;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Accesses the driver's own pod through the Kubernetes API. The client is created lazily, so a very short load never
 * connects.
 */
final class OwnPod {
    private static final Logger LOG = LoggerFactory.getLogger(OwnPod.class);
    private static final Duration REPORT_INTERVAL = Duration.ofSeconds(2);

    /** Each report costs the API server two writes, and a continuous load reports for ever. */
    private static final Duration BATCH_REPORT_INTERVAL = Duration.ofSeconds(9);

    /** The service account token. A driver in the operator's namespace has none. */
    private static final Path TOKEN = Path.of("/var/run/secrets/kubernetes.io/serviceaccount/token");

    private final String namespace;
    private final String name;
    private @Nullable KubernetesClient client;
    private Instant lastReport = Instant.MIN;
    private long lastRows;
    private boolean caughtUp;

    OwnPod(String namespace, String name) {
        this.namespace = namespace;
        this.name = name;
    }

    String name() {
        return name;
    }

    synchronized void progress(Report.Progress progress) {
        Instant now = Instant.now();
        Report.Batches batches = progress.batches();
        boolean due = batches == null
                ? progress.rowsWritten() != lastRows && now.isAfter(lastReport.plus(REPORT_INTERVAL))
                : batches.count() == 1
                        || batches.caughtUp() != caughtUp
                        || now.isAfter(lastReport.plus(BATCH_REPORT_INTERVAL));
        if (due) {
            caughtUp = batches != null && batches.caughtUp();
            lastRows = progress.rowsWritten();
            lastReport = now;
            annotate(progress);
        }
    }

    /**
     * Writes a report to the pod's annotation. Errors are only logged, because a load must not fail when the API server
     * is unavailable.
     */
    synchronized void annotate(Report report) {
        if (!Files.exists(TOKEN)) {
            return;
        }
        Object patch =
                Map.of("metadata", Map.of("annotations", Map.of(PodContract.REPORT_ANNOTATION, Json.write(report))));
        Pod pod = new PodBuilder()
                .withNewMetadata()
                .withNamespace(namespace)
                .withName(name)
                .endMetadata()
                .build();
        try {
            client().resource(pod).patch(PatchContext.of(PatchType.JSON_MERGE), Json.write(patch));
        } catch (KubernetesClientException e) {
            LOG.warn("Could not report to the operator: {}", e.getMessage());
        }
    }

    synchronized List<Pod> executors(String applicationId) {
        return client().pods()
                .inNamespace(namespace)
                .withLabel("spark-app-selector", applicationId)
                .list()
                .getItems();
    }

    private KubernetesClient client() {
        if (client == null) {
            client = new KubernetesClientBuilder()
                    .editOrNewConfig()
                    .withRequestRetryBackoffLimit(1)
                    .endConfig()
                    .build();
        }
        return client;
    }
}
