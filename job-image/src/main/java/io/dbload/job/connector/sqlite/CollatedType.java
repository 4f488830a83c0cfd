package io.dbload.job.connector.sqlite;

import com.google.common.base.Ascii;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Field;
import io.dbload.job.value.Converter;
import java.sql.SQLException;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** A key column whose collation holds different texts equal. */
record CollatedType(SqliteType type, CollatedType.Collation collation) implements StoredType {

    /** Those that SQLite has built in. It refuses by name any statement that needs another. */
    enum Collation {
        BINARY,
        NOCASE,
        RTRIM;

        /** No pragma tells a column's collation, but a UNION takes that of its first part. */
        static Collation of(SqliteDb db, String table, String column) throws SQLException {
            String sql = "SELECT count(*) = 1 FROM (SELECT %s FROM %s WHERE 0 UNION SELECT 'a' UNION SELECT ?)"
                    .formatted(column, table);
            if (db.queryBoolean(sql, "A")) {
                return NOCASE;
            }
            return db.queryBoolean(sql, "a ") ? RTRIM : BINARY;
        }
    }

    static SqliteType typeOf(StoredType form) {
        return form instanceof CollatedType collated ? collated.type() : (SqliteType) form;
    }

    static Collation collationOf(StoredType form) {
        return form instanceof CollatedType collated ? collated.collation() : Collation.BINARY;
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

    /** NOCASE folds only the letters of ASCII, and RTRIM ignores only spaces. */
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
