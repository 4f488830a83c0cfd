package io.dbload.job.connector.postgres.encode;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.ColumnType;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NumberTextFormat;
import io.dbload.job.spi.TextFormat;
import io.dbload.job.spi.TimeTextFormat;
import io.dbload.job.spi.ValueEncoding;
import io.dbload.job.value.ValueDecoder;
import io.dbload.job.value.ValueFormatter;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Chooses the writer for a column. The column's type decides first, because binary COPY does not cast. */
public final class ValueWriters {
    /** The types that have their own binary format, and an encoder for it. */
    private static final Set<String> BINARY_TYPES = Set.of(
            "bool",
            "int2",
            "int4",
            "int8",
            "float4",
            "float8",
            "numeric",
            "date",
            "timestamp",
            "timestamptz",
            "uuid",
            "bytea");

    /** The types whose binary format is their text. */
    private static final Set<String> TEXT_TYPES = Set.of("text", "varchar", "bpchar", "name");

    private static final Pattern RANGE_BOUND = Pattern.compile("[^\\[\\](){},\"]+");

    private ValueWriters() {}

    /** Returns whether values of the field could be stored in the type. */
    public static boolean compatible(Field field, PgType type) {
        return of(field, type, WireFormat.TEXT, null).isPresent();
    }

    /**
     * Returns the text that would be sent for one value, or null for NULL.
     *
     * @throws BadValueException if the value does not fit the type
     */
    public static @Nullable String text(
            ColumnMapping.Link<?> link, PgType type, @Nullable Integer srid, InternalRow row) {
        ValueWriter writer = of(link.field(), type, WireFormat.TEXT, srid)
                .orElseThrow(() -> new LoadException(
                        ErrorCode.SCHEMA_MISMATCH, ColumnType.refusal(link.field(), link.name(), type.display())));
        if (writer.isNull(row, link.ordinal())) {
            return null;
        }
        Buffer out = new Buffer(64);
        writer.write(row, link.ordinal(), out);
        return out.text(0, out.size());
    }

    static boolean hasBinaryEncoder(PgType type) {
        return BINARY_TYPES.contains(type.builtIn());
    }

    static boolean hasBinaryForm(PgType type) {
        return hasBinaryEncoder(type) || TEXT_TYPES.contains(type.builtIn()) || isJson(type) || type.isEnum();
    }

    /** @param srid the SRID for shapes that have none */
    static Optional<ValueWriter> of(Field field, PgType type, WireFormat wire, @Nullable Integer srid) {
        if (field.syntax() == Field.Syntax.JSON) {
            return Optional.of(JsonWriters.fromJsonText(field.style(), type, wire, srid));
        }
        // In a database, a shape with no SRID has none on purpose.
        Integer defaultSrid = srid == null && field.isShape() && GeometryWriters.srid(type) == 0 ? (Integer) 0 : srid;
        Optional<ValueWriter> writer = Optional.ofNullable(decoding(field, type, wire, defaultSrid))
                .map(plain -> normalizing(field.style(), type, plain));
        boolean text = TEXT_TYPES.contains(type.builtIn())
                || type.name().equals("citext")
                || type.builtIn().equals("bytea");
        boolean emptyIsNull = field.syntax() == Field.Syntax.CSV
                ? !text
                : field.type() instanceof StringType && GeometryWriters.isShape(type);
        return emptyIsNull ? writer.map(ValueWriter::withEmptyAsNull) : writer;
    }

    /**
     * Returns a writer that first decodes the source database's own encoding, if the column needs the decoded value.
     */
    private static @Nullable ValueWriter decoding(Field field, PgType type, WireFormat wire, @Nullable Integer srid) {
        if (field.encoding() instanceof ValueEncoding.Array array && type.element() != null) {
            return of(array.element().withType(DataTypes.StringType), type.element(), WireFormat.TEXT, srid)
                    .map(element -> ArrayWriters.fromText(type, element, array.delimiter()))
                    .orElse(null);
        }
        if (field.encoding() instanceof ValueEncoding.HexBytes && type.builtIn().equals("uuid")) {
            return ScalarWriters.uuidFromHexBytes(type, wire);
        }
        Optional<ValueDecoder> decoded = ValueDecoder.of(field, meaning(type));
        ValueWriter plain = of(decoded.isPresent() ? DataTypes.StringType : field.type(), type, wire, srid);
        if (plain != null && field.encoding() instanceof ValueEncoding.NestedMoney money) {
            return MoneyWriters.nested(money, type, plain);
        }
        if (plain != null && decoded.isEmpty() && type.builtIn().equals("jsonb") && mayRepeatKeys(field)) {
            return JsonWriters.checkingKeys(plain);
        }
        return plain == null || decoded.isEmpty()
                ? plain
                : (row, ordinal, out) -> plain.write(decoded.get().row(row, ordinal), 0, out);
    }

