package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Digits;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import io.dbload.job.value.ValueFormatter;
import java.time.LocalDate;
import java.util.Locale;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * The declared types of columns. SQLite silently converts a value to its column's affinity, which for {@code DECIMAL}
 * means to a float. Every type whose values must stay text therefore has {@code TEXT} in its name.
 */
enum SqliteType implements StoredType {
    BOOLEAN("BOOLEAN"),
    INTEGER("INTEGER"),
    REAL("REAL"),
    TEXT("TEXT"),
    BLOB("BLOB"),
    DECIMAL("DECIMAL TEXT"),
    DATE("DATE TEXT"),
    TIMESTAMP("TIMESTAMP TEXT"),
    TIMESTAMPTZ("TIMESTAMPTZ TEXT"),
    JSON("JSON TEXT"),
    WKT("WKT TEXT"),

    /**
     * The rowid, for which SQLite replaces NULL with a new number. This type and those below occur only in columns that
     * another program created.
     */
    ROWID("INTEGER"),

    /**
     * A column with NUMERIC affinity, which stores a 64-bit integer as it is and converts any other number to a float.
     */
    NUMERIC("NUMERIC"),

    /** A NUMERIC column that gets a field of integers, which conditions and {@code orderBy} must not see as floats. */
    NUMERIC_WHOLE("NUMERIC"),

    /** A column that converts nothing. */
    ANY(""),

    /** A column declared as UUID or GUID. It stores values as {@link #UNKNOWN} does, and compares keys as uuids. */
    UUID("UUID"),
    /**
     * A column of a type that SQLite does not know, such as STRING. It converts text that looks like a number to a
     * number.
     */
    UNKNOWN("TEXT");

    private static final Pattern TRAILING_ZEROS = Pattern.compile("\\.0*$|(\\.\\d*[1-9])0+$");

    private final String declared;

    SqliteType(String declared) {
        this.declared = declared;
    }

    /** Returns the type for a new column. */
    static SqliteType of(Field field) {
        if (field.isShape() && field.kind() != InferredType.JSON) {
            return WKT;
        }
        if (field.kind() == InferredType.JSON
                || field.isArray()
                || ValueFormatter.isNested(field.type())
                || requireNonNullElse(field.declared(), "").matches("jsonb?")) {
            return JSON;
        }
        DataType type = SparkColumnType.typeOf(field);
        if (type instanceof FloatType || type instanceof DoubleType) {
            return REAL;
        }
        if (type instanceof DecimalType || field.kind() == InferredType.DECIMAL) {
            return DECIMAL;
        }
        return type instanceof NumericType
                ? INTEGER
                : Stream.of(BOOLEAN, BLOB, DATE, TIMESTAMP, TIMESTAMPTZ)
                        .filter(plain -> plain.logicalType().equals(type))
                        .findFirst()
                        .orElse(TEXT);
    }

    /**
     * Returns the type of an existing column, matching dbload's own type names first and then SQLite's affinity rules.
     */
    static SqliteType declaredAs(String type) {
        String name = type.toUpperCase(Locale.ROOT).strip();
        return Stream.of(values())
                .filter(own -> own.declared.equals(name))
                .findFirst()
                .orElseGet(() -> {
                    if (name.contains("INT")) {
                        return INTEGER;
                    }
                    if (name.matches(".*(CHAR|CLOB|TEXT).*")) {
                        return TEXT;
                    }
                    return switch (name.replaceFirst("\\s*\\(.*", "")) {
                        case "BOOL" -> BOOLEAN;
                        case "GUID", "UNIQUEIDENTIFIER" -> UUID;
                        case "DATE" -> DATE;
                        case "DATETIME", "TIMESTAMP" -> TIMESTAMP;
                        case "TIMESTAMPTZ" -> TIMESTAMPTZ;
                        default -> {
                            if (name.contains("BLOB")) {
                                yield BLOB;
                            }
                            if (name.matches(".*(REAL|FLOA|DOUB).*")) {
                                yield REAL;
                            }
                            yield name.matches(".*(DEC|NUM|MONEY).*") && !name.startsWith("ENUM") ? NUMERIC : UNKNOWN;
                        }
                    };
                });
    }

    @Override
    public DataType storedType() {
        return switch (this) {
            case BOOLEAN -> DataTypes.BooleanType;
            case INTEGER, ROWID -> DataTypes.LongType;
            case REAL -> DataTypes.DoubleType;
            case BLOB -> DataTypes.BinaryType;
            default -> DataTypes.StringType;
        };
    }

    @Override
    public DataType logicalType() {
        return switch (this) {
            case DECIMAL, NUMERIC_WHOLE -> Digits.WIDE;
            case NUMERIC -> DataTypes.DoubleType;
            case DATE -> DataTypes.DateType;
            case TIMESTAMP -> DataTypes.TimestampNTZType;
            case TIMESTAMPTZ -> DataTypes.TimestampType;
            default -> storedType();
        };
    }

    @Override
    public String display() {
        return declared;
    }

    @Override
    public boolean takesNull() {
        return this != ROWID;
    }

    /** Normalizes uuids and the trailing zeros of decimals. No other type has several representations of one value. */
    @Override
    public Object asKey(Object stored) {
        if (this == UUID
                && CanonicalFunctions.UUID_TEXT.matcher(stored.toString()).find()) {
            return UTF8String.fromString(
                    StringUtils.replaceChars(stored.toString(), "-{}", "").toLowerCase(Locale.ROOT));
        }
        return this == DECIMAL
                ? UTF8String.fromString(
                        TRAILING_ZEROS.matcher(stored.toString()).replaceAll("$1"))
                : stored;
    }

    /**
     * Returns the value to bind for stored text. Numbers are parsed here, because SQLite's own parser may miss the
     * nearest float.
     */
    Object bound(String text) {
        return this == NUMERIC || this == NUMERIC_WHOLE ? SqliteValues.number(text) : text;
    }

    @Override
    public SqliteType forField(Field field) {
        if (this != NUMERIC) {
            return this == ANY ? of(field) : this;
        }
        if (field.type() instanceof FloatType || field.type() instanceof DoubleType) {
            return REAL;
        }
        boolean whole = of(field) == INTEGER
                || (field.type() instanceof DecimalType decimal && decimal.scale() == 0 && decimal.precision() <= 20);
        return whole ? NUMERIC_WHOLE : NUMERIC;
    }

    @Override
    public @Nullable Converter converterFrom(Field field) {
        if (field.type() instanceof NullType) {
            return (row, ordinal) -> null;
        }
        return switch (this) {
            case DECIMAL -> SqliteValues.decimal(field);
            case NUMERIC, NUMERIC_WHOLE -> SqliteValues.numeric(field);
            case JSON -> SqliteValues.json(field);
            case UNKNOWN, UUID -> then(Converters.of(field, logicalType()), SqliteValues::unconverted);
            case WKT -> SqliteValues.shape(field);
            case REAL -> then(Converters.of(field, logicalType()), SqliteValues::real);
            case DATE ->
                then(
                        Converters.of(field, logicalType()),
                        day -> UTF8String.fromString(
                                LocalDate.ofEpochDay((Integer) day).toString()));
            case TIMESTAMP, TIMESTAMPTZ ->
                then(
                        Converters.of(field, logicalType()),
                        micros -> SqliteValues.time((Long) micros, this == TIMESTAMPTZ));
            default -> Converters.of(field, logicalType());
        };
    }

    private static @Nullable Converter then(@Nullable Converter converter, UnaryOperator<Object> next) {
        return converter == null ? null : converter.then(next);
    }
}
