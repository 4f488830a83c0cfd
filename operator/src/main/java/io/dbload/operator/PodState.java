package io.dbload.operator;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.PodContract;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.fabric8.kubernetes.api.model.ContainerState;
import io.fabric8.kubernetes.api.model.ContainerStateTerminated;
import io.fabric8.kubernetes.api.model.ContainerStateWaiting;
import io.fabric8.kubernetes.api.model.ContainerStatus;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodStatus;
import java.util.Optional;

/** The state of a pod as it matters to its run. Only the job's container decides the state; sidecars are ignored. */
sealed interface PodState {
    /** The reason for a pod that is starting normally, as far as its status shows. */
    String STARTING = "Starting";

    record Waiting(String reason, String message) implements PodState {}

    record Running(Optional<Report.Progress> progress) implements PodState {}

    record Terminated(Report report) implements PodState {}

    static PodState of(Pod pod) {
        String name = pod.getMetadata().getName();
        PodStatus status = requireNonNullElse(pod.getStatus(), new PodStatus());
        Optional<ContainerState> state = status.getContainerStatuses().stream()
                .filter(container -> container.getName().equals(PodContract.CONTAINER))
                .map(ContainerStatus::getState)
                .findFirst();
        Optional<ContainerStateTerminated> terminated = state.map(ContainerState::getTerminated);
        Optional<Report> annotatedReport = Optional.ofNullable(pod.getMetadata().getAnnotations())
                .flatMap(annotations -> Report.parse(annotations.get(PodContract.REPORT_ANNOTATION)));
        if (terminated.isPresent()) {
            // The annotation is preferred, because it has room for the whole of a long report.
            return annotatedReport
                    .filter(report -> !(report instanceof Report.Progress))
                    .or(() -> Report.parse(terminated.get().getMessage()))
                    .filter(report -> !(report instanceof Report.Progress))
                    .<PodState>map(Terminated::new)
                    .orElseGet(() -> terminatedWithoutReport(pod, terminated.get()));
        }
        if ("Failed".equals(status.getPhase())) {
            return lost(name, "failed (" + status.getReason() + "): " + status.getMessage());
        }
        if (state.map(ContainerState::getRunning).isPresent()) {
            return new Running(
                    annotatedReport.filter(Report.Progress.class::isInstance).map(Report.Progress.class::cast));
        }
        return status.getConditions().stream()
                .filter(condition -> condition.getType().equals("PodScheduled")
                        && condition.getStatus().equals("False"))
                .map(condition -> new Waiting(
                        requireNonNullElse(condition.getReason(), "Unschedulable"),
                        requireNonNullElse(condition.getMessage(), "No node was found for the pod " + name + ".")))
                .findFirst()
                .or(() -> state.map(ContainerState::getWaiting).flatMap(PodState::waitingWithMessage))
                .orElse(new Waiting(STARTING, "Waiting for the pod " + name + " to start."));
    }

    /**
     * Returns the state of a pod that is gone and left no report. Only the target's ledger knows whether it published.
     */
    static Terminated lost(String pod, String whatHappened) {
        return new Terminated(Report.Failed.of(
                ErrorCode.POD_LOST,
                "The pod %s %s. The next attempt checks the target's ledger to see whether the pod had committed."
                        .formatted(pod, whatHappened)));
    }

    private static Terminated terminatedWithoutReport(Pod pod, ContainerStateTerminated terminated) {
        String name = pod.getMetadata().getName();
        // Spark exits with code 52 when its heap is full.
        if ("OOMKilled".equals(terminated.getReason()) || terminated.getExitCode() == 52) {
            return new Terminated(Report.Failed.of(
                    ErrorCode.OUT_OF_MEMORY,
                    "The pod " + name + " ran out of memory. spark.driver.memory sets its heap."));
        }
        String reason = requireNonNullElse(pod.getStatus().getReason(), terminated.getReason());
        return lost(name, "ended with exit code " + terminated.getExitCode() + " (" + reason + ") and no report");
    }

    private static Optional<Waiting> waitingWithMessage(ContainerStateWaiting waiting) {
        return Optional.ofNullable(waiting.getMessage()).map(message -> new Waiting(waiting.getReason(), message));
    }
}
