package io.dbload.job.connector.base;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.spi.Digits;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.ValueEncoding;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * A column that has one of Spark's types.
 *
 * @param namesFolders whether its values become partition folder names, in which empty text is read back as NULL
 */
public record SparkColumnType(DataType storedType, boolean namesFolders) implements StoredType {
    public static SparkColumnType of(DataType type) {
        return new SparkColumnType(type, false);
    }

    /** Returns the type of a new column in a table whose partitions are folders. */
    public static SparkColumnType forNew(Field field, @Nullable List<String> partitionBy) {
        List<String> partitionColumns = requireNonNullElse(partitionBy, List.of());
        boolean isPartitionColumn =
                NameMatcher.match(field.name(), partitionColumns).isPresent();
        // A folder name can hold the text of an array, but not a list.
        return new SparkColumnType(
                isPartitionColumn && field.isArray() ? DataTypes.StringType : typeOf(field), isPartitionColumn);
    }

    /** Returns the Spark type for a new column, which can hold every value of the field exactly. */
    public static DataType typeOf(Field field) {
        if (field.encoding() instanceof ValueEncoding.Array array) {
            DataType list = typeOf(array.element());
            for (int i = 0; i < array.dimensions(); i++) {
                list = new ArrayType(list, true);
            }
            return list;
        }
        if (field.encoding() instanceof ValueEncoding.HexBytes) {
            return DataTypes.BinaryType;
        }
        return field.type() instanceof StringType ? field.kind().type(decimalType(field)) : portable(field.type());
    }

    /** Returns the columns of a table with the given schema. */
    public static List<TargetColumn<StoredType>> columnsOf(StructType schema, Collection<String> partitionColumns) {
        return Stream.of(schema.fields())
                .map(field -> new TargetColumn<StoredType>(
                        field.name(),
                        new SparkColumnType(field.dataType(), partitionColumns.contains(field.name())),
                        !field.nullable()))
                .toList();
    }

    @Override
    public String display() {
        return storedType.simpleString();
    }

    @Override
    public @Nullable Converter converterFrom(Field field) {
        Converter converter = Converters.of(field, storedType);
        return converter == null || !namesFolders ? converter : converter.then(SparkColumnType::checkFolderName);
    }

    /**
     * Rejects a value that cannot name a folder. Spark converts bytes to text for the name, and replaces any that are
     * not valid UTF-8.
     */
    private static Object checkFolderName(Object value) {
        if (!((value instanceof byte[] bytes ? UTF8String.fromBytes(bytes) : value) instanceof UTF8String text)) {
            return value;
        }
        String name = text.toString();
        if (name.isEmpty() || name.equals("__HIVE_DEFAULT_PARTITION__")) {
            throw new BadValueException("would be read back as NULL from a partition column");
        }
        if (!text.isValid() || name.indexOf(0) >= 0) {
            throw new BadValueException("cannot name a partition's folder, which takes only UTF-8 without NUL");
        }
        return value;
    }

    private static DataType decimalType(Field field) {
        String declared = requireNonNullElse(field.declared(), "");
        if (declared.equals("double precision")) {
            return DataTypes.DoubleType;
        }
        if (field.digits() == null) {
            return declared.isEmpty() ? DataTypes.StringType : Digits.WIDE;
        }
        // An inferred type gets the maximum precision, because later loads may have larger numbers.
        return declared.isEmpty()
                ? new DecimalType(DecimalType.MAX_PRECISION(), field.digits().scale())
                : field.digits();
    }

    /** Replaces the types that other readers do not support with text. */
    private static DataType portable(DataType type) {
        if (type instanceof ArrayType array) {
            return new ArrayType(portable(array.elementType()), true);
        }
        if (type instanceof MapType map) {
            return new MapType(portable(map.keyType()), portable(map.valueType()), true);
        }
        if (type instanceof StructType struct) {
            return DataTypes.createStructType(Stream.of(struct.fields())
                    .map(field -> DataTypes.createStructField(field.name(), portable(field.dataType()), true))
                    .toList());
        }
        return type instanceof NullType
                        || type instanceof StringType
                        || type instanceof DayTimeIntervalType
                        || type instanceof YearMonthIntervalType
                ? DataTypes.StringType
                : type;
    }
}
