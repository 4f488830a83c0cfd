package io.dbload.planner;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.DependencySpec;
import io.dbload.api.status.BackfillStatus;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.StreamStatus;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checks whether the loads in a load's {@code dependsOn} have done their work. */
public final class Dependencies {
    private Dependencies() {}

    /**
     * Returns why the load's current run must wait for a dependency, or empty if the run may start.
     *
     * @param findLoad finds a load in the same namespace by its name
     */
    public static Optional<Hold> findHold(DbLoad load, Function<String, Optional<DbLoad>> findLoad, Instant now) {
        return cycle(load, findLoad)
                .map(message -> new Hold(Hold.DEPENDENCY_CYCLE, message, true))
                .or(() -> names(load).stream()
                        .flatMap(name ->
                                holdForDependency(
                                        requireNonNull(load.getStatus().run()), name, findLoad.apply(name), now)
                                        .stream())
                        .min(Comparator.comparing(hold -> hold.reason().equals(Hold.WAITING_FOR_DEPENDENCY))));
    }

    /**
     * Returns a hold only for a dependency that has stalled. The command line uses this check, because it never waits
     * for a dependency.
     */
    public static Optional<Hold> failedAmong(DbLoad load, Function<String, Optional<DbLoad>> findLoad) {
        return names(load).stream()
                .filter(name -> findLoad.apply(name)
                        .flatMap(dependency -> dependency.getStatus().condition(Condition.STALLED))
                        .isPresent())
                .findFirst()
                .map(Dependencies::failedDependencyHold);
    }

    /** Returns a message that describes a dependency cycle through this load, if there is one. */
    public static Optional<String> cycle(DbLoad load, Function<String, Optional<DbLoad>> findLoad) {
        return findCyclePath(List.of(load.getMetadata().getName()), load, findLoad, new HashSet<>())
                .map(path -> "dependsOn makes a cycle: " + String.join(" needs ", path) + ".");
    }

    private static Hold failedDependencyHold(String name) {
        return new Hold(Hold.DEPENDENCY_FAILED, "It depends on " + name + ", which has stalled.", true);
    }

    public static List<String> names(DbLoad load) {
        return load.getSpec() == null
                ? List.of()
                : Stream.ofNullable(load.getSpec().dependsOn())
                        .flatMap(List::stream)
                        .map(DependencySpec::name)
                        .toList();
    }

    private static Optional<Hold> holdForDependency(Run waitingRun, String name, Optional<DbLoad> found, Instant now) {
        if (found.isEmpty()) {
            return Optional.of(new Hold(
                    Hold.DEPENDENCY_MISSING,
                    "It depends on " + name + ", and no DbLoad of this namespace has that name.",
                    false));
        }
        DbLoad dependency = found.get();
        DbLoadStatus status = dependency.getStatus();
        Run run = status.run();
        boolean specObserved = status.observedGeneration() == dependency.generation();
        boolean idle = specObserved
                && dependency.getSpec() != null
                && run != null
                && run.outcome() != null
                && (dependency.getSpec().suspendOrDefault()
                        || RunTriggers.dueCause(dependency, now).isEmpty());
        if (specObserved
                && (status.condition(Condition.STALLED).isPresent()
                        || (idle && requireNonNull(run).outcome() == Phase.FAILED))) {
            return Optional.of(failedDependencyHold(name));
        }
        if (isBackfillBehind(status.backfill(), waitingRun)) {
            return Optional.of(new Hold(
                    Hold.WAITING_FOR_DEPENDENCY, "Waiting for the backfill of " + name + " to pass this tick.", false));
        }
        return (idle && !requireNonNull(run).dryRun())
                        || (specObserved && (hasCaughtUp(status, waitingRun) || isUpToDate(status, waitingRun)))
                ? Optional.empty()
                : Optional.of(new Hold(Hold.WAITING_FOR_DEPENDENCY, "Waiting for " + name + " to succeed.", false));
    }

    /**
     * Returns whether a scheduled dependency has loaded up to the time of the waiting run, and has succeeded since that
     * run started. This check is needed because a load whose runs take longer than its interval is never idle.
     */
    private static boolean hasCaughtUp(DbLoadStatus dependency, Run waitingRun) {
        return dependency.schedule() != null
                && dependency.lastSucceededAt() != null
                && !Instant.parse(dependency.schedule().loadedUpTo())
                        .isBefore(Instant.parse(requireNonNullElse(waitingRun.tick(), waitingRun.startedAt())))
                && Instant.parse(dependency.lastSucceededAt()).isAfter(Instant.parse(waitingRun.startedAt()));
    }

    /** Returns whether a continuous dependency has everything that its source had when the waiting run became due. */
    private static boolean isUpToDate(DbLoadStatus dependency, Run waitingRun) {
        return dependency.streaming()
                && Optional.ofNullable(dependency.stream())
                        .map(StreamStatus::upToDateAt)
                        .filter(time -> !Instant.parse(time).isBefore(Instant.parse(waitingRun.startedAt())))
                        .isPresent();
    }

    private static Optional<List<String>> findCyclePath(
            List<String> path, DbLoad last, Function<String, Optional<DbLoad>> findLoad, Set<String> visited) {
        for (String name : names(last)) {
            List<String> extendedPath =
                    Stream.concat(path.stream(), Stream.of(name)).toList();
            Optional<List<String>> found = name.equals(path.get(0))
                    ? Optional.of(extendedPath)
                    : findLoad.apply(name)
                            .filter(dependency -> visited.add(name))
                            .flatMap(dependency -> findCyclePath(extendedPath, dependency, findLoad, visited));
            if (found.isPresent()) {
                return found;
            }
        }
        return Optional.empty();
    }

    /** Two loads that are backfilled together run in order at each tick, as they do on their schedule. */
    private static boolean isBackfillBehind(@Nullable BackfillStatus ofDependency, Run waitingRun) {
        if (ofDependency == null
                || ofDependency.state() != BackfillStatus.State.RUNNING
                || !waitingRun.belongsToBackfill()) {
            return false;
        }
        Instant tick = Instant.parse(requireNonNull(waitingRun.tick()));
        return !tick.isBefore(Instant.parse(requireNonNull(ofDependency.nextTick())))
                && !tick.isAfter(Instant.parse(requireNonNull(ofDependency.lastTick())));
    }
}
