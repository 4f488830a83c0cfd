package io.dbload.job.connector.files.binary;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.base.decode.Decoder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.io.ColumnIOFactory;
import org.apache.parquet.io.MessageColumnIO;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.io.api.GroupConverter;
import org.apache.parquet.io.api.PrimitiveConverter;
import org.apache.parquet.io.api.RecordMaterializer;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/** Reads Parquet's records as plain objects: a group is an array of its fields, and a repeated field is a list. */
final class ParquetRecords extends RecordMaterializer<@Nullable Object[]> implements RecordReader {

    private final ParquetFileReader file;
    private final List<Decoder> decoders;
    private final MessageColumnIO columns;
    private final Group root;
    private org.apache.parquet.io.@Nullable RecordReader<@Nullable Object[]> rowGroup;
    private long remaining;

    /** @param file a reader of just the row groups that are wanted */
    ParquetRecords(ParquetFileReader file, List<Decoder> decoders) {
        MessageType schema = file.getFileMetaData().getSchema();
        this.file = file;
        this.decoders = decoders;
        this.columns = new ColumnIOFactory(file.getFileMetaData().getCreatedBy()).getColumnIO(schema);
        this.root = new Group(schema, record -> {});
    }

    @Override
    public List<Decoder> decoders() {
        return decoders;
    }

    @Override
    public @Nullable Object @Nullable [] next() throws IOException {
        while (remaining == 0) {
            PageReadStore pages = file.readNextRowGroup();
            if (pages == null) {
                return null;
            }
            remaining = pages.getRowCount();
            rowGroup = columns.getRecordReader(pages, this);
        }
        remaining--;
        return requireNonNull(rowGroup).read();
    }

    @Override
    public @Nullable Object[] getCurrentRecord() {
        return root.values;
    }

    @Override
    public GroupConverter getRootConverter() {
        return root;
    }

    @Override
    public void close() throws IOException {
        file.close();
    }

    private static final class Group extends GroupConverter {

        private final Consumer<Object> parent;
        private final List<org.apache.parquet.io.api.Converter> converters = new ArrayList<>();
        private final int[] repeated;
        private @Nullable Object[] values = {};

        @SuppressWarnings("unchecked")
        Group(GroupType type, Consumer<Object> parent) {
            this.parent = parent;
            this.repeated = IntStream.range(0, type.getFieldCount())
                    .filter(i -> type.getType(i).isRepetition(Type.Repetition.REPEATED))
                    .toArray();
            for (Type field : type.getFields()) {
                int index = converters.size();
                Consumer<Object> store = field.isRepetition(Type.Repetition.REPEATED)
                        ? value -> ((List<Object>) requireNonNull(values[index])).add(value)
                        : value -> values[index] = value;
                converters.add(field.isPrimitive() ? new Leaf(store) : new Group(field.asGroupType(), store));
            }
        }

        @Override
        public org.apache.parquet.io.api.Converter getConverter(int index) {
            return converters.get(index);
        }

        @Override
        public void start() {
            values = new Object[converters.size()];
            for (int index : repeated) {
                values[index] = new ArrayList<>();
            }
        }

        @Override
        public void end() {
            parent.accept(values);
        }
    }

    private static final class Leaf extends PrimitiveConverter {

        private final Consumer<Object> parent;

        Leaf(Consumer<Object> parent) {
            this.parent = parent;
        }

        @Override
        public void addBinary(Binary value) {
            parent.accept(value.getBytes());
        }

        @Override
        public void addBoolean(boolean value) {
            parent.accept(value);
        }

        @Override
        public void addDouble(double value) {
            parent.accept(value);
        }

        @Override
        public void addFloat(float value) {
            parent.accept(value);
        }

        @Override
        public void addInt(int value) {
            parent.accept(value);
        }

        @Override
        public void addLong(long value) {
            parent.accept(value);
        }
    }
}
