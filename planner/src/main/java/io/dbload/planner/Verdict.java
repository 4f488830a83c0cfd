package io.dbload.planner;

import io.dbload.api.spec.Mode;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Whether a run is to write, given what the target's ledger holds. */
public enum Verdict {
    LOAD,
    /** An earlier attempt of this very run published. */
    PUBLISHED,
    /** An earlier run loaded the same. */
    ALREADY_LOADED,
    /** The spec changed, but appending would add the same source rows a second time. */
    WOULD_DUPLICATE;

    /**
     * A published run of the same load into the same table.
     *
     * @param dropped whether the table that it wrote has been dropped since
     */
    public record Past(RunIdentity run, boolean dropped) {}

    /** The newest tick before a run's own that the table holds. */
    public static Optional<Instant> previousTick(RunIdentity run, List<Past> history) {
        return history.stream()
                .filter(past -> !past.dropped())
                .flatMap(past -> past.run().time().stream())
                .filter(run.time().orElseThrow()::isAfter)
                .max(Comparator.naturalOrder());
    }

    /** @param history oldest first */
    public static Verdict of(RunIdentity run, Mode mode, List<Past> history, Continuity continuity) {
        if (history.stream().anyMatch(past -> past.run().runId().equals(run.runId()))) {
            return PUBLISHED;
        }
        String token = run.token();
        if (token != null
                && history.stream().noneMatch(past -> token.equals(past.run().token()))) {
            return LOAD;
        }
        List<RunIdentity> held =
                history.stream().filter(past -> !past.dropped()).map(Past::run).toList();
        if (held.isEmpty()) {
            return LOAD;
        }
        if (run.tick() != null) {
            return held.stream()
                            .flatMap(past -> past.time().stream())
                            .allMatch(run.time().orElseThrow()::isAfter)
                    ? LOAD
                    : ALREADY_LOADED;
        }
        if (mode != Mode.APPEND) {
            return held.get(held.size() - 1).rowsHash().equals(run.rowsHash()) ? ALREADY_LOADED : LOAD;
        }
        if (held.stream().anyMatch(past -> past.rowsHash().equals(run.rowsHash()))) {
            return ALREADY_LOADED;
        }
        boolean repeats = continuity == Continuity.MOVED
                || (continuity == Continuity.NONE && held.stream().anyMatch(past -> run.sameSources(past)));
        return repeats ? WOULD_DUPLICATE : LOAD;
    }
}
