package io.dbload.job.connector.postgres.encode;

import io.dbload.api.spec.Method;
import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.spi.Field;
import io.dbload.job.value.JsonText;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/**
 * Which field goes to which column, and in which form.
 *
 * @param fields all of the source's, used or not
 * @param srid for shapes that name none
 */
public record RowLayout(
        List<Field> fields, List<Slot> slots, @Nullable Integer srid) implements Serializable {
    /** @param ordinal the field's place in a source row */
    public record Slot(int ordinal, Column column, boolean binary) implements Serializable {
        /** Whether its fields in a batch are the binary form of its own type, and not text that some types take as theirs. */
        public boolean typed() {
            return binary
                    && (ValueWriters.encoded(column.type())
                            || column.type().builtIn().equals("jsonb"));
        }
    }

    /** @param columns by the ordinals of their fields */
    public static RowLayout of(
            List<Field> fields, Map<Integer, Column> columns, Method method, @Nullable Integer srid) {
        // One COPY has one format, so a single column without a binary form makes it all text.
        boolean binaryCopy = method == Method.COPY
                && columns.values().stream().allMatch(column -> ValueWriters.hasBinaryForm(column.type()));
        boolean arrays = method == Method.JDBC || method == Method.ASYNC;
        List<Slot> slots = new ArrayList<>();
        columns.forEach((ordinal, column) ->
                slots.add(new Slot(ordinal, column, binaryCopy || (arrays && ValueWriters.encoded(column.type())))));
        return new RowLayout(List.copyOf(fields), List.copyOf(slots), srid);
    }

    public String columnList() {
        return Sql.quote(slots.stream().map(slot -> slot.column().name()).toList());
    }

    /** A source row as a JSON object, to be kept with the reason for which it was rejected. */
    public String show(InternalRow row) {
        return JsonText.show(fields, row);
    }
}
