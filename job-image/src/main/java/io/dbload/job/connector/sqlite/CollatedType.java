package io.dbload.job.connector.sqlite;

import com.google.common.base.Ascii;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Field;
import io.dbload.job.value.Converter;
import java.sql.SQLException;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** A key column whose collation treats some different strings as equal. */
record CollatedType(SqliteType type, CollatedType.Collation collation) implements StoredType {

    /**
     * SQLite's built-in collations. SQLite refuses a statement that needs any other, and names the collation in its
     * error.
     */
    enum Collation {
        BINARY,
        NOCASE,
        RTRIM;

        /** Detects a column's collation. No pragma reports it, but a UNION uses the collation of its first operand. */
        static Collation of(SqliteDb db, String table, String column) throws SQLException {
            String sql = "SELECT count(*) = 1 FROM (SELECT %s FROM %s WHERE 0 UNION SELECT 'a' UNION SELECT ?)"
                    .formatted(column, table);
            if (db.queryBoolean(sql, "A")) {
                return NOCASE;
            }
            return db.queryBoolean(sql, "a ") ? RTRIM : BINARY;
        }
    }

    static SqliteType typeOf(StoredType columnType) {
        return columnType instanceof CollatedType collated ? collated.type() : (SqliteType) columnType;
    }

    static Collation collationOf(StoredType columnType) {
        return columnType instanceof CollatedType collated ? collated.collation() : Collation.BINARY;
    }

    @Override
    public DataType storedType() {
        return type.storedType();
    }

    @Override
    public DataType logicalType() {
        return type.logicalType();
    }

    @Override
    public String display() {
        return type.display();
    }

    @Override
    public @Nullable Converter converterFrom(Field field) {
        return type.converterFrom(field);
    }

    @Override
    public boolean takesNull() {
        return type.takesNull();
    }

    @Override
    public StoredType forField(Field field) {
        return new CollatedType(type.forField(field), collation);
    }

    /** Normalizes a key as the collation does: NOCASE folds only ASCII letters, and RTRIM ignores only spaces. */
    @Override
    public Object asKey(Object stored) {
        Object key = type.asKey(stored);
        if (!(key instanceof UTF8String text)) {
            return key;
        }
        return switch (collation) {
            case BINARY -> text;
            case NOCASE -> UTF8String.fromString(Ascii.toLowerCase(text.toString()));
            case RTRIM -> text.trimRight();
        };
    }
}
