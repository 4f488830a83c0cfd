package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.base.decode.Decoder;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.orc.TypeDescription;
import org.apache.orc.mapred.OrcMapredRecordReader;
import org.apache.orc.mapred.OrcStruct;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.datasources.orc.OrcDeserializer;
import org.apache.spark.sql.execution.datasources.orc.OrcUtils;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads an ORC file that Spark wrote. Spark converts the values, because it has its own ways to store times and intervals. */
final class SparkOrcRecords implements RecordReader {
    private final OrcBatches file;
    private final StructType schema;
    private final OrcDeserializer deserializer;
    private final OrcStruct stored;

    SparkOrcRecords(OrcBatches file) {
        this.file = file;
        this.schema = OrcUtils.toCatalystSchema(file.schema());
        this.deserializer =
                new OrcDeserializer(schema, IntStream.range(0, schema.size()).toArray());
        this.stored = new OrcStruct(file.schema());
    }

    static List<Decoder> decoders(TypeDescription schema) {
        return Stream.of(OrcUtils.toCatalystSchema(schema).asNullable().fields())
                .map(column -> Decoder.unchanged(column.dataType()))
                .toList();
    }

    @Override
    public List<Decoder> decoders() {
        return decoders(file.schema());
    }

    @Override
    public @Nullable Object @Nullable [] next() throws IOException {
        int row = file.nextRow();
        if (row < 0) {
            return null;
        }
        List<TypeDescription> types = file.schema().getChildren();
        for (int i = 0; i < types.size(); i++) {
            stored.setFieldValue(
                    i,
                    OrcMapredRecordReader.nextValue(file.batch().cols[i], row, types.get(i), stored.getFieldValue(i)));
        }
        InternalRow converted = deserializer.deserialize(stored);
        @Nullable Object[] values = new Object[types.size()];
        for (int i = 0; i < values.length; i++) {
            values[i] = converted.isNullAt(i)
                    ? null
                    : converted.get(i, schema.apply(i).dataType());
        }
        return values;
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
