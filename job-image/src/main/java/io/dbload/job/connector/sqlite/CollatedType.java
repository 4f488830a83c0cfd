package io.dbload.job.connector.sqlite;

import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Field;
import io.dbload.job.value.Converter;
import java.sql.SQLException;
import java.util.Locale;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** A key column whose collation holds different texts equal. */
record CollatedType(SqliteType type, CollatedType.Collation collation) implements StoredType {
    private static final String CAPITALS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";

    /** Those that SQLite has built in. It refuses by name any statement that needs another. */
    enum Collation {
        BINARY,
        NOCASE,
        RTRIM;

        /** No pragma tells a column's collation, but a UNION takes that of its first part. */
        static Collation of(SqliteDb db, String table, String column) throws SQLException {
            String sql = "SELECT count(*) = 1 FROM (SELECT %s FROM %s WHERE 0 UNION SELECT 'a' UNION SELECT ?)"
                    .formatted(column, table);
            if (db.holds(sql, "A")) {
                return NOCASE;
            }
            return db.holds(sql, "a ") ? RTRIM : BINARY;
        }
    }

    static SqliteType typeOf(StoredType form) {
        return form instanceof CollatedType collated ? collated.type() : (SqliteType) form;
    }

    static Collation collationOf(StoredType form) {
        return form instanceof CollatedType collated ? collated.collation() : Collation.BINARY;
    }

    @Override
    public DataType stored() {
        return type.stored();
    }

    @Override
    public DataType meant() {
        return type.meant();
    }

    @Override
    public String display() {
        return type.display();
    }

    @Override
    public @Nullable Converter from(Field field) {
        return type.from(field);
    }

    @Override
    public boolean takesNull() {
        return type.takesNull();
    }

    @Override
    public StoredType given(Field field) {
        return new CollatedType(type.given(field), collation);
    }

    /** NOCASE folds only the letters of ASCII. */
    @Override
    public Column asKey(Column stored) {
        Column key = type.asKey(stored);
        if (!(stored() instanceof StringType)) {
            return key;
        }
        return switch (collation) {
            case BINARY -> key;
            case NOCASE -> functions.translate(key, CAPITALS, CAPITALS.toLowerCase(Locale.ROOT));
            case RTRIM -> functions.rtrim(key);
        };
    }
}
