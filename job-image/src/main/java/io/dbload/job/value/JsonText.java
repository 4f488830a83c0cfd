package io.dbload.job.value;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.StreamWriteFeature;
import io.dbload.api.Json;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.Reject;
import java.io.IOException;
import java.io.StringWriter;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;

/** Formats Spark's values as JSON. */
public final class JsonText {
    public static final JsonFactory JSON = JsonFactory.builder()
            .enable(StreamWriteFeature.STRICT_DUPLICATE_DETECTION)
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxStringLength(Integer.MAX_VALUE)
                    .build())
            .build();

    private static final JsonFactory STRICT =
            JSON.rebuild().enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION).build();

    private JsonText() {}

    /** Formats a source row as a JSON object, which is stored with the reason for its rejection. */
    public static String show(List<Field> fields, InternalRow row) {
        return IntStream.range(0, fields.size())
                .filter(i -> ValueFormatter.supports(fields.get(i).type())
                        && !fields.get(i).name().startsWith(Reject.OWN_PREFIX))
                .mapToObj(i -> Json.write(fields.get(i).name()) + ":"
                        + of(row, i, fields.get(i).type(), false))
                .collect(joining(",", "{", "}"));
    }

    /** @param exact whether to refuse a value that JSON cannot hold, instead of showing it as well as possible */
    public static String of(SpecializedGetters row, int ordinal, DataType type, boolean exact) {
        StringWriter text = new StringWriter();
        try (JsonGenerator json = JSON.createGenerator(text)) {
            if (!exact) {
                json.disable(JsonGenerator.Feature.STRICT_DUPLICATE_DETECTION);
            }
            write(row, ordinal, type, json, exact);
        } catch (IOException e) {
            throw new BadValueException("has a key twice, and JSON would keep only one");
        }
        return text.toString();
    }

    private static void write(SpecializedGetters row, int ordinal, DataType type, JsonGenerator json, boolean exact)
            throws IOException {
        if (row.isNullAt(ordinal)) {
            json.writeNull();
        } else if (type instanceof ArrayType array) {
            ArrayData elements = row.getArray(ordinal);
            json.writeStartArray();
            for (int i = 0; i < elements.numElements(); i++) {
                write(elements, i, array.elementType(), json, exact);
            }
            json.writeEndArray();
        } else if (type instanceof MapType map) {
            MapData entries = row.getMap(ordinal);
            json.writeStartObject();
            for (int i = 0; i < entries.numElements(); i++) {
                json.writeFieldName(ValueFormatter.of(entries.keyArray(), i, map.keyType()));
                write(entries.valueArray(), i, map.valueType(), json, exact);
            }
            json.writeEndObject();
        } else if (type instanceof StructType struct) {
            InternalRow members = row.getStruct(ordinal, struct.size());
            json.writeStartObject();
            for (int i = 0; i < struct.size(); i++) {
                json.writeFieldName(struct.fields()[i].name());
                write(members, i, struct.fields()[i].dataType(), json, exact);
            }
            json.writeEndObject();
        } else {
            if (exact
                    && type instanceof StringType
                    && !row.getUTF8String(ordinal).isValid()) {
                throw new BadValueException("is not UTF-8");
            }
            String text = ValueFormatter.of(row, ordinal, type);
            // NaN and the infinities become strings, as they do in to_jsonb.
            if (type instanceof BooleanType
                    || (type instanceof NumericType && Character.isDigit(text.charAt(text.length() - 1)))) {
                json.writeRawValue(text);
            } else {
                json.writeString(text);
            }
        }
    }

    public static String unquote(String json) {
        try (JsonParser parser = JSON.createParser(json)) {
            return parser.nextTextValue();
        } catch (IOException e) {
            throw new BadValueException("is not JSON");
        }
    }

    /** Refuses a text in which an object has a key twice. Any other fault is left for its reader to report. */
    public static void checkKeys(byte[] text) {
        try (JsonParser parser = STRICT.createParser(text)) {
            parser.nextToken();
            parser.skipChildren();
        } catch (IOException e) {
            if (isValid(text)) {
                throw new BadValueException("has a key twice, and jsonb would keep only one. The type json keeps both");
            }
        }
    }

    public static boolean isValid(byte[] text) {
        try (JsonParser parser = JSON.createParser(text)) {
            return parser.nextToken() != null && parser.skipChildren().nextToken() == null;
        } catch (IOException e) {
            return false;
        }
    }
}
