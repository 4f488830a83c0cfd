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
 * Converts source rows to what their table stores. Each result has the stored columns, and then those of {@link #TAIL}
 * and the value of {@code orderBy}.
 *
 * @param key the places of the key's columns
 * @param order the place of {@code orderBy}, or -1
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
        List<TargetColumn<StoredType>> slots =
                mapping.links().stream().map(ColumnMapping.Link::column).toList();

        // The fields of a source without columns are placeholders, which have no type for a condition to go by.
        boolean empty = fields.stream()
                .allMatch(field -> field.type() instanceof NullType || MetadataColumns.FIELDS.contains(field));
        return new RowConverter(
                mapping,
                fields,
                mapping.key(spec).stream().map(mapping.columnNames()::indexOf).toList(),
                spec.orderBy() == null || empty ? -1 : mapping.links().indexOf(mapping.link(spec.orderBy(), "orderBy")),
                spec.where() == null ? null : RowCondition.of(runner, spec.where(), "where", slots),
                spec.deleteWhen() == null || empty
                        ? null
                        : RowCondition.of(runner, spec.deleteWhen(), "deleteWhen", slots));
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

    /** For one thread. A result is valid until the next call. */
    Function<SourceRow, InternalRow> start() {
        return new Function<>() {
            private final List<ColumnMapping.Link<StoredType>> links = mapping.links();
            private final Converter[] converters = links.stream()
                    .map(link -> link.type().converterFrom(link.field()))
                    .toArray(Converter[]::new);
            private final boolean[] inKey = inKey();
            private final Predicate<InternalRow> inSlice = slice == null ? row -> true : slice.test();
            private final Predicate<InternalRow> deletes = deletion == null ? row -> false : deletion.test();
            private final Converter rank = order < 0
                    ? (row, ordinal) -> null
                    : RowCondition.meaning(links.get(order).column());
            private final int stored = mapping.columns().size();
            private final @Nullable Object[] linked = new Object[converters.length];
            private final @Nullable Object[] values = new Object[stored + TAIL.size() + 1];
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
                values[stored] = row.origin();
                values[stored + 2] = reject == null ? null : UTF8String.fromString(Json.write(reject));
                return result;
            }

            private @Nullable Reject convert(SourceRow row) {
                InternalRow given = row.values();
                int i = 0;
                try {
                    for (; i < converters.length; i++) {
                        linked[i] = converters[i].orNull(given, links.get(i).ordinal());
                    }
                    i = order;
                    values[stored + 3] = order < 0 ? null : rank.orNull(linkedRow, order);
                } catch (BadValueException e) {
                    return reject(
                            row,
                            links.get(i).name(),
                            e.describe(
                                    given, links.get(i).ordinal(), links.get(i).field()));
                }
                boolean deleting = deletes.test(linkedRow);
                for (i = 0; i < stored; i++) {
                    if (linked[i] == null
                            && (inKey[i]
                                    || ((links.get(i).column().required()
                                                    || !links.get(i).type().takesNull())
                                            && !deleting))) {
                        return reject(
                                row, links.get(i).name(), inKey[i] ? "a key must not be NULL" : "it must not be NULL");
                    }
                }
                System.arraycopy(linked, 0, values, 0, stored);
                values[stored + 1] = deleting;
                return inSlice.test(linkedRow)
                        ? null
                        : reject(row, null, "the row is outside the slice that where names");
            }
        };
    }

    private boolean[] inKey() {
        boolean[] flags = new boolean[mapping.columns().size()];
        key.forEach(place -> flags[place] = true);
        return flags;
    }

    private Reject reject(SourceRow row, @Nullable String column, String reason) {
        return new Reject(row.origin(), column, reason, JsonText.show(fields, row.values()));
    }
}
