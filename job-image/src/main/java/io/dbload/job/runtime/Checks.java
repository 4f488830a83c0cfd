package io.dbload.job.runtime;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import com.google.common.collect.Streams;
import io.dbload.api.spec.ChecksSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.KeyGroups;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.util.Iterators;
import io.dbload.job.value.ValueDigest;
import io.dbload.job.value.ValueFormatter;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** The {@code checks} of a target, which run before any row is written. {@code minRows} is checked before the commit. */
final class Checks {
    private static final int SAMPLES = 3;
    private static final int SAMPLE_CHARS = 160;

    private final TargetSpec target;
    private final Rows rows;
    private final TaskRunner runner;

    private Checks(TargetSpec target, Rows rows, TaskRunner runner) {
        this.target = target;
        this.rows = rows;
        this.runner = runner;
    }

    /** Fails for the first check that a row violates. Otherwise it returns the very rows that were checked. */
    static Rows apply(TargetSpec target, Rows unchecked, TaskRunner runner) {
        ChecksSpec spec = target.checks();
        if (spec == null || (spec.notNull() == null && spec.unique() == null && spec.expressions() == null)) {
            return unchecked;
        }
        Rows rows = unchecked.materialize(runner);
        Checks checks = new Checks(target, rows, runner);
        for (String name : requireNonNullElse(spec.notNull(), List.<String>of())) {
            checks.failIfAny("notNull " + name, checks.findNulls(name));
        }
        if (spec.unique() != null) {
            checks.failIfAny("unique " + String.join(", ", spec.unique()), checks.findRepeats(spec.unique()));
        }
        for (String expression : requireNonNullElse(spec.expressions(), List.<String>of())) {
            checks.failIfAny(expression, runner.sql().findViolations(rows, expression, SAMPLES, target.name()));
        }
        return rows;
    }

    static void checkMinRows(TargetSpec target, long rows) {
        if (rows < target.minRows()) {
            throw new LoadException(
                            ErrorCode.CHECK_FAILED,
                            "The check minRows fails for %s: it asks for %s, and the run has %d. Nothing was written."
                                    .formatted(target.name(), Formats.count(target.minRows(), "row"), rows))
                    .in(target.name());
        }
    }

    private List<Long> findNulls(String name) {
        CheckedColumn column = CheckedColumn.of(name, rows.fields(), "checks.notNull");
        return first(runner.run(parsed(), (context, items) -> {
            Function<InternalRow, @Nullable Object> value = column.reader();
            TreeSet<Long> origins = new TreeSet<>();
            items.forEachRemaining(row -> {
                if (value.apply(row.values()) == null) {
                    sample(origins, row.origin());
                }
            });
            return origins;
        }));
    }

    /** As in a unique index, a key with a NULL repeats no other. */
    private List<Long> findRepeats(List<String> names) {
        List<CheckedColumn> key = names.stream()
                .map(name -> CheckedColumn.of(name, rows.fields(), "checks.unique"))
                .toList();
        long count = runner
                .run(parsed(), (context, items) -> Streams.stream(items).count())
                .stream()
                .mapToLong(Long::longValue)
                .sum();
        Partitions<InternalRow> records = parsed().transform((partition, items) -> keyRecords(key, items));
        List<DataType> types = Collections.nCopies(3, DataTypes.LongType);
        return first(runner.run(KeyGroups.of(runner, records, types, count), (context, items) -> {
            Map<ValueDigest.Digest, Long> seen = new HashMap<>();
            TreeSet<Long> origins = new TreeSet<>();
            items.forEachRemaining(record -> {
                Long other = seen.putIfAbsent(
                        new ValueDigest.Digest(record.getLong(0), record.getLong(1)), record.getLong(2));
                if (other != null) {
                    sample(origins, other);
                    sample(origins, record.getLong(2));
                }
            });
            return origins;
        }));
    }

    /** Returns the digest of the key and the origin, for each row whose key has no NULL. */
    private static Iterator<InternalRow> keyRecords(List<CheckedColumn> key, Iterator<SourceRow> rows) {
        List<Function<InternalRow, @Nullable Object>> readers =
                key.stream().map(CheckedColumn::reader).toList();
        ValueDigest digest = ValueDigest.ofEqualValues();
        return Iterators.map(
                Iterators.filter(rows, row -> readers.stream().allMatch(reader -> reader.apply(row.values()) != null)),
                row -> {
                    for (int i = 0; i < key.size(); i++) {
                        digest.add(
                                readers.get(i).apply(row.values()),
                                key.get(i).field().type());
                    }
                    ValueDigest.Digest sum = digest.finish();
                    return new GenericInternalRow(new Object[] {sum.high(), sum.low(), row.origin()});
                });
    }

    private void failIfAny(String check, List<Long> origins) {
        if (origins.isEmpty()) {
            return;
        }
        List<Field> fields = rows.fields();
        Map<Long, String> samples = new TreeMap<>();
        runner.run(parsed().filter(row -> origins.contains(row.origin())), (context, items) -> {
                    Map<Long, String> found = new HashMap<>();
                    items.forEachRemaining(row -> found.put(row.origin(), show(fields, row.values())));
                    return found;
                })
                .forEach(samples::putAll);
        throw new LoadException(
                ErrorCode.CHECK_FAILED,
                "The check \"%s\" fails for %s, as in %s. Nothing was written."
                        .formatted(
                                check,
                                target.name(),
                                samples.entrySet().stream()
                                        .map(sample -> rows.origins().describe(sample.getKey()) + " ("
                                                + sample.getValue() + ")")
                                        .collect(joining("; "))));
    }

    /** The target rejects the rows that could not be parsed, so no check looks at them. */
    private Partitions<SourceRow> parsed() {
        return rows.partitions().filter(row -> row.parseError() == null);
    }

    private static String show(List<Field> fields, InternalRow row) {
        String values = IntStream.range(0, fields.size())
                .mapToObj(i -> fields.get(i).name() + "="
                        + (row.isNullAt(i)
                                ? "NULL"
                                : ValueFormatter.of(row, i, fields.get(i).type())))
                .collect(joining(", "));
        return StringUtils.abbreviate(values, "…", SAMPLE_CHARS);
    }

    private static void sample(NavigableSet<Long> lowest, long origin) {
        if (lowest.add(origin) && lowest.size() > SAMPLES) {
            lowest.pollLast();
        }
    }

    private static List<Long> first(List<? extends Set<Long>> origins) {
        return origins.stream().flatMap(Set::stream).sorted().limit(SAMPLES).toList();
    }
}