    /** Returns false for a jsonb of another PostgreSQL server, which has dropped any such key. */
    private static boolean mayRepeatKeys(Field field) {
        return field.type() instanceof StringType
                && !(field.encoding() instanceof ValueEncoding.Plain && "jsonb".equals(field.declared()));
    }

    private static ValueDecoder.Meaning meaning(PgType type) {
        if (type.element() != null || isJson(type)) {
            return ValueDecoder.Meaning.JSON;
        }
        if (isNumber(type)) {
            return ValueDecoder.Meaning.NUMBER;
        }
        return switch (type.builtIn()) {
            case "bit", "varbit" -> ValueDecoder.Meaning.BITS;
            case "bytea", "bool", "uuid", "date", "timestamp", "timestamptz" -> ValueDecoder.Meaning.RAW;
            default -> ValueDecoder.Meaning.TEXT;
        };
    }

    private static boolean isNumber(PgType type) {
        return type.builtIn().matches("int[248]|float[48]|numeric|money");
    }

    /** Returns null if no value of the source type can be stored in the column's type. */
    static @Nullable ValueWriter of(DataType from, PgType type, WireFormat wire, @Nullable Integer srid) {
        if (from instanceof NullType) {
            return (row, ordinal, out) -> {};
        }
        if (!ValueFormatter.supports(from)) {
            return null;
        }
        if (type.element() != null) {
            return ArrayWriters.writer(from, type, srid);
        }
        if (GeometryWriters.isShape(type)) {
            return GeometryWriters.writer(from, type, srid);
        }
        return switch (type.builtIn()) {
            case "bool" -> ScalarWriters.bool(from, type, wire);
            case "int2" -> ScalarWriters.integer(from, type, 2, wire);
            case "int4" -> ScalarWriters.integer(from, type, 4, wire);
            case "int8" -> ScalarWriters.integer(from, type, 8, wire);
            case "float4" -> ScalarWriters.real(from, type, true, wire);
            case "float8" -> ScalarWriters.real(from, type, false, wire);
            case "numeric" -> NumericWriters.writer(from, type, wire);
            case "money" -> MoneyWriters.writer(from, type);
            case "date" -> TimeWriters.date(from, type, wire);
            case "timestamp" -> TimeWriters.timestamp(from, type, false, wire);
            case "timestamptz" -> TimeWriters.timestamp(from, type, true, wire);
            case "uuid" -> ScalarWriters.uuid(from, type, wire);
            case "bytea" -> ScalarWriters.bytea(from, wire);
            case "json", "jsonb" -> JsonWriters.writer(from, type, wire);
            // The server would read a bare number as seconds, or as the digits of a time of day.
            case "interval", "time", "timetz" -> from instanceof NumericType ? null : TextWriters.writer(from, type);
            default -> TextWriters.writer(from, type);
        };
    }

    /** Returns the function that respells a file's text for a type, or null if the text can stay as it is. */
    private static @Nullable UnaryOperator<String> normalizer(TextFormat format, PgType type) {
        if (isNumber(type)) {
            // The server reads the currency sign of money itself.
            boolean asItIs = format.number().equals(NumberTextFormat.PLAIN)
                    || (type.builtIn().equals("money")
                            && !format.number().currency().isEmpty());
            return asItIs ? null : format.numbers();
        }
        if (format.time().equals(TimeTextFormat.PLAIN)) {
            return null;
        }
        return switch (type.builtIn()) {
            case "date", "timestamp", "timestamptz" -> format.times();
            case "time", "timetz", "interval" -> format.time().round() ? TimeTextFormat::roundTime : null;
            case "daterange", "tsrange", "tstzrange", "datemultirange", "tsmultirange", "tstzmultirange" -> {
                UnaryOperator<String> times = format.times();
                yield text -> RANGE_BOUND
                        .matcher(text)
                        .replaceAll(bound -> Matcher.quoteReplacement(times.apply(bound.group())));
            }
            default -> null;
        };
    }

    static ValueWriter normalizing(TextFormat format, PgType type, ValueWriter plain) {
        UnaryOperator<String> normalize = normalizer(format, type);
        if (normalize == null) {
            return plain;
        }
        InternalRow value = new GenericInternalRow(1);
        return (row, ordinal, out) -> {
            value.update(
                    0,
                    UTF8String.fromString(
                            normalize.apply(row.getUTF8String(ordinal).toString())));
            plain.write(value, 0, out);
        };
    }

    static boolean isJson(PgType type) {
        return type.builtIn().equals("json") || type.builtIn().equals("jsonb");
    }
}
