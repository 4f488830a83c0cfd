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

/** The names of Hive-style folders, such as {@code day=2024-01-01}. */
public final class PartitionNames {
    private PartitionNames() {}

    /** Returns the value of each column that the folders name. That of NULL is empty. */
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

    /** A program wrote the value, so one that its type would spell otherwise, such as TRUE or -0, was text. */
    public static InferredType kind(String value) {
        InferredType kind = InferredType.of(value);
        boolean respelled =
                kind == InferredType.BOOLEAN ? !value.equals("true") && !value.equals("false") : value.equals("-0");
        return respelled ? InferredType.TEXT : kind;
    }

    /** @throws BadValue if the name is no value of the type */
    public static @Nullable Object value(Optional<String> name, DataType type) {
        Converter converter = Converters.of(Field.typed("", DataTypes.StringType), type);
        if (converter == null) {
            throw BadValueException.notA(type.simpleString());
        }
        String text = name.filter(value -> !value.isEmpty() || type instanceof StringType)
                .orElse(null);
        return converter.orNull(new GenericInternalRow(new Object[] {UTF8String.fromString(text)}), 0);
    }

    /** Spark escapes only ASCII, and Arrow every byte of UTF-8. */
    private static String unescape(String name) {
        return URLDecoder.decode(name.replace("+", "%2B").replaceAll("%(?!\\p{XDigit}{2})", "%25"), UTF_8);
    }
}
