package io.dbload.job.runtime.verify;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.job.spi.Field;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.ValueFormatter;
import java.io.Serializable;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Hashes the compared columns of one side's rows. An instance is for one thread.
 */
final class RowHasher {
    private static final int SHOWN_CHARS = 100;
    private static final long NULL_MARK = 0x6e756c6cL;

    private final List<Column> columns;
    private final List<Converter> readers;
    private final boolean hasKey;
    private final @Nullable String[] values;
    private long rowHash;
    private long keyHash;

    /** @param signedZero whether the target can tell −0.0 from 0.0, as SQLite cannot */
    record Column(String name, int ordinal, Field field, ValueForm form, boolean inKey, boolean signedZero)
            implements Serializable {}

    RowHasher(List<Column> columns) {
        this.columns = columns;
        this.readers = columns.stream()
                .map(column -> column.form().reader(column.field(), column.signedZero()))
                .toList();
        this.hasKey = columns.stream().anyMatch(Column::inKey);
        this.values = new String[columns.size()];
    }

    /** A row that its source cannot parse counts as one that no target has. */
    void read(SourceRow row) {
        rowHash = 0;
        keyHash = 0;
        SourceRow.ParseError error = row.parseError();
        for (int i = 0; i < values.length; i++) {
            String value = error != null ? error.input() : read(row, i);
            values[i] = value;
            rowHash = mix(value, rowHash);
            keyHash = columns.get(i).inKey() ? mix(value, keyHash) : keyHash;
        }
    }

    long rowHash() {
        return rowHash;
    }

    /** Without a key, the whole row takes its place. */
    long keyHash() {
        return hasKey ? keyHash : rowHash;
    }

    String describeKey() {
        return StringUtils.abbreviate(
                IntStream.range(0, values.length)
                        .filter(i -> !hasKey || columns.get(i).inKey())
                        .mapToObj(i -> columns.get(i).name() + " = " + requireNonNullElse(values[i], "NULL"))
                        .collect(joining(", ")),
                "…",
                SHOWN_CHARS);
    }

    private @Nullable String read(SourceRow row, int index) {
        Column column = columns.get(index);
        try {
            return (String) readers.get(index).orNull(row.values(), column.ordinal());
        } catch (BadValueException e) {
            return ValueFormatter.of(
                    row.values(), column.ordinal(), column.field().type());
        }
    }

    private static long mix(@Nullable String value, long seed) {
        return value == null
                ? XXH64.hashLong(NULL_MARK, ~seed)
                : XXH64.hashUTF8String(UTF8String.fromString(value), seed);
    }
}
