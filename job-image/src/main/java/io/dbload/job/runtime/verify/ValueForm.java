package io.dbload.job.runtime.verify;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.dbload.api.Json;
import io.dbload.job.spi.DateTimeText;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.ValueEncoding;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import io.dbload.job.value.Decimals;
import io.dbload.job.value.Floats;
import io.dbload.job.value.Scalars;
import io.dbload.job.value.ValueDecoder;
import io.dbload.job.value.ValueFormatter;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * The form in which the values of a column are compared, so that two systems' spellings of one value are equal. It follows
 * from the type of the target's column.
 */
enum ValueForm {
    NUMBER,
    FLOAT,
    DOUBLE,
    TIME,
    BOOLEAN,
    BYTES,
    JSON,
    UUID,
    /** A time of day or an interval, whose fraction may have trailing zeros. */
    CLOCK,
    /** A char(n), whose trailing spaces mean nothing. */
    PADDED,
    TEXT;

    /** The types whose text the server rewrites in a way that only it knows. */
    private static final Pattern RESPELLED = Pattern.compile(
            "interval.*|time(\\(\\d\\))? with time zone|money|inet|cidr|macaddr8?|\\w*range|tsvector|tsquery|xml|point|line|lseg|box|path|polygon|circle|(.*\\.)?hstore");

    private static final Pattern UUID_GROUPS = Pattern.compile("^(.{8})(.{4})(.{4})(.{4})");

    private static final JsonMapper EXACT_JSON = JsonMapper.builder()
            .enable(
                    DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS,
                    DeserializationFeature.FAIL_ON_READING_DUP_TREE_KEY)
            .build();

    /** Returns empty if equal values may have other text on each side. */
    static Optional<ValueForm> of(Field source, Field target) {
        String declared = requireNonNullElse(target.declared(), "");
        DataType type = target.type();
        boolean spelledAlike = declared.equals(source.declared())
                || source.encoding() instanceof ValueEncoding.MariaTime
                || source.encoding() instanceof ValueEncoding.SridAndWkb;
        if (type instanceof FloatType || (source.type() instanceof FloatType && isDouble(target))) {
            return Optional.of(FLOAT);
        }
        if (isDouble(target)) {
            return Optional.of(DOUBLE);
        }
        if (type instanceof BooleanType || target.kind() == InferredType.BOOLEAN) {
            return Optional.of(BOOLEAN);
        }
        if (type instanceof NumericType || target.kind().numeric()) {
            return Optional.of(NUMBER);
        }
        if (type instanceof DateType
                || ValueFormatter.isTimestamp(type)
                || target.kind().temporal()) {
            return Optional.of(TIME);
        }
        if (type instanceof BinaryType) {
            return Optional.of(BYTES);
        }
        if (target.isArray() && declared.equals(source.declared())) {
            return Optional.of(TEXT);
        }
        if (ValueFormatter.isNested(type)
                || target.isArray()
                || target.kind() == InferredType.JSON
                || declared.matches("jsonb?")) {
            return Optional.of(JSON);
        }
        if ((RESPELLED.matcher(declared).matches() || target.isShape() || source.isShape())
                && !spelledAlike
                && !(source.isShape() && target.isShape() && source.encoding() != null)) {
            return Optional.empty();
        }
        return Optional.of(ofText(declared));
    }

    private static ValueForm ofText(String declared) {
        if (declared.equals("uuid")) {
            return UUID;
        }
        if (declared.matches("time.*|interval.*")) {
            return CLOCK;
        }
        return declared.matches("character(\\(\\d+\\))?|bpchar") ? PADDED : TEXT;
    }

    /** Returns a function that gives a field's values in this form, or null for NULL. */
    Converter reader(Field field, boolean signedZero) {
        if (this == BYTES) {
            Converter bytes = Converters.of(field, DataTypes.BinaryType);
            if (bytes != null) {
                return bytes.then(value -> ValueFormatter.of((byte[]) value));
            }
        }
        Converter text = ValueDecoder.of(field, meaning())
                .map(decoder -> decoder.before(asText(DataTypes.StringType)))
                .orElseGet(() ->
                        this == JSON && field.syntax() == Field.Syntax.JSON ? asText(field.type()) : respelling(field));
        return text.then(value -> canonical((String) value, signedZero));
    }

