package io.dbload.job.spi;

import io.dbload.job.util.Iterators;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** Source rows as plain rows, in which the fields are followed by the origin and the parse error. */
public final class PackedRows {
    private static final StructType ERROR_TYPE = new StructType()
            .add("column", DataTypes.StringType)
            .add("reason", DataTypes.StringType)
            .add("input", DataTypes.StringType);

    private PackedRows() {}

    public static List<DataType> types(List<Field> fields) {
        return Stream.concat(fields.stream().map(Field::type), Stream.of(DataTypes.LongType, ERROR_TYPE))
                .toList();
    }

    public static Partitions<InternalRow> pack(Rows rows) {
        int width = rows.fields().size();
        return rows.partitions().transform((partition, items) -> {
            RowJoiner joiner = new RowJoiner(width);
            InternalRow nulls = new GenericInternalRow(width);
            InternalRow tail = new GenericInternalRow(2);
            return Iterators.map(items, row -> {
                SourceRow.ParseError error = row.parseError();
                tail.setLong(0, row.origin());
                tail.update(
                        1,
                        error == null
                                ? null
                                : new GenericInternalRow(Stream.of(error.column(), error.reason(), error.input())
                                        .map(UTF8String::fromString)
                                        .toArray()));
                return joiner.join(error == null ? row.values() : nulls, tail);
            });
        });
    }

    /** @param like the rows that were packed */
    public static Rows unpack(Rows like, Partitions<InternalRow> packed) {
        int width = like.fields().size();
        return like.replacedBy(packed.transform((partition, items) -> {
            SourceRow row = new SourceRow();
            return Iterators.map(items, values -> unpack(values, width, row));
        }));
    }

    /** Sets a row to a packed one that has so many fields. */
    public static SourceRow unpack(InternalRow values, int width, SourceRow row) {
        if (values.isNullAt(width + 1)) {
            return row.set(values, values.getLong(width));
        }
        InternalRow error = values.getStruct(width + 1, ERROR_TYPE.size());
        return row.setParseError(
                new SourceRow.ParseError(
                        error.isNullAt(0) ? null : error.getString(0), error.getString(1), error.getString(2)),
                values.getLong(width));
    }
}
