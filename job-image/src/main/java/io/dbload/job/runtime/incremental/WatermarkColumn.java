package io.dbload.job.runtime.incremental;

import static io.dbload.job.spi.DateTimeText.MICROS_PER_DAY;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.DateTimeText;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import java.io.Serializable;
import java.math.BigDecimal;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;

/**
 * Reads a row's position from its watermark column. The position is the number itself or, for a date or timestamp,
 * microseconds since 1970.
 *
 * @param timesAsText whether the column is declared as text but contains dates or timestamps
 */
record WatermarkColumn(int ordinal, Field field, boolean timesAsText) implements Serializable {

    WatermarkColumn(int ordinal, Field field) {
        this(ordinal, field, false);
    }

    static WatermarkColumn of(List<Field> fields, String column) {
        int ordinal = NameMatcher.ordinal(column, fields, "incremental.column");
        WatermarkColumn position = new WatermarkColumn(ordinal, fields.get(ordinal));
        DataType type = position.field.type();
        if (!(position.temporal() || type instanceof NumericType || type instanceof StringType)) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "incremental.column must hold numbers, dates or timestamps, but \"" + column + "\" is "
                            + type.simpleString() + ".");
        }
        return position;
    }

    static BigDecimal of(DateTimeText time) {
        return micros(time.epochDay(), time.utcMicros());
    }

    /** Returns whether only the column's values can show if it holds numbers or times. */
    boolean undeclared() {
        return !temporal() && !numeric();
    }

    /**
     * Infers what an undeclared column holds from all of its values. It fails on a mix, because numbers and times
     * cannot be compared.
     */
    WatermarkColumn inferFrom(TaskRunner runner, Partitions<SourceRow> rows) {
        Map<Boolean, String> samples = new HashMap<>();
        runner.run(rows, (context, items) -> {
                    Function<InternalRow, Optional<BigDecimal>> reader = reader();
                    UnaryOperator<String> times = field.style().times();
                    HashMap<Boolean, String> found = new HashMap<>();
                    items.forEachRemaining(row -> {
                        if (row.parseError() == null
                                && reader.apply(row.values()).isPresent()) {
                            String text = row.values().getString(ordinal).strip();
                            found.putIfAbsent(DateTimeText.parse(times.apply(text)) != null, text);
                        }
                    });
                    return found;
                })
                .forEach(samples::putAll);
        if (samples.size() > 1) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "incremental.column \"%s\" holds both times, such as %s, and numbers, such as %s, so no run could tell which rows are new. Nothing was written. Give all of its values in one form."
                            .formatted(field.name(), samples.get(true), samples.get(false)));
        }
        return new WatermarkColumn(ordinal, field, samples.containsKey(true));
    }

    boolean temporal() {
        return timesAsText
                || field.type() instanceof DateType
                || field.type() instanceof TimestampType
                || field.type() instanceof TimestampNTZType
                || field.kind().temporal();
    }

    /** Returns whether the column's times have a zone, and so can be compared with the clock. */
    boolean zoned() {
        return field.type() instanceof TimestampType || field.kind() == InferredType.INSTANT;
    }

    boolean numeric() {
        return field.type() instanceof NumericType || field.kind().numeric();
    }

    /**
     * Returns a function that reads a row's position. The result is empty if the value is NULL, or is neither a number
     * nor a time.
     */
    Function<InternalRow, Optional<BigDecimal>> reader() {
        UnaryOperator<String> times = field.style().times();
        UnaryOperator<String> numbers = field.style().numbers();
        return row -> {
            if (row.isNullAt(ordinal)) {
                return Optional.empty();
            }
            if (field.type() instanceof DateType) {
                return Optional.of(micros(row.getInt(ordinal), 0));
            }
            String text = row.get(ordinal, field.type()).toString().strip();
            DateTimeText time = field.type() instanceof StringType ? DateTimeText.parse(times.apply(text)) : null;
            if (time != null) {
                return Optional.of(of(time));
            }
            // SQLite allows a number in a time column, and its unit is unknown.
            if (field.kind().temporal() && field.encoding() != null) {
                return Optional.empty();
            }
            try {
                return Optional.of(new BigDecimal(numbers.apply(text)));
            } catch (NumberFormatException e) {
                return Optional.empty();
            }
        };
    }

    private static BigDecimal micros(long epochDay, long micros) {
        return BigDecimal.valueOf(epochDay)
                .multiply(BigDecimal.valueOf(MICROS_PER_DAY))
                .add(BigDecimal.valueOf(micros));
    }
}
