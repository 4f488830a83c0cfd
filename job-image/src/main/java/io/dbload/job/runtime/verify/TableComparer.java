package io.dbload.job.runtime.verify;

import io.dbload.api.Json;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Compares the rows of a table with those of its source, in memory that does not grow with them. */
public final class TableComparer {
    private static final int KEYS_SHOWN = 5;

    /** A bucket has this many rows only in a table of billions, or if many rows share a key. */
    private static final int MAX_KEPT_KEYS = 100_000;

    private final TargetSpec spec;
    private final Rows source;
    private final Rows target;
    private final List<RowHasher.Column> sourceColumns = new ArrayList<>();
    private final List<RowHasher.Column> targetColumns = new ArrayList<>();
    private final List<String> differences = new ArrayList<>();
    private final List<String> uncompared = new ArrayList<>();

    /** The rows that have one key. */
    private record Group(String key, long rows, long sum) implements Serializable {
        Group add(Group other) {
            return new Group(key, rows + other.rows, sum + other.sum);
        }
    }

    /**
     * @param key the columns by which rows that differ are named, or an empty list
     * @param matches the target's column for each field of the source that has one, by the field's ordinal
     */
    public TableComparer(
            TargetSpec spec,
            List<String> key,
            Rows source,
            Rows target,
            Map<Integer, ? extends TargetColumn<?>> matches) {
        this.spec = spec;
        this.source = source;
        this.target = target;
        List<String> names = target.fields().stream().map(Field::name).toList();
        for (int i = 0; i < source.fields().size(); i++) {
            Field field = source.fields().get(i);
            TargetColumn<?> column = matches.get(i);
            int ordinal = column == null ? -1 : names.indexOf(column.name());
            if (ordinal >= 0) {
                addColumn(i, ordinal, NameMatcher.match(names.get(ordinal), key).isPresent());
            } else if (spec.schemaPolicyOrDefault() == SchemaPolicy.IGNORE_EXTRA) {
                uncompared.add(field.name());
            } else {
                differences.add("The target has no column " + Json.write(field.name()) + ".");
            }
        }
    }

    /** Reads both sides once, and a second time only to name the keys that differ. */
    public Comparison compare(TaskRunner runner) {
        Checksums from = checksums(runner, source, sourceColumns);
        Checksums into = checksums(runner, target, targetColumns);
        Set<Integer> buckets = from.differences(into, KEYS_SHOWN);
        if (!buckets.isEmpty()) {
            List<String> keys = describe(
                    groups(runner, source, sourceColumns, buckets), groups(runner, target, targetColumns, buckets));
            differences.addAll(keys.isEmpty() ? List.of("The checksums of the rows differ.") : keys);
        }
        return new Comparison(spec.name(), from.rows(), into.rows(), differences, uncompared);
    }

    private void addColumn(int sourceOrdinal, int targetOrdinal, boolean inKey) {
        Field from = source.fields().get(sourceOrdinal);
        Field into = target.fields().get(targetOrdinal);
        boolean signedZero = spec.sqlite() == null;
        ValueForm.of(from, into)
                .ifPresentOrElse(
                        form -> {
                            sourceColumns.add(
                                    new RowHasher.Column(into.name(), sourceOrdinal, from, form, inKey, signedZero));
                            targetColumns.add(
                                    new RowHasher.Column(into.name(), targetOrdinal, into, form, inKey, signedZero));
                        },
                        () -> uncompared.add(into.name()));
    }

    private static Checksums checksums(TaskRunner runner, Rows rows, List<RowHasher.Column> columns) {
        return runner
                .run(rows.partitions(), (context, items) -> {
                    RowHasher hasher = new RowHasher(columns);
                    Checksums sums = new Checksums();
                    items.forEachRemaining(row -> {
                        hasher.read(row);
                        sums.add(hasher.keyHash(), hasher.rowHash());
                    });
                    return sums;
                })
                .stream()
                .reduce(new Checksums(), Checksums::add);
    }

    /** Returns the groups in some buckets by the hashes of their keys, or empty if they are too many. */
    private static Optional<Map<Long, Group>> groups(
            TaskRunner runner, Rows rows, List<RowHasher.Column> columns, Set<Integer> buckets) {
        Map<Long, Group> all = new HashMap<>();
        runner.run(rows.partitions(), (context, items) -> {
                    RowHasher hasher = new RowHasher(columns);
                    HashMap<Long, Group> groups = new HashMap<>();
                    while (items.hasNext() && groups.size() <= MAX_KEPT_KEYS) {
                        hasher.read(items.next());
                        if (buckets.contains(Checksums.bucketOf(hasher.keyHash()))) {
                            groups.merge(
                                    hasher.keyHash(), new Group(hasher.describeKey(), 1, hasher.rowHash()), Group::add);
                        }
                    }
                    return groups;
                })
                .forEach(groups -> groups.forEach((key, group) -> all.merge(key, group, Group::add)));
        return all.size() > MAX_KEPT_KEYS ? Optional.empty() : Optional.of(all);
    }

    private static List<String> describe(Optional<Map<Long, Group>> inSource, Optional<Map<Long, Group>> inTarget) {
        if (inSource.isEmpty() || inTarget.isEmpty()) {
            return List.of();
        }
        List<String> found = new ArrayList<>();
        inSource.get().forEach((hash, from) -> {
            Group into = inTarget.get().remove(hash);
            if (into == null) {
                found.add(from.key() + " is missing from the target.");
            } else if (into.rows() != from.rows()) {
                found.add("%s is in %s of the source and %,d of the target."
                        .formatted(from.key(), Formats.count(from.rows(), "row"), into.rows()));
            } else if (into.sum() != from.sum()) {
                found.add(from.key() + " has other values.");
            }
        });
        inTarget.get().values().forEach(into -> found.add(into.key() + " is only in the target."));
        return found.stream().sorted().limit(KEYS_SHOWN).toList();
    }
}
