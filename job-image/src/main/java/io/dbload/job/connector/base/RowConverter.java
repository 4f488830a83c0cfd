package io.dbload.job.connector.base;

import io.dbload.api.Json;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.changes.ChangeColumns;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.JsonText;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Converts source rows to the types that their table stores. Each result has the stored columns, then the columns of
 * {@link #TAIL}, and then the value of {@code orderBy}.
 *
 * @param key the positions of the key columns
 * @param order the position of the {@code orderBy} column, or -1 if there is none
 */
record RowConverter(
        ColumnMapping<StoredType> mapping,
        List<Field> fields,
        List<Integer> key,
        int order,
        @Nullable RowCondition slice,
        @Nullable RowCondition deletion)
        implements Serializable {
    static final String ORIGIN = "_dbload_origin";
    static final String REJECT = "_dbload_reject";
    static final String ORDER = "_dbload_order";
    private static final StructType TAIL = new StructType()
            .add(ORIGIN, DataTypes.LongType)
            .add(ConvertedRows.DELETES, DataTypes.BooleanType)
            .add(REJECT, DataTypes.StringType);

    static RowConverter of(TargetSpec spec, List<Field> fields, ColumnMapping<StoredType> mapping, TaskRunner runner) {
        List<TargetColumn<StoredType>> columns =
                mapping.links().stream().map(ColumnMapping.Link::column).toList();

        // A source without columns has placeholder fields, which have no type to compile a condition against.
        boolean empty = fields.stream()
                .allMatch(field -> field.type() instanceof NullType || MetadataColumns.FIELDS.contains(field));
        return new RowConverter(
                mapping,
                fields,
                mapping.key(spec).stream().map(mapping.columnNames()::indexOf).toList(),
                empty ? -1 : mapping.order(spec).map(mapping.links()::indexOf).orElse(-1),
                spec.where() == null ? null : RowCondition.of(runner, spec.where(), "where", columns),
                spec.deleteWhen() == null || empty
                        ? null
                        : RowCondition.of(runner, spec.deleteWhen(), "deleteWhen", columns));
    }

    StructType schema() {
        return StoredType.schema(mapping.columns())
                .merge(TAIL, true)
                .add(
                        ORDER,
                        order < 0
                                ? DataTypes.BooleanType
                                : mapping.links().get(order).column().type().logicalType());
    }

    /** Returns a function for use by one thread. Each result is valid only until the next call. */
    Function<SourceRow, InternalRow> start() {
        return new Function<>() {
            private final List<ColumnMapping.Link<StoredType>> links = mapping.links();
            private final Converter[] converters = links.stream()
                    .map(link -> link.type().converterFrom(link.field()))
                    .toArray(Converter[]::new);
            private final boolean[] inKey = inKey();
            private final Predicate<InternalRow> inSlice = slice == null ? row -> true : slice.test();
            private final Predicate<InternalRow> deletes = deletion == null ? row -> false : deletion.test();
            private final Converter orderConverter = order < 0
                    ? (row, ordinal) -> null
                    : RowCondition.toLogicalType(links.get(order).column());
            private final int deletesOrdinal = mapping.helper(ChangeColumns.DELETES)
                    .map(ColumnMapping.Link::ordinal)
                    .orElse(-1);
            private final int storedCount = mapping.columns().size();
            private final @Nullable Object[] linked = new Object[converters.length];
            private final @Nullable Object[] values = new Object[storedCount + TAIL.size() + 1];
            private final InternalRow linkedRow = new GenericInternalRow(linked);
            private final InternalRow result = new GenericInternalRow(values);

            @Override
            public InternalRow apply(SourceRow row) {
                SourceRow.ParseError parseError = row.parseError();
                Reject reject = parseError == null
                        ? convert(row)
                        : new Reject(row.origin(), parseError.column(), parseError.reason(), parseError.input());
                if (reject != null) {
                    Arrays.fill(values, null);
                }
                values[storedCount] = row.origin();
                values[storedCount + 2] = reject == null ? null : UTF8String.fromString(Json.write(reject));
                return result;
            }

            private @Nullable Reject convert(SourceRow row) {
                InternalRow sourceValues = row.values();
                int i = 0;
                try {
                    for (; i < converters.length; i++) {
                        linked[i] =
                                converters[i].orNull(sourceValues, links.get(i).ordinal());
                    }
                    i = order;
                    values[storedCount + 3] = order < 0 ? null : orderConverter.orNull(linkedRow, order);
                } catch (BadValueException e) {
                    return reject(
                            row,
                            links.get(i).name(),
                            e.describe(
                                    sourceValues,
                                    links.get(i).ordinal(),
                                    links.get(i).field()));
                }
                boolean deleting =
                        (deletesOrdinal >= 0 && sourceValues.getBoolean(deletesOrdinal)) || deletes.test(linkedRow);
                for (i = 0; i < storedCount; i++) {
                    if (linked[i] == null && (inKey[i] || (refusesNull(links.get(i)) && !deleting))) {
                        return reject(
                                row, links.get(i).name(), inKey[i] ? "a key must not be NULL" : "it must not be NULL");
                    }
                }
                System.arraycopy(linked, 0, values, 0, storedCount);
                values[storedCount + 1] = deleting;
                return inSlice.test(linkedRow)
                        ? null
                        : reject(row, null, "the row is outside the slice that the target's where condition selects");
            }
        };
    }

    private static boolean refusesNull(ColumnMapping.Link<StoredType> link) {
        return link.role() != ColumnMapping.Role.CARRIED
                && (link.column().required() || !link.type().takesNull());
    }

    private boolean[] inKey() {
        boolean[] flags = new boolean[mapping.columns().size()];
        key.forEach(ordinal -> flags[ordinal] = true);
        return flags;
    }

    private Reject reject(SourceRow row, @Nullable String column, String reason) {
        return new Reject(row.origin(), column, reason, JsonText.show(fields, row.values()));
    }
}
