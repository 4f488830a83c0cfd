package io.dbload.job.connector.base;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import java.net.URLDecoder;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.catalyst.catalog.ExternalCatalogUtils;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Parses the names of Hive-style partition folders, such as {@code day=2024-01-01}. */
public final class PartitionNames {
    private PartitionNames() {}

    /** Returns the value of each column that the folders name. A NULL value is returned as empty. */
    public static Map<String, Optional<String>> values(List<String> folders) {
        Map<String, Optional<String>> values = new LinkedHashMap<>();
        for (String folder : folders) {
            String[] nameAndValue = folder.split("=", 2);
            if (nameAndValue.length == 2 && !nameAndValue[0].isEmpty()) {
                values.put(
                        unescape(nameAndValue[0]),
                        Optional.of(nameAndValue[1])
                                .filter(value -> !value.equals(ExternalCatalogUtils.DEFAULT_PARTITION_NAME()))
                                .map(PartitionNames::unescape));
            }
        }
        return values;
    }

    /**
     * Infers the type of a partition value. A program wrote the value, so one that its type would format differently,
     * such as TRUE or -0, must have been text.
     */
    public static InferredType kind(String value) {
        InferredType inferred = InferredType.of(value);
        boolean nonCanonical =
                inferred == InferredType.BOOLEAN ? !value.equals("true") && !value.equals("false") : value.equals("-0");
        return nonCanonical ? InferredType.TEXT : inferred;
    }

    /**
     * Converts a partition value to a type.
     *
     * @throws BadValueException if the text is not a valid value of the type
     */
    public static @Nullable Object value(Optional<String> name, DataType type) {
        Converter converter = Converters.of(Field.typed("", DataTypes.StringType), type);
        if (converter == null) {
            throw BadValueException.notA(type.simpleString());
        }
        String text = name.filter(value -> !value.isEmpty() || type instanceof StringType)
                .orElse(null);
        return converter.orNull(new GenericInternalRow(new Object[] {UTF8String.fromString(text)}), 0);
    }

    /** Decodes percent escapes. Spark escapes only ASCII characters, whereas Arrow escapes every byte of UTF-8. */
    private static String unescape(String name) {
        return URLDecoder.decode(name.replace("+", "%2B").replaceAll("%(?!\\p{XDigit}{2})", "%25"), UTF_8);
    }
}
