package io.dbload.job.connector.postgres.encode;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.spi.Field;
import io.dbload.job.value.ValueFormatter;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.IntegerType;
import org.apache.spark.sql.types.LongType;
import org.apache.spark.sql.types.StringType;

/**
 * The most common column types, whose values are written to the binary format directly. A {@link ValueWriter} produces
 * the same bytes, but through calls that the JIT cannot inline, because each column has a different writer.
 */
enum DirectEncoding {
    NONE(0),
    INT8(8),
    INT4(4),
    FLOAT8(8),
    BOOL(1),
    TEXT(0),
    VARCHAR(0),
    TIMESTAMP(8),
    NUMERIC(0);

    private final int width;

    DirectEncoding(int width) {
        this.width = width;
    }

    /** Returns the size of each value in bytes, or 0 if it varies. */
    int width() {
        return width;
    }

    static DirectEncoding of(Field field, RowLayout.MappedColumn mapped) {
        DataType from = field.type();
        PgType type = mapped.column().type();
        if (field.syntax() == Field.Syntax.JSON
                || !(mapped.binary() || type.builtIn().matches("text|varchar"))) {
            return NONE;
        }
        return switch (type.builtIn()) {
            case "int8" -> from instanceof LongType ? INT8 : NONE;
            case "int4" -> from instanceof IntegerType ? INT4 : NONE;
            case "float8" -> from instanceof DoubleType ? FLOAT8 : NONE;
            case "bool" -> from instanceof BooleanType ? BOOL : NONE;
            case "text" -> from instanceof StringType ? TEXT : NONE;
            case "varchar" -> from instanceof StringType ? VARCHAR : NONE;
            case "timestamp", "timestamptz" ->
                ValueFormatter.isTimestamp(from) && type.modifier() < 0 ? TIMESTAMP : NONE;
            case "numeric" ->
                from instanceof DecimalType decimal && NumericWriters.alwaysFits(decimal, type) ? NUMERIC : NONE;
            default -> NONE;
        };
    }
}
