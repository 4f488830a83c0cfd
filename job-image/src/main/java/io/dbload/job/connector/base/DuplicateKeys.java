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
 * Finds the rows of an upsert that give way to another with the same key. The row with the greatest {@code orderBy} wins,
 * and of identical rows the first. Any other two rows with one key are an error.
 *
 * @param keyOrdinals the positions of the key's columns among the stored ones
 * @param schema of the rows, as {@link RowConverter} makes them
 */
record DuplicateKeys(List<TargetColumn<StoredType>> columns, List<Integer> keyOrdinals, StructType schema)
        implements Serializable {
    // The columns of the record that stands for a row.
    private static final int KEY = 0;
    private static final int CONTENT = 2;
    private static final int ORIGIN = 4;
    private static final int ORDER = 5;

    /** The row that wins its key so far. */
    private static final class Winner {
        private final @Nullable Object order;
        private final ValueDigest.Digest content;
        private long origin;
        private boolean contested;

        Winner(@Nullable Object order, ValueDigest.Digest content, long origin) {
            this.order = order;
            this.content = content;
            this.origin = origin;
        }
    }

    /** @param conflict the origin of the first row that neither wins nor loses */
    private record Outcome(
            Roaring64NavigableMap losers, @Nullable Long conflict) implements Serializable {}

    /**
     * Returns the origins of the rows that are not to be written.
     *
     * @param rows materialized, and without rejected ones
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
                KeyGroups.of(runner, rows.transform((partition, items) -> records(items)), types, count),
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
                                            ? "Set orderBy to the column that says which is to win."
                                            : "They have the same " + spec.orderBy() + " too."));
        }
        Roaring64NavigableMap losers = new Roaring64NavigableMap();
        outcomes.forEach(outcome -> losers.or(outcome.losers()));
        losers.runOptimize();
        return losers;
    }

    private Iterator<InternalRow> records(Iterator<InternalRow> rows) {
        int originAt = schema.fieldIndex(RowConverter.ORIGIN);
        int orderAt = schema.fieldIndex(RowConverter.ORDER);
        StructField[] fields = schema.fields();
        // Rows from two files can be identical too.
        int[] contentOrdinals = IntStream.range(0, fields.length)
                .filter(i -> i != originAt && !MetadataColumns.isOne(fields[i].name()))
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
            put(record, KEY, key.finish());
            put(record, CONTENT, content.finish());
            record.setLong(ORIGIN, row.getLong(originAt));
            record.update(ORDER, row.isNullAt(orderAt) ? null : row.get(orderAt, fields[orderAt].dataType()));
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
                    get(record, CONTENT),
                    record.getLong(ORIGIN));
            Winner rival = winners.putIfAbsent(get(record, KEY), row);
            if (rival == null) {
                continue;
            }
            int comparison = ordering.compare(row.order, rival.order);
            if (comparison > 0) {
                winners.put(get(record, KEY), row);
                losers.addLong(rival.origin);
            } else if (comparison < 0) {
                losers.addLong(row.origin);
            } else {
                rival.contested |= !row.content.equals(rival.content);
                losers.addLong(Math.max(row.origin, rival.origin));
                rival.origin = Math.min(row.origin, rival.origin);
            }
        }
        return new Outcome(
                losers,
                winners.values().stream()
                        .filter(winner -> winner.contested)
                        .map(winner -> winner.origin)
                        .min(Long::compare)
                        .orElse(null));
    }

    private String keyText(TaskRunner runner, Partitions<InternalRow> rows, long origin) {
        int originAt = schema.fieldIndex(RowConverter.ORIGIN);
        return String.join("", runner.run(rows.filter(row -> row.getLong(originAt) == origin), (context, found) -> {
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

    private static void put(InternalRow record, int ordinal, ValueDigest.Digest digest) {
        record.setLong(ordinal, digest.high());
        record.setLong(ordinal + 1, digest.low());
    }

    private static ValueDigest.Digest get(InternalRow record, int ordinal) {
        return new ValueDigest.Digest(record.getLong(ordinal), record.getLong(ordinal + 1));
    }
}
