package io.dbload.job.spi;

import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;

/** What a column holds, as far as that decides how a file's text is read for it. */
public enum ColumnCategory {
    TEXT,
    INTEGER,
    /** A number that may have a fraction. */
    NUMBER,
    /** A date or a timestamp. */
    TIME,
    BOOLEAN,
    /** JSON, an array, a map or a struct. */
    NESTED,
    OTHER;

    public static ColumnCategory of(DataType type) {
        if (type instanceof NumericType) {
            return type instanceof IntegralType ? INTEGER : NUMBER;
        }
        if (type instanceof DateType || type instanceof TimestampType || type instanceof TimestampNTZType) {
            return TIME;
        }
        if (type instanceof ArrayType || type instanceof MapType || type instanceof StructType) {
            return NESTED;
        }
        return type instanceof StringType ? TEXT : type instanceof BooleanType ? BOOLEAN : OTHER;
    }

    public boolean isNumber() {
        return this == INTEGER || this == NUMBER;
    }
}
