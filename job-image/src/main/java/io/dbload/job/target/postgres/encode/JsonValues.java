package io.dbload.job.target.postgres.encode;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamWriteFeature;
import io.dbload.job.target.postgres.catalog.PgType;
import java.io.IOException;
import java.io.StringWriter;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Writers for json and jsonb, and for source values that are JSON. */
final class JsonValues {
    static final JsonFactory JSON = JsonFactory.builder()
            .enable(StreamWriteFeature.STRICT_DUPLICATE_DETECTION)
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxStringLength(Integer.MAX_VALUE)
                    .build())
            .build();

    private JsonValues() {}

    /** Text is taken to be JSON, which the server checks. Any other value is turned into JSON. */
    static ValueWriter writer(DataType from, PgType type, Wire wire) {
        boolean jsonb = type.name().equals("jsonb");
        return (row, ordinal, out) -> {
            if (jsonb) {
                wire.jsonbStart(out);
            }
            Texts.put(
                    from instanceof StringType
                            ? row.getUTF8String(ordinal)
                            : UTF8String.fromString(of(row, ordinal, from, true)),
                    out);
        };
    }

    /** For a field whose text is JSON: kept for a JSON column; for any other, a string loses its quotes. */
    static ValueWriter fromJsonText(PgType type, Wire wire, @Nullable Integer srid) {
        ValueWriter fromText = requireNonNull(ValueWriters.of(DataTypes.StringType, type, wire, srid));
        if (ValueWriters.isJson(type)) {
            return fromText;
        }
        InternalRow unquoted = new GenericInternalRow(1);
        return (row, ordinal, out) -> {
            UTF8String json = row.getUTF8String(ordinal);
            unquoted.update(0, json.getByte(0) == '"' ? UTF8String.fromString(unquote(json.toString())) : json);
            fromText.write(unquoted, 0, out);
        };
    }

    /** @param exact whether to refuse what JSON cannot hold, or to show it as well as can be */
    static String of(SpecializedGetters row, int ordinal, DataType type, boolean exact) {
        StringWriter text = new StringWriter();
        try (JsonGenerator json = JSON.createGenerator(text)) {
            if (!exact) {
                json.disable(JsonGenerator.Feature.STRICT_DUPLICATE_DETECTION);
            }
            write(row, ordinal, type, json, exact);
        } catch (IOException e) {
            throw new BadValue("has a key twice, and JSON would keep only one");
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
                json.writeFieldName(Spelling.of(entries.keyArray(), i, map.keyType()));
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
                throw new BadValue("is not UTF-8");
            }
            String text = Spelling.of(row, ordinal, type);
            // NaN and the infinities become strings, as to_jsonb makes them.
            if (type instanceof BooleanType
                    || (type instanceof NumericType && Character.isDigit(text.charAt(text.length() - 1)))) {
                json.writeRawValue(text);
            } else {
                json.writeString(text);
            }
        }
    }

    private static String unquote(String json) {
        try (JsonParser parser = JSON.createParser(json)) {
            return parser.nextTextValue();
        } catch (IOException e) {
            throw new BadValue("is not JSON");
        }
    }
}
