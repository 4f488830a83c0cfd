package io.dbload.job.spark;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Floats;
import io.dbload.job.value.JsonText;
import java.io.IOException;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Passes JSON on unless a number in it would be rounded. Spark infers a double for the numbers that no decimal holds together.
 *
 * @param type what Spark has inferred for the text
 * @param subject the source and the column, for the error
 */
record JsonDoubles(DataType type, String subject) implements UDF1<String, String> {

    @Override
    public @Nullable String call(@Nullable String text) throws IOException {
        if (text != null) {
            try (JsonParser json = JsonText.JSON.createParser(text)) {
                json.nextToken();
                check(json, type);
            }
        }
        return text;
    }

    private void check(JsonParser json, DataType expected) throws IOException {
        if (expected instanceof StructType struct && json.isExpectedStartObjectToken()) {
            while (json.nextValue() != JsonToken.END_OBJECT) {
                if (struct.getFieldIndex(json.currentName()).isDefined()) {
                    check(json, struct.apply(json.currentName()).dataType());
                } else {
                    json.skipChildren();
                }
            }
        } else if (expected instanceof ArrayType array && json.isExpectedStartArrayToken()) {
            while (json.nextToken() != JsonToken.END_ARRAY) {
                check(json, array.elementType());
            }
        } else if (expected instanceof DoubleType && json.currentToken().isNumeric()) {
            try {
                Floats.parse(json.getText(), "double", false);
            } catch (BadValueException e) {
                throw new LoadException(
                        ErrorCode.BAD_ROW,
                        "%s: %s does not fit Spark SQL's double. Nothing was written. Fix the value, or load the column without SQL."
                                .formatted(subject, json.getText()),
                        e);
            }
        } else {
            json.skipChildren();
        }
    }
}
