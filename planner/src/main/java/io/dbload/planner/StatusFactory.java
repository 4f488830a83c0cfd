package io.dbload.planner;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.DbLoadStatusBuilder;
import io.dbload.api.status.PastRun;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.RunBuilder;
import io.dbload.api.status.ScheduleStatus;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Builds the next status of a resource, with the conditions that belong to its phase. */
final class StatusFactory {
    private static final int HISTORY_LIMIT = 10;

    private final DbLoad load;
    private final Instant now;

    StatusFactory(DbLoad load, Instant now) {
        this.load = load;
        this.now = now;
    }

    DbLoadStatusBuilder edit() {
        return DbLoadStatusBuilder.builder(load.getStatus());
    }

    RunBuilder editRun() {
        return RunBuilder.builder(load.getStatus().run());
    }

    /** Returns the run as it is before its first pod, so that its retries and its timeout start anew. */
    RunBuilder editRunForNewInspector() {
        return editRun()
                .firstInspector(requireNonNull(load.getStatus().run()).inspectorNumber() + 1)
                .retries(0)
                .pod(null)
                .podCreated(false);
    }

    /** Sets the phase of a run whose last check has not found its files. */
    DbLoadStatus waitingForFiles(DbLoadStatusBuilder next) {
        Run run = next.run();
        Instant deadline =
                new FileWait(load.getSpec().fileWaits(), Instant.parse(requireNonNull(run.waitingSince()))).deadline();
        return withPhase(
                Phase.PENDING,
                FileWait.REASON,
                "%s The run waits until %s."
                        .formatted(requireNonNull(run.error()).message(), deadline.truncatedTo(ChronoUnit.SECONDS)),
                next);
    }

    String elapsed(RunBuilder run) {
        return Formats.duration(Duration.between(Instant.parse(run.startedAt()), now));
    }

    DbLoadStatus withPhase(Phase phase, String reason, String message, DbLoadStatusBuilder next) {
        return withPhase(phase, reason, message, phase == Phase.FAILED, next);
    }

    /**
     * Sets the phase and the conditions. As kstatus expects, the Reconciling and Stalled conditions are present only
     * while they are true.
     */
    DbLoadStatus withPhase(Phase phase, String reason, String message, boolean stalled, DbLoadStatusBuilder next) {
        boolean ready = Set.of(Phase.SUCCEEDED, Phase.SKIPPED, Phase.PLANNED, Phase.SCHEDULED, Phase.SUSPENDED)
                        .contains(phase)
                || reason.equals(DbLoadStatus.CAUGHT_UP);
        Map<String, String> statusByType = new LinkedHashMap<>(Map.of(Condition.READY, ready ? "True" : "False"));
        if (!ready) {
            statusByType.put(stalled ? Condition.STALLED : Condition.RECONCILING, "True");
        }
        List<Condition> conditions = new ArrayList<>();
        statusByType.forEach((type, status) -> {
            String lastTransitionTime = load.getStatus()
                    .condition(type)
                    .filter(old -> old.status().equals(status))
                    .map(Condition::lastTransitionTime)
                    .orElse(now.truncatedTo(ChronoUnit.SECONDS).toString());
            conditions.add(new Condition(type, status, reason, message, lastTransitionTime, load.generation()));
        });
        return next.phase(phase)
                .observedGeneration(load.generation())
                .conditions(conditions)
                .build();
    }

    /** Ends the current run with {@code phase} as its outcome, and adds it to the history. */
    DbLoadStatus finishRun(Phase phase, String message, RunBuilder run, DbLoadStatusBuilder next) {
        Run ended = run.finishedAt(now.toString())
                .duration(elapsed(run))
                .outcome(phase)
                .message(message)
                .waitingSince(null)
                .progress(phase == Phase.SUCCEEDED ? "100%" : null)
                .build();
        if (ended.token() != null) {
            next.lastHandledRun(ended.token());
        }
        if ((phase == Phase.SUCCEEDED || phase == Phase.SKIPPED) && !ended.dryRun()) {
            next.lastSucceededAt(now.toString());
            ScheduleStatus schedule = next.schedule();
            if (schedule != null && ended.tick() != null && load.getSpec().schedule() != null) {
                next.schedule(ScheduleProgress.after(ended, load.getSpec(), schedule, now));
            }
        }
        next.history(Stream.concat(
                        Stream.of(PastRun.of(ended, phase)),
                        Stream.ofNullable(next.history()).flatMap(List::stream))
                .limit(HISTORY_LIMIT)
                .toList());
        return withOutcomeOf(ended, next.run(ended));
    }

    /** Sets the phase and the conditions from the outcome of a run that has ended. */
    DbLoadStatus withOutcomeOf(Run ended, DbLoadStatusBuilder next) {
        Phase phase = requireNonNull(ended.outcome());
        String reason =
                phase == Phase.FAILED ? requireNonNull(ended.error()).code().label() : phase.label();
        return withPhase(phase, reason, requireNonNullElse(ended.message(), ""), next);
    }
}
