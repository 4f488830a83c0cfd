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
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Decides when a terminated pod is deleted. */
final class PodRetention {
    /** Only this many recent runs keep their pods, so that a frequent schedule does not pile them up. */
    private static final int MAX_RUNS_WITH_PODS = 3;

    private static final int MAX_ATTEMPTS_WITH_PODS = 10;

    /**
     * A pod whose sidecar is still running is kept only briefly, because it holds all the resources that it requested.
     */
    private static final Duration SIDECAR_RETENTION = Duration.ofSeconds(20);

    private PodRetention() {}

    static Instant expiryTime(Pod pod, DbLoadStatus status, Duration keepFor) {
        String runId = pod.getMetadata().getLabels().get(ResourceNames.RUN_LABEL);
        List<String> recentRunIds = Stream.concat(
                        Stream.ofNullable(status.run()).map(Run::id),
                        Stream.ofNullable(status.history())
                                .flatMap(List::stream)
                                .map(PastRun::id))
                .distinct()
                .limit(MAX_RUNS_WITH_PODS)
                .toList();
        Instant finishedAt = Instant.parse(pod.getStatus().getContainerStatuses().stream()
                .filter(container -> container.getName().equals(PodContract.CONTAINER))
                .map(container -> container.getState().getTerminated())
                .filter(Objects::nonNull)
                .map(terminated -> terminated.getFinishedAt())
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(pod.getMetadata().getCreationTimestamp()));
        if (!recentRunIds.contains(runId) || isEarlyAttempt(pod, status)) {
            return finishedAt;
        }
        return finishedAt.plus(
                "Running".equals(pod.getStatus().getPhase())
                        ? Collections.min(List.of(keepFor, SIDECAR_RETENTION))
                        : keepFor);
    }

    /** A continuous load may be restarted any number of times in one run, and a wait for files takes a pod for each check. */
    private static boolean isEarlyAttempt(Pod pod, DbLoadStatus status) {
        Run run = status.run();
        Matcher attempt = Pattern.compile("-(inspect-)?(\\d{1,9})$")
                .matcher(pod.getMetadata().getName());
        return run != null
                && run.id().equals(pod.getMetadata().getLabels().get(ResourceNames.RUN_LABEL))
                && attempt.find()
                && Integer.parseInt(attempt.group(2))
                        <= (attempt.group(1) == null ? run.attempt() : run.inspectorNumber()) - MAX_ATTEMPTS_WITH_PODS;
    }
}
