package io.dbload.planner;

import io.dbload.api.DbLoad;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.DbLoadStatusBuilder;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.PastRun;
import io.dbload.api.status.Phase;
import io.dbload.api.status.RunBuilder;
import io.dbload.api.status.TargetResult;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** Makes the plan for the next attempt of a run, from the inspection and from what earlier attempts and runs showed. */
final class AttemptPlanner {
    private final DbLoad load;
    private final DbLoadStatus status;
    private final Site site;
    private final StatusFactory statusFactory;

    AttemptPlanner(DbLoad load, Site site, StatusFactory statusFactory) {
        this.load = load;
        this.status = load.getStatus();
        this.site = site;
        this.statusFactory = statusFactory;
    }

    /** Stores the inspection, a new plan and the run in {@code next}. The run gets the next attempt number. */
    DbLoadStatusBuilder planNextAttempt(
            Inspection inspection, List<String> fallbackTargets, RunBuilder run, DbLoadStatusBuilder next) {
        List<TargetResult> previousResults = Stream.ofNullable(status.history())
                .flatMap(List::stream)
                .map(PastRun::targets)
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(List.of());
        Experience experience = new Experience(
                fallbackTargets, LessonLearner.validFor(load.getSpec(), next.learned()), previousResults);
        return next.inspection(inspection)
                .plan(Recommender.plan(load.getSpec(), inspection, experience, site.loneDriverReason(load)))
                .run(run.attempt(run.attempt() + 1).podCreated(false).build());
    }

    /** Returns the status of a run whose next attempt is planned and has no pod yet. */
    DbLoadStatus startingStatus(DbLoadStatusBuilder next) {
        return statusFactory.withPhase(
                Phase.PENDING, "Starting", "Starting attempt " + next.run().attempt() + ".", next);
    }
}
