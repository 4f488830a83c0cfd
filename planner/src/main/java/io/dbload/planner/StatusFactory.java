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

/** Edits a resource's status, and gives it the conditions of its phase. */
final class StatusFactory {
    private static final int RUNS_KEPT = 10;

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

    String elapsed(RunBuilder run) {
        return Formats.duration(Duration.between(Instant.parse(run.startedAt()), now));
    }

    DbLoadStatus withPhase(Phase phase, String reason, String message, DbLoadStatusBuilder next) {
        return withPhase(phase, reason, message, phase == Phase.FAILED, next);
    }

    /** As kstatus reads them: Reconciling and Stalled are there only while they are true. */
    DbLoadStatus withPhase(Phase phase, String reason, String message, boolean stalled, DbLoadStatusBuilder next) {
        boolean ready = Set.of(Phase.SUCCEEDED, Phase.SKIPPED, Phase.PLANNED, Phase.SCHEDULED, Phase.SUSPENDED)
                .contains(phase);
        Map<String, String> statuses = new LinkedHashMap<>(Map.of(Condition.READY, ready ? "True" : "False"));
        if (!ready) {
            statuses.put(stalled ? Condition.STALLED : Condition.RECONCILING, "True");
        }
        List<Condition> conditions = new ArrayList<>();
        statuses.forEach((type, status) -> {
            String since = load.getStatus()
                    .condition(type)
                    .filter(old -> old.status().equals(status))
                    .map(Condition::lastTransitionTime)
                    .orElse(now.truncatedTo(ChronoUnit.SECONDS).toString());
            conditions.add(new Condition(type, status, reason, message, since, load.generation()));
        });
        return next.phase(phase)
                .observedGeneration(load.generation())
                .conditions(conditions)
                .build();
    }

    /** Ends a run. */
    DbLoadStatus finishRun(Phase phase, String message, RunBuilder run, DbLoadStatusBuilder next) {
        Run ended = run.finishedAt(now.toString())
                .duration(elapsed(run))
                .outcome(phase)
                .message(message)
                .progress(phase == Phase.SUCCEEDED ? "100%" : null)
                .build();
        if (ended.token() != null) {
            next.lastHandledRun(ended.token());
        }
        if ((phase == Phase.SUCCEEDED || phase == Phase.SKIPPED) && !ended.dryRun()) {
            next.lastSucceededAt(now.toString());
            ScheduleStatus schedule = next.schedule();
            if (schedule != null
                    && ended.tick() != null
                    && Instant.parse(ended.tick()).isAfter(Instant.parse(schedule.loadedUpTo()))) {
                next.schedule(new ScheduleStatus(schedule.of(), schedule.nextTick(), ended.tick()));
            }
        }
        next.history(Stream.concat(
                        Stream.of(PastRun.of(ended, phase)),
                        Stream.ofNullable(next.history()).flatMap(List::stream))
                .limit(RUNS_KEPT)
                .toList());
        return withOutcomeOf(ended, next.run(ended));
    }

    /** As a run that has ended left it. */
    DbLoadStatus withOutcomeOf(Run ended, DbLoadStatusBuilder next) {
        Phase phase = requireNonNull(ended.outcome());
        String reason =
                phase == Phase.FAILED ? requireNonNull(ended.error()).code().label() : phase.label();
        return withPhase(phase, reason, requireNonNullElse(ended.message(), ""), next);
    }
}
