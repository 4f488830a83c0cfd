package io.dbload.job.connector.files.binary;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.base.decode.LogicalTypes;
import java.io.IOException;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.hadoop.hive.ql.exec.vector.BytesColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.ColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.DecimalColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.DoubleColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.ListColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.LongColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.MapColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.MultiValuedColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.StructColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.TimestampColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.UnionColumnVector;
import org.apache.orc.TypeDescription;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Reads an ORC file that Spark did not write. Spark would cut its nanoseconds, take its dates for Julian ones, and refuse its unions. */
final class OrcRecords implements RecordReader {

    /** A value that is not NULL, as a position in its vector. */
    private record Cell(ColumnVector vector, int row) {

        static @Nullable Cell at(ColumnVector vector, int row) {
            int index = vector.isRepeating ? 0 : row;
            return !vector.noNulls && vector.isNull[index] ? null : new Cell(vector, index);
        }

        long asLong() {
            return ((LongColumnVector) vector).vector[row];
        }

        double asDouble() {
            return ((DoubleColumnVector) vector).vector[row];
        }

        byte[] asBytes() {
            BytesColumnVector bytes = (BytesColumnVector) vector;
            return bytes.length[row] == 0
                    ? new byte[0]
                    : Arrays.copyOfRange(bytes.vector[row], bytes.start[row], bytes.start[row] + bytes.length[row]);
        }

        Instant asInstant() {
            TimestampColumnVector times = (TimestampColumnVector) vector;
            // Before 1970, PyArrow's nanoseconds are negative, and count back from the next second.
            int nanos = times.nanos[row];
            return Instant.ofEpochSecond(Math.floorDiv(times.time[row] - nanos / 1_000_000, 1000), nanos);
        }

        List<@Nullable Cell> children(ColumnVector child) {
            MultiValuedColumnVector parent = (MultiValuedColumnVector) vector;
            if (parent.lengths[row] < 0 || parent.lengths[row] > parent.childCount - parent.offsets[row]) {
                throw new IllegalStateException(
                        "it is damaged: the length of a list does not fit the elements that are stored");
            }
            return IntStream.range(0, (int) parent.lengths[row])
                    .<@Nullable Cell>mapToObj(i -> at(child, (int) parent.offsets[row] + i))
                    .toList();
        }
    }

    private final OrcBatches file;
    private final List<Decoder> decoders;

    OrcRecords(OrcBatches file, LogicalTypes types) {
        this.file = file;
        this.decoders = decoders(file.schema(), types);
    }

    static List<String> names(TypeDescription schema) {
        return schema.getCategory() == TypeDescription.Category.STRUCT ? schema.getFieldNames() : List.of("value");
    }

    static List<Decoder> decoders(TypeDescription schema, LogicalTypes types) {
        return (schema.getCategory() == TypeDescription.Category.STRUCT ? schema.getChildren() : List.of(schema))
                .stream().map(column -> decoder(column, types)).toList();
    }

    @Override
    public List<Decoder> decoders() {
        return decoders;
    }

    @Override
    public @Nullable Object @Nullable [] next() throws IOException {
        int row = file.nextRow();
        if (row < 0) {
            return null;
        }
        ColumnVector[] columns = file.batch().cols;
        @Nullable Object[] cells = new Object[columns.length];
        for (int i = 0; i < cells.length; i++) {
            cells[i] = Cell.at(columns[i], row);
        }
        return cells;
    }

    @Override
    public void close() throws IOException {
        file.close();
    }

    private static Decoder decoder(TypeDescription type, LogicalTypes types) {
        List<Decoder> children = requireNonNullElse(type.getChildren(), List.<TypeDescription>of()).stream()
                .map(child -> decoder(child, types))
                .toList();
        return switch (type.getCategory()) {
            case BOOLEAN -> scalar(DataTypes.BooleanType, cell -> cell.asLong() != 0);
            case BYTE -> scalar(DataTypes.ByteType, cell -> (byte) cell.asLong());
            case SHORT -> scalar(DataTypes.ShortType, cell -> (short) cell.asLong());
            case INT -> scalar(DataTypes.IntegerType, cell -> (int) cell.asLong());
            case LONG -> scalar(DataTypes.LongType, Cell::asLong);
            case DATE -> scalar(DataTypes.DateType, cell -> (int) cell.asLong());
            case FLOAT -> scalar(DataTypes.FloatType, cell -> (float) cell.asDouble());
            case DOUBLE -> scalar(DataTypes.DoubleType, Cell::asDouble);
            case STRING, VARCHAR -> scalar(DataTypes.StringType, cell -> UTF8String.fromBytes(cell.asBytes()));
            // The library strips the trailing spaces of a char(n).
            case CHAR ->
                scalar(
                        DataTypes.StringType,
                        cell -> UTF8String.fromBytes(cell.asBytes())
                                .rpad(type.getMaxLength(), UTF8String.fromString(" ")));
            case TIMESTAMP, TIMESTAMP_INSTANT ->
                types.instant(type.getCategory() == TypeDescription.Category.TIMESTAMP_INSTANT)
                        .after(cell -> ((Cell) cell).asInstant());
            case DECIMAL ->
                types.decimal(type.getPrecision(), type.getScale())
                        .after(cell -> unscaled((Cell) cell, type.getScale()));
            case LIST ->
                Decoder.list(
                        children.get(0),
                        cell -> ((Cell) cell).children(((ListColumnVector) ((Cell) cell).vector()).child));
            case MAP ->
                Decoder.map(
                        children.get(0),
                        children.get(1),
                        cell -> ((Cell) cell).children(((MapColumnVector) ((Cell) cell).vector()).keys),
                        cell -> ((Cell) cell).children(((MapColumnVector) ((Cell) cell).vector()).values));
            case STRUCT ->
                Decoder.struct(
                        type.getFieldNames(),
                        children,
                        (cell, i) ->
                                Cell.at(((StructColumnVector) ((Cell) cell).vector()).fields[i], ((Cell) cell).row()));
            case UNION ->
                Decoder.struct(
                        IntStream.range(0, children.size())
                                .mapToObj(i -> "member" + i)
                                .toList(),
                        children,
                        (cell, i) -> alternative((Cell) cell, i));
            default -> scalar(DataTypes.BinaryType, Cell::asBytes);
        };
    }

    private static Decoder scalar(DataType type, Function<Cell, Object> value) {
        return Decoder.of(type, cell -> value.apply((Cell) cell));
    }

    private static byte[] unscaled(Cell cell, int scale) {
        return ((DecimalColumnVector) cell.vector())
                .vector[cell.row()]
                .getHiveDecimal()
                .bigDecimalValue()
                .setScale(scale)
                .unscaledValue()
                .toByteArray();
    }

    private static @Nullable Cell alternative(Cell cell, int index) {
        UnionColumnVector union = (UnionColumnVector) cell.vector();
        return union.tags[cell.row()] == index ? Cell.at(union.fields[index], cell.row()) : null;
    }
}
