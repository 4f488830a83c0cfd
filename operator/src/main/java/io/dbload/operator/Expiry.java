package io.dbload.operator;

import io.dbload.api.protocol.PodContract;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.PastRun;
import io.dbload.api.status.Run;
import io.fabric8.kubernetes.api.model.Pod;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** When a pod that has ended is to be deleted. */
final class Expiry {
    /** So that a frequent schedule does not pile them up. */
    private static final int RUNS_WITH_PODS = 3;

    /** For a pod whose sidecar lives on, and so keeps all that the pod has requested. */
    private static final Duration STILL_RUNNING = Duration.ofSeconds(20);

    private Expiry() {}

    static Instant of(Pod pod, DbLoadStatus status, Duration keepFor) {
        String run = pod.getMetadata().getLabels().get(Names.RUN_LABEL);
        List<String> recent = Stream.concat(
                        Stream.ofNullable(status.run()).map(Run::id),
                        Stream.ofNullable(status.history())
                                .flatMap(List::stream)
                                .map(PastRun::id))
                .distinct()
                .limit(RUNS_WITH_PODS)
                .toList();
        Instant ended = Instant.parse(pod.getStatus().getContainerStatuses().stream()
                .filter(container -> container.getName().equals(PodContract.CONTAINER))
                .map(container -> container.getState().getTerminated())
                .filter(Objects::nonNull)
                .map(terminated -> terminated.getFinishedAt())
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(pod.getMetadata().getCreationTimestamp()));
        if (!recent.contains(run)) {
            return ended;
        }
        return ended.plus(
                "Running".equals(pod.getStatus().getPhase())
                        ? Collections.min(List.of(keepFor, STILL_RUNNING))
                        : keepFor);
    }
}
