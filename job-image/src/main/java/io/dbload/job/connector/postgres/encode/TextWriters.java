package io.dbload.job.connector.postgres.encode;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.ValueFormatter;
import java.util.function.Consumer;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;

/** Writers for text, and for the types that the server parses from text. */
final class TextWriters {

    private TextWriters() {}

    static ValueWriter writer(DataType from, PgType type) {
        Consumer<UTF8String> check = SilentLosses.check(type);

        return (row, ordinal, out) -> {
            UTF8String text = ValueFormatter.asText(row, ordinal, from);
            check.accept(text);
            put(text, out);
        };
    }

    static void put(UTF8String text, Buffer out) {
        int start = out.size();
        out.put(text);
        boolean ascii = Buffer.isPlainAscii(out.bytes(), start, out.size());
        for (int i = start; !ascii && i < out.size(); i++) {
            if (out.bytes()[i] == 0) {
                throw new BadValueException("holds a NUL character, which PostgreSQL keeps only in bytea");
            }
        }
        if (!ascii && !text.isValid()) {
            throw new BadValueException("is not UTF-8");
        }
    }
}
