package io.dbload.planner;

import io.dbload.api.spec.Mode;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** The decision whether a run should write, given the runs in the target's ledger. */
public enum Verdict {
    LOAD,
    /** An earlier attempt of the same run has already published. */
    PUBLISHED,
    /** An earlier run has already loaded the same data. */
    ALREADY_LOADED,
    /** The spec changed, but appending would add the same source rows a second time. */
    WOULD_DUPLICATE;

    /**
     * A published run of the same load into the same table.
     *
     * @param dropped whether the table that it wrote has been dropped since
     */
    public record Past(RunIdentity run, boolean dropped) {}

    /** Decides for a run that has published, or that has a new token. Any other depends on what the table holds. */
    public static Optional<Verdict> byIdentity(RunIdentity run, List<Past> history) {
        if (history.stream().anyMatch(past -> past.run().runId().equals(run.runId()))) {
            return Optional.of(PUBLISHED);
        }
        String token = run.token();
        return token != null
                        && history.stream()
                                .noneMatch(past -> RunToken.usesUp(past.run().token(), token))
                ? Optional.of(LOAD)
                : Optional.empty();
    }

    /** Returns the latest tick before the run's own that has been loaded into the table. */
    public static Optional<Instant> previousTick(RunIdentity run, List<Past> history) {
        return history.stream()
                .filter(past -> !past.dropped())
                .flatMap(past -> past.run().time().stream())
                .filter(run.time().orElseThrow()::isAfter)
                .max(Comparator.naturalOrder());
    }

    /**
     * Decides whether a batch should write to the target. The batches of a run share its token and its spec, and only
     * their checkpoints keep them from loading a row twice.
     */
    public static Verdict ofBatch(RunIdentity batch, Mode mode, List<Past> history, Continuity continuity) {
        Verdict verdict = of(batch, mode, history, continuity);
        if (verdict != ALREADY_LOADED) {
            return verdict;
        }
        return mode == Mode.APPEND && continuity != Continuity.CONTINUES ? WOULD_DUPLICATE : LOAD;
    }

    /**
     * Decides whether the run should write to the target.
     *
     * @param history the published runs, oldest first
     */
    public static Verdict of(RunIdentity run, Mode mode, List<Past> history, Continuity continuity) {
        Optional<Verdict> known = byIdentity(run, history);
        if (known.isPresent()) {
            return known.get();
        }
        List<RunIdentity> runsInTable =
                history.stream().filter(past -> !past.dropped()).map(Past::run).toList();
        if (runsInTable.isEmpty()) {
            return LOAD;
        }
        if (run.tick() != null) {
            return runsInTable.stream()
                            .flatMap(past -> past.time().stream())
                            .allMatch(run.time().orElseThrow()::isAfter)
                    ? LOAD
                    : ALREADY_LOADED;
        }
        if (mode != Mode.APPEND) {
            return runsInTable.get(runsInTable.size() - 1).rowsHash().equals(run.rowsHash()) ? ALREADY_LOADED : LOAD;
        }
        if (runsInTable.stream().anyMatch(past -> past.rowsHash().equals(run.rowsHash()))) {
            return ALREADY_LOADED;
        }
        boolean repeatsRows = continuity == Continuity.MOVED
                || (continuity == Continuity.NONE && runsInTable.stream().anyMatch(past -> run.hasSameSources(past)));
        return repeatsRows ? WOULD_DUPLICATE : LOAD;
    }
}
