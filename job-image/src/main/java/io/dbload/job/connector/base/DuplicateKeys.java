package io.dbload.job.connector.base;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.KeyGroups;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.util.Iterators;
import io.dbload.job.value.ValueDigest;
import io.dbload.job.value.ValueFormatter;
import java.io.Serializable;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.OrderUtils;
import org.apache.spark.sql.catalyst.util.TypeUtils;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * Finds the rows of an upsert that are superseded by another row with the same key. The row with the greatest
 * {@code orderBy} value wins, and among identical rows the first one wins. Any other two rows with the same key are an
 * error.
 *
 * @param keyOrdinals the positions of the key columns among the stored columns
 * @param schema the schema of the rows that {@link RowConverter} produces
 */
record DuplicateKeys(List<TargetColumn<StoredType>> columns, List<Integer> keyOrdinals, StructType schema)
        implements Serializable {
    // These are ordinals in the short record that represents a row during the comparison.
    private static final int KEY = 0;
    private static final int CONTENT = 2;
    private static final int ORIGIN = 4;
    private static final int ORDER = 5;

    /** The best row seen so far for one key. */
    private static final class Winner {
        private final @Nullable Object order;
        private final ValueDigest.Digest content;
        private long origin;
        private boolean tied;

        Winner(@Nullable Object order, ValueDigest.Digest content, long origin) {
            this.order = order;
            this.content = content;
            this.origin = origin;
        }
    }

    /**
     * The result of comparing the records of one partition.
     *
     * @param conflict the origin of the first row that ties with a different row, or null if there is none
     */
    private record Outcome(
            Roaring64NavigableMap losers, @Nullable Long conflict) implements Serializable {}

    /**
     * Returns the origins of the rows that must not be written.
     *
     * @param rows the materialized rows, without the rejected ones
     */
    Roaring64NavigableMap findLosers(
            TaskRunner runner, Partitions<InternalRow> rows, long count, TargetSpec spec, Origins origins) {
        keyOrdinals.forEach(
                ordinal -> requireOrderable(columns.get(ordinal).type().storedType(), "key"));
        requireOrderable(orderType(), "orderBy");
        List<DataType> types = Stream.concat(
                        Collections.nCopies(ORDER, DataTypes.LongType).stream(), Stream.of(orderType()))
                .toList();
        List<Outcome> outcomes = runner.run(
                KeyGroups.of(runner, rows.transform((partition, items) -> toRecords(items)), types, count),
                (context, records) -> compare(records));
        Optional<Long> conflict = outcomes.stream()
                .map(Outcome::conflict)
                .filter(Objects::nonNull)
                .min(Long::compare);
        if (conflict.isPresent()) {
            throw new LoadException(
                    ErrorCode.BAD_ROW,
                    "%s: a later row has the same key, (%s)=(%s), and other values. Nothing was written. %s"
                            .formatted(
                                    origins.describe(conflict.get()),
                                    keyOrdinals.stream()
                                            .map(ordinal -> columns.get(ordinal).name())
                                            .collect(joining(", ")),
                                    keyText(runner, rows, conflict.get()),
                                    spec.orderBy() == null
                                            ? "Set orderBy to the column whose greatest value decides which row to keep."
                                            : "They have the same " + spec.orderBy() + " too."));
        }
        Roaring64NavigableMap losers = new Roaring64NavigableMap();
        outcomes.forEach(outcome -> losers.or(outcome.losers()));
        losers.runOptimize();
        return losers;
    }

    private Iterator<InternalRow> toRecords(Iterator<InternalRow> rows) {
        int originOrdinal = schema.fieldIndex(RowConverter.ORIGIN);
        int orderOrdinal = schema.fieldIndex(RowConverter.ORDER);
        StructField[] fields = schema.fields();
        // The origin and the metadata columns are left out, because rows from two files can be identical too.
        int[] contentOrdinals = IntStream.range(0, fields.length)
                .filter(i -> i != originOrdinal && !MetadataColumns.isOne(fields[i].name()))
                .toArray();
        ValueDigest key = ValueDigest.ofEqualValues();
        ValueDigest content = ValueDigest.ofSameValues();
        InternalRow record = new GenericInternalRow(ORDER + 1);
        return Iterators.map(rows, row -> {
            for (int ordinal : keyOrdinals) {
                DataType type = fields[ordinal].dataType();
                key.add(columns.get(ordinal).type().asKey(row.get(ordinal, type)), type);
            }
            for (int ordinal : contentOrdinals) {
                content.add(row, ordinal, fields[ordinal].dataType());
            }
            putDigest(record, KEY, key.finish());
            putDigest(record, CONTENT, content.finish());
            record.setLong(ORIGIN, row.getLong(originOrdinal));
            record.update(
                    ORDER, row.isNullAt(orderOrdinal) ? null : row.get(orderOrdinal, fields[orderOrdinal].dataType()));
            return record;
        });
    }

    private Outcome compare(Iterator<InternalRow> records) {
        DataType orderType = orderType();
        Comparator<@Nullable Object> ordering = Comparator.nullsFirst(TypeUtils.getInterpretedOrdering(orderType));
        Map<ValueDigest.Digest, Winner> winners = new HashMap<>();
        Roaring64NavigableMap losers = new Roaring64NavigableMap();
        while (records.hasNext()) {
            InternalRow record = records.next();
            Object order = record.isNullAt(ORDER) ? null : InternalRow.copyValue(record.get(ORDER, orderType));
            Winner row = new Winner(
                    order instanceof byte[] bytes ? bytes.clone() : order,
                    getDigest(record, CONTENT),
                    record.getLong(ORIGIN));
            Winner previous = winners.putIfAbsent(getDigest(record, KEY), row);
            if (previous == null) {
                continue;
            }
            int comparison = ordering.compare(row.order, previous.order);
            if (comparison > 0) {
                winners.put(getDigest(record, KEY), row);
                losers.addLong(previous.origin);
            } else if (comparison < 0) {
                losers.addLong(row.origin);
            } else {
                previous.tied |= !row.content.equals(previous.content);
                losers.addLong(Math.max(row.origin, previous.origin));
                previous.origin = Math.min(row.origin, previous.origin);
            }
        }
        return new Outcome(
                losers,
                winners.values().stream()
                        .filter(winner -> winner.tied)
                        .map(winner -> winner.origin)
                        .min(Long::compare)
                        .orElse(null));
    }

    private String keyText(TaskRunner runner, Partitions<InternalRow> rows, long origin) {
        int originOrdinal = schema.fieldIndex(RowConverter.ORIGIN);
        return String.join(
                "", runner.run(rows.filter(row -> row.getLong(originOrdinal) == origin), (context, found) -> {
                    if (!found.hasNext()) {
                        return "";
                    }
                    InternalRow row = found.next();
                    return keyOrdinals.stream()
                            .map(ordinal -> ValueFormatter.of(row, ordinal, schema.fields()[ordinal].dataType()))
                            .collect(joining(", "));
                }));
    }

    private DataType orderType() {
        return schema.apply(RowConverter.ORDER).dataType();
    }

    private static void requireOrderable(DataType type, String setting) {
        if (!OrderUtils.isOrderable(type)) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "The " + setting + " is refused: values of the type " + type.simpleString()
                            + " cannot be compared.");
        }
    }

    private static void putDigest(InternalRow record, int ordinal, ValueDigest.Digest digest) {
        record.setLong(ordinal, digest.high());
        record.setLong(ordinal + 1, digest.low());
    }

    private static ValueDigest.Digest getDigest(InternalRow record, int ordinal) {
        return new ValueDigest.Digest(record.getLong(ordinal), record.getLong(ordinal + 1));
    }
}
