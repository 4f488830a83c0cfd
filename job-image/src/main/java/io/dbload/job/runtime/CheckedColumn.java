package io.dbload.job.runtime;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.dbload.job.spi.Digits;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import java.io.Serializable;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** A column that a check names. Where it comes as text, the check sees the value that the text stands for. */
record CheckedColumn(int ordinal, Field field) implements Serializable {
    private static final ObjectMapper JSON = JsonMapper.builder()
            .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .build();

    /** @param setting the field of the manifest that has the name */
    static CheckedColumn of(String name, List<Field> fields, String setting) {
        int ordinal = NameMatcher.ordinal(name, fields, setting);
        return new CheckedColumn(ordinal, fields.get(ordinal));
    }

    /** Returns a function for one thread. It gives 1.50 and 1.5 the same value, and a blank number or date none. */
    Function<InternalRow, @Nullable Object> reader() {
        if (!(field.type() instanceof StringType)) {
            return row -> row.isNullAt(ordinal) ? null : row.get(ordinal, field.type());
        }
        if (field.syntax() == Field.Syntax.JSON) {
            return row -> row.isNullAt(ordinal) ? null : canonicalJson(row.getUTF8String(ordinal));
        }
        DataType type = field.kind().type(requireNonNullElse(field.digits(), Digits.WIDE));
        Converter converter = type instanceof StringType ? null : Converters.of(field, type);
        if (converter == null) {
            return row -> row.isNullAt(ordinal) ? null : row.getUTF8String(ordinal);
        }
        return row -> {
            try {
                return converter.orNull(row, ordinal);
            } catch (BadValueException e) {
                // Such a value, as infinity is among dates, equals only the same text.
                return field.encoding() == null && row.getString(ordinal).isBlank() ? null : row.getUTF8String(ordinal);
            }
        };
    }

    private static UTF8String canonicalJson(UTF8String text) {
        try {
            return UTF8String.fromString(
                    JSON.writeValueAsString(canonical(JSON.readValue(text.toString(), Object.class))));
        } catch (JsonProcessingException e) {
            return text;
        }
    }

    /** Sorts the members of objects, and spells equal numbers alike. */
    private static @Nullable Object canonical(@Nullable Object value) {
        if (value instanceof Map<?, ?> object) {
            Map<String, @Nullable Object> sorted = new TreeMap<>();
            object.forEach((name, member) -> sorted.put(name.toString(), canonical(member)));
            return sorted;
        }
        if (value instanceof List<?> array) {
            return array.stream().map(CheckedColumn::canonical).toList();
        }
        return value instanceof Number number ? new BigDecimal(number.toString()).stripTrailingZeros() : value;
    }
}