    private static Converter asText(DataType type) {
        return (row, ordinal) -> {
            UTF8String text = type instanceof BinaryType ? null : ValueFormatter.asText(row, ordinal, type);
            return text == null
                    ? new String(row.getBinary(ordinal), UTF_8)
                    : text.isValid() ? text.toString() : ValueFormatter.of(text.getBytes());
        };
    }

    private ValueDecoder.Meaning meaning() {
        return switch (this) {
            case NUMBER, FLOAT, DOUBLE -> ValueDecoder.Meaning.NUMBER;
            case JSON -> ValueDecoder.Meaning.JSON;
            case TIME, BOOLEAN, BYTES, UUID -> ValueDecoder.Meaning.RAW;
            case CLOCK, PADDED, TEXT -> ValueDecoder.Meaning.TEXT;
        };
    }

    /** Returns a function that gives a field's text, with the numbers and times of a text file in their plain spelling. */
    private Converter respelling(Field field) {
        Converter text = asText(field.type());
        return switch (this) {
            case NUMBER, FLOAT, DOUBLE -> Converters.respelling(field, DataTypes.DoubleType, text);
            case TIME -> Converters.respelling(field, DataTypes.TimestampType, text);
            case PADDED, TEXT -> Converters.respelling(field, DataTypes.StringType, text);
            // As for a boolean, only a blank field changes: it becomes NULL.
            case BOOLEAN, BYTES, JSON, UUID, CLOCK -> Converters.respelling(field, DataTypes.BooleanType, text);
        };
    }

    /** Text that is not of this form stays as it is, and so differs from any that is. */
    private String canonical(String text, boolean signedZero) {
        try {
            return switch (this) {
                case NUMBER -> number(text.strip());
                case FLOAT, DOUBLE -> {
                    // As in a load, a number equals a float only if the float gives back all its digits.
                    double value = Floats.parse(text, name(), this == FLOAT);
                    yield String.valueOf(signedZero || value != 0 ? value : 0.0);
                }
                case TIME -> time(text.strip());
                case BOOLEAN -> String.valueOf(Scalars.parseBoolean(text, name()));
                case JSON -> json(EXACT_JSON.readTree(text));
                case UUID -> uuid(text.strip());
                case CLOCK -> text.contains(".") ? StringUtils.removeEnd(StringUtils.stripEnd(text, "0"), ".") : text;
                case PADDED -> StringUtils.stripEnd(text, " ");
                case BYTES, TEXT -> text;
            };
        } catch (BadValueException | JsonProcessingException e) {
            return text;
        }
    }

    private static boolean isDouble(Field field) {
        return field.type() instanceof DoubleType || "double precision".equals(field.declared());
    }

    private static String number(String text) {
        if (StringUtils.isNumeric(text) && text.charAt(0) != '0') {
            return text;
        }
        if (StringUtils.equalsAny(text, "true", "false")) {
            return text.equals("true") ? "1" : "0";
        }
        Number number = Decimals.parse(text, NUMBER.name());
        return number instanceof BigDecimal finite ? finite.stripTrailingZeros().toPlainString() : number.toString();
    }

    private static String uuid(String text) {
        return UUID_GROUPS
                .matcher(StringUtils.replaceChars(StringUtils.removeStart(text, "\\x"), "-{}", "")
                        .toLowerCase(Locale.ROOT))
                .replaceFirst("$1-$2-$3-$4-");
    }

    private static String time(String text) {
        DateTimeText time = DateTimeText.parse(text);
        if (time == null || time.finerThanMicros()) {
            return text.toLowerCase(Locale.ROOT);
        }
        LocalDateTime utc = LocalDate.ofEpochDay(time.epochDay())
                .atStartOfDay()
                .plusNanos(time.microsOfDay() * 1000)
                .minusSeconds(requireNonNullElse(time.offsetSeconds(), 0));
        return utc.toLocalTime().equals(LocalTime.MIDNIGHT) ? utc.toLocalDate().toString() : utc.toString();
    }

    private static String json(JsonNode node) {
        if (node.isObject()) {
            return node.propertyStream()
                    .sorted(Map.Entry.comparingByKey())
                    .map(member -> Json.write(member.getKey()) + ":" + json(member.getValue()))
                    .collect(joining(",", "{", "}"));
        }
        if (node.isArray()) {
            return node.valueStream().map(ValueForm::json).collect(joining(",", "[", "]"));
        }
        return node.isNumber() ? node.decimalValue().stripTrailingZeros().toString() : node.toString();
    }
}
