package io.dbload.job.connector.parquet;

import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import java.math.BigInteger;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.IntLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimeUnit;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.jspecify.annotations.Nullable;

/**
 * A column whose type in another program's files is narrower than its Spark type. Readers convert all files to the
 * types of one file, and would truncate or refuse a value that does not fit.
 *
 * @param display {@code timestamp[ms]}, {@code uintN} or {@code fixed[N]}. It is stored in the folder's manifest
 */
record NarrowType(DataType storedType, String display) implements StoredType {
    private static final String MILLIS = "timestamp[ms]";
    private static final String UNSIGNED = "uint";

    /** Returns the name of a Parquet column's type, or empty if it is not a narrow type. */
    static Optional<String> typeOf(Type column) {
        if (!column.isPrimitive() || column.isRepetition(Type.Repetition.REPEATED)) {
            return Optional.empty();
        }
        LogicalTypeAnnotation annotation = column.getLogicalTypeAnnotation();
        if (annotation instanceof TimestampLogicalTypeAnnotation time && time.getUnit() == TimeUnit.MILLIS) {
            return Optional.of(MILLIS);
        }
        if (annotation instanceof IntLogicalTypeAnnotation integer && !integer.isSigned()) {
            return Optional.of(UNSIGNED + integer.getBitWidth());
        }
        return annotation == null
                        && column.asPrimitiveType().getPrimitiveTypeName() == PrimitiveTypeName.FIXED_LEN_BYTE_ARRAY
                ? Optional.of("fixed[" + column.asPrimitiveType().getTypeLength() + "]")
                : Optional.empty();
    }

    /** Returns the narrow types among the columns, by column name. */
    static Map<String, String> findIn(List<TargetColumn<StoredType>> columns) {
        Map<String, String> types = new TreeMap<>();
        columns.stream()
                .filter(column -> column.type() instanceof NarrowType)
                .forEach(column -> types.put(column.name(), column.type().display()));
        return types;
    }

    @Override
    public @Nullable Converter converterFrom(Field field) {
        Converter converter = SparkColumnType.of(storedType).converterFrom(field);
        Predicate<Object> fits = fits();
        return converter == null
                ? null
                : converter.then(value -> {
                    if (!fits.test(value)) {
                        throw new BadValueException(
                                "does not fit " + display + ", which the folder's older files have");
                    }
                    return value;
                });
    }

    private Predicate<Object> fits() {
        if (display.equals(MILLIS)) {
            return micros -> (long) micros % 1000 == 0;
        }
        int size = Integer.parseInt(display.replaceAll("\\D", ""));
        if (!display.startsWith(UNSIGNED)) {
            return bytes -> ((byte[]) bytes).length == size;
        }
        return value -> {
            BigInteger number = value instanceof Decimal decimal
                    ? decimal.toJavaBigInteger()
                    : BigInteger.valueOf(((Number) value).longValue());
            return number.signum() >= 0 && number.bitLength() <= size;
        };
    }
}
