package io.dbload.job.connector.postgres.schema;

import io.dbload.job.spi.Field;
import java.util.Map;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.YearMonthIntervalType;

/** Chooses the type of a new column, which must hold every value of its field exactly. */
final class DefaultTypes {
    private static final Map<DataType, String> SCALARS = Map.ofEntries(
            Map.entry(DataTypes.BooleanType, "boolean"),
            Map.entry(DataTypes.ByteType, "smallint"),
            Map.entry(DataTypes.ShortType, "smallint"),
            Map.entry(DataTypes.IntegerType, "integer"),
            Map.entry(DataTypes.LongType, "bigint"),
            Map.entry(DataTypes.FloatType, "real"),
            Map.entry(DataTypes.DoubleType, "double precision"),
            Map.entry(DataTypes.BinaryType, "bytea"),
            Map.entry(DataTypes.DateType, "date"),
            Map.entry(DataTypes.TimestampType, "timestamptz"),
            Map.entry(DataTypes.TimestampNTZType, "timestamp"));

    private DefaultTypes() {}

    static String of(Field field) {
        if (!(field.type() instanceof StringType)) {
            return of(field.type());
        }
        return switch (field.kind()) {
            case BOOLEAN -> "boolean";
            case INTEGER -> "bigint";
            case DECIMAL -> "numeric";
            case FLOAT -> "double precision";
            case DATE -> "date";
            case TIMESTAMP -> "timestamp";
            case INSTANT -> "timestamptz";
            case JSON -> "jsonb";
            case UNKNOWN, TEXT -> "text";
        };
    }

    private static String of(DataType type) {
        if (type instanceof DecimalType decimal) {
            return "numeric(" + decimal.precision() + "," + decimal.scale() + ")";
        }
        if (type instanceof ArrayType array) {
            // A list of lists may be ragged, which a PostgreSQL array cannot be.
            String element = of(array.elementType());
            return element.equals("jsonb") || element.endsWith("[]") ? "jsonb" : element + "[]";
        }
        if (type instanceof DayTimeIntervalType || type instanceof YearMonthIntervalType) {
            return "interval";
        }
        return type instanceof StructType || type instanceof MapType ? "jsonb" : SCALARS.getOrDefault(type, "text");
    }
}
