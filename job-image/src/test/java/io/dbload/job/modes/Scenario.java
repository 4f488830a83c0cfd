package io.dbload.job.modes;

import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A table and the loads that it goes through.
 *
 * @param partitionBy the columns whose values name its partitions
 * @param settings the fields of its target, partitions among them
 */
record Scenario(TargetKind kind, List<Column> partitionBy, String settings, List<Step> steps) {
    sealed interface Step {
        /** The steps that are a little simpler. */
        Stream<Step> simpler();
    }

    /** What the target is to do with its rows. */
    record Action(
            Mode mode,
            @Nullable Condition slice,
            List<Column> key,
            @Nullable Column orderBy,
            @Nullable Condition deleteWhen) {
        static Action of(Mode mode) {
            return new Action(mode, null, List.of(), null, null);
        }

        String fields() {
            return "mode: " + mode.keyword()
                    + (slice == null ? "" : ", where: " + Json.write(slice.toString()))
                    + (key.isEmpty() ? "" : ", key: " + key)
                    + (orderBy == null ? "" : ", orderBy: '" + orderBy + "'")
                    + (deleteWhen == null ? "" : ", deleteWhen: " + Json.write(deleteWhen.toString()));
        }
    }

    /**
     * How an incremental source goes on. All such steps of one direction in a scenario are runs of one load.
     *
     * @param column absent to go by files
     * @param lookback in the column's own unit, or in seconds
     */
    record Incremental(@Nullable Column column, int lookback) {
        String fields() {
            return column == null
                    ? "incremental: {}"
                    : "incremental: {column: %s, lookback: '%d%s'}"
                            .formatted(column, lookback, column == Column.SEEN && lookback > 0 ? "s" : "");
        }
    }

    /**
     * A load from a Parquet file into the table.
     *
     * @param rows each without the columns that are NULL
     * @param rejects whether the file keeps its bad rows, for the load to set aside
     */
    record Write(
            Action action,
            List<Map<Column, String>> rows,
            @Nullable Condition where,
            boolean rejects,
            @Nullable Incremental incremental)
            implements Step {
        @Override
        public Stream<Step> simpler() {
            Stream<List<Map<Column, String>>> fewer = Stream.concat(
                    Stream.of(rows.subList(0, rows.size() / 2), rows.subList(rows.size() / 2, rows.size())),
                    IntStream.range(0, rows.size()).mapToObj(i -> replaced(rows, i, List.of())));
            return Stream.of(
                            fewer.filter(some -> some.size() < rows.size())
                                    .map(some -> new Write(action, some, where, rejects, incremental)),
                            Stream.ofNullable(where).map(any -> new Write(action, rows, null, rejects, incremental)),
                            Stream.ofNullable(action.slice())
                                    .flatMap(slice -> slice.parts().stream())
                                    .map(part -> new Action(action.mode(), part, List.of(), null, null))
                                    .map(simpler -> new Write(simpler, rows, where, rejects, incremental)))
                    .flatMap(steps -> steps);
        }
    }

    /** A load from the table into PostgreSQL, narrowed by the source's {@code where} or by {@code sql}. */
    record Read(Condition where, boolean bySql) implements Step {
        @Override
        public Stream<Step> simpler() {
            return where.parts().stream().map(part -> new Read(part, bySql));
        }
    }

    /** An incremental load from the table into PostgreSQL. */
    record Follow(Incremental incremental) implements Step {
        @Override
        public Stream<Step> simpler() {
            return Stream.empty();
        }
    }

    /** In SQL that means the same to Spark and to PostgreSQL. */
    record Condition(String sql, List<Condition> parts) {
        @Override
        public String toString() {
            return sql;
        }
    }

    /** The scenarios that are a little smaller, the smallest first. The first step stays, since it makes the table. */
    Stream<Scenario> smaller() {
        Stream<List<Step>> shorter = IntStream.range(1, steps.size()).mapToObj(i -> replaced(steps, i, List.of()));
        Stream<List<Step>> simpler = IntStream.range(0, steps.size())
                .boxed()
                .flatMap(i -> steps.get(i).simpler().map(step -> replaced(steps, i, List.of(step))));
        return Stream.concat(shorter, simpler).map(this::with);
    }

    Scenario with(List<Step> others) {
        return new Scenario(kind, partitionBy, settings, others);
    }

    @Override
    public String toString() {
        return kind + " {" + settings + "}"
                + steps.stream().map(step -> "\n  " + step).collect(Collectors.joining());
    }

    private static <T> List<T> replaced(List<T> items, int index, List<T> by) {
        List<T> changed = new ArrayList<>(items);
        changed.remove(index);
        changed.addAll(index, by);
        return changed;
    }
}
