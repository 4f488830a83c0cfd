package io.dbload.planner;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.DependencySpec;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** Whether the loads that one depends on have done their work. */
public final class Dependencies {
    private Dependencies() {}

    /** @param others finds a load of the same namespace by its name */
    public static Optional<Hold> hold(DbLoad load, Function<String, Optional<DbLoad>> others, Instant now) {
        return cycle(load, others)
                .map(message -> new Hold(Hold.CYCLE, message, true))
                .or(() -> names(load).stream()
                        .flatMap(name ->
                                hold(requireNonNull(load.getStatus().run()), name, others.apply(name), now).stream())
                        .min(Comparator.comparing(hold -> hold.reason().equals(Hold.WAITING))));
    }

    /** For the command line, which waits for nothing. */
    public static Optional<Hold> failedAmong(DbLoad load, Function<String, Optional<DbLoad>> others) {
        return names(load).stream()
                .filter(name -> others.apply(name)
                        .flatMap(other -> other.getStatus().condition(Condition.STALLED))
                        .isPresent())
                .findFirst()
                .map(Dependencies::failed);
    }

    /** Tells of a cycle through this load, if there is one. */
    public static Optional<String> cycle(DbLoad load, Function<String, Optional<DbLoad>> others) {
        return cycle(List.of(load.getMetadata().getName()), load, others, new HashSet<>())
                .map(path -> "dependsOn makes a cycle: " + String.join(" needs ", path) + ".");
    }

    private static Hold failed(String name) {
        return new Hold(Hold.FAILED, "It depends on " + name + ", which has stalled.", true);
    }

    public static List<String> names(DbLoad load) {
        return load.getSpec() == null
                ? List.of()
                : Stream.ofNullable(load.getSpec().dependsOn())
                        .flatMap(List::stream)
                        .map(DependencySpec::name)
                        .toList();
    }

    private static Optional<Hold> hold(Run waiting, String name, Optional<DbLoad> found, Instant now) {
        if (found.isEmpty()) {
            return Optional.of(new Hold(
                    Hold.MISSING, "It depends on " + name + ", and no DbLoad of this namespace has that name.", false));
        }
        DbLoad other = found.get();
        DbLoadStatus status = other.getStatus();
        Run run = status.run();
        boolean current = status.observedGeneration() == other.generation();
        boolean idle = current
                && other.getSpec() != null
                && run != null
                && run.outcome() != null
                && (other.getSpec().suspendOrDefault()
                        || RunTriggers.dueCause(other, now).isEmpty());
        if (current
                && (status.condition(Condition.STALLED).isPresent()
                        || (idle && requireNonNull(run).outcome() == Phase.FAILED))) {
            return Optional.of(failed(name));
        }
        return (idle && !requireNonNull(run).dryRun()) || (current && hasCaughtUp(status, waiting))
                ? Optional.empty()
                : Optional.of(new Hold(Hold.WAITING, "Waiting for " + name + " to succeed.", false));
    }

    /** A load whose runs outlast its ticks is never idle. */
    private static boolean hasCaughtUp(DbLoadStatus other, Run waiting) {
        return other.schedule() != null
                && other.lastSucceededAt() != null
                && !Instant.parse(other.schedule().loadedUpTo())
                        .isBefore(Instant.parse(requireNonNullElse(waiting.tick(), waiting.startedAt())))
                && Instant.parse(other.lastSucceededAt()).isAfter(Instant.parse(waiting.startedAt()));
    }

    private static Optional<List<String>> cycle(
            List<String> path, DbLoad last, Function<String, Optional<DbLoad>> others, Set<String> seen) {
        for (String name : names(last)) {
            List<String> longer = Stream.concat(path.stream(), Stream.of(name)).toList();
            Optional<List<String>> found = name.equals(path.get(0))
                    ? Optional.of(longer)
                    : others.apply(name)
                            .filter(other -> seen.add(name))
                            .flatMap(other -> cycle(longer, other, others, seen));
            if (found.isPresent()) {
                return found;
            }
        }
        return Optional.empty();
    }
}
