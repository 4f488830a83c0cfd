package io.dbload.job.connector.postgres.encode;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.spi.TextFormat;
import io.dbload.job.value.JsonText;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Writers for json and jsonb, and for source values that are JSON. */
final class JsonWriters {
    private JsonWriters() {}

    /** Returns a writer that treats text as JSON, which the server checks, and converts any other value to JSON. */
    static ValueWriter writer(DataType from, PgType type, WireFormat wire) {
        boolean jsonb = type.name().equals("jsonb");
        return (row, ordinal, out) -> {
            if (jsonb) {
                wire.jsonbStart(out);
            }
            TextWriters.put(
                    from instanceof StringType
                            ? row.getUTF8String(ordinal)
                            : UTF8String.fromString(JsonText.of(row, ordinal, from, true)),
                    out);
        };
    }

    /**
     * Returns a writer for a field whose text is JSON. A JSON column gets the text unchanged, and any other column gets
     * a string without its quotes.
     */
    static ValueWriter fromJsonText(TextFormat format, PgType type, WireFormat wire, @Nullable Integer srid) {
        ValueWriter fromText = ValueWriters.normalizing(
                format, type, requireNonNull(ValueWriters.of(DataTypes.StringType, type, wire, srid)));
        if (ValueWriters.isJson(type)) {
            return fromText;
        }
        InternalRow unquoted = new GenericInternalRow(1);
        return (row, ordinal, out) -> {
            UTF8String json = row.getUTF8String(ordinal);
            unquoted.update(
                    0, json.getByte(0) == '"' ? UTF8String.fromString(JsonText.unquote(json.toString())) : json);
            fromText.write(unquoted, 0, out);
        };
    }

    /** Returns a writer of text that first refuses an object with a key twice, of which jsonb would keep the last. */
    static ValueWriter checkingKeys(ValueWriter plain) {
        return (row, ordinal, out) -> {
            JsonText.checkKeys(row.getUTF8String(ordinal).getBytes());
            plain.write(row, ordinal, out);
        };
    }
}
