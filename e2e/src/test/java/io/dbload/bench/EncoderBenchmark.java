package io.dbload.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.spec.Method;
import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.connector.postgres.encode.Batch;
import io.dbload.job.connector.postgres.encode.RowEncoder;
import io.dbload.job.connector.postgres.encode.RowLayout;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.VectorRows;
import io.dbload.job.util.Iterators;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.spark.sql.execution.vectorized.OnHeapColumnVector;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** The eight columns of the other benchmarks, with one text as varchar, from vectors as the Parquet reader fills them, to binary COPY. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 3, time = 1)
public class EncoderBenchmark {
    private static final int ROWS = 20_000;
    private static final StructType SCHEMA = StructType.fromDDL(
            "int8 bigint, int4 int, text string, varchar string, numeric decimal(12,2), float8 double, timestamptz timestamp, bool boolean");

    private ColumnarBatch values;
    private RowEncoder encoder;

    @Setup
    public void fillVectors() {
        OnHeapColumnVector[] vectors = OnHeapColumnVector.allocateColumns(ROWS, SCHEMA);
        for (int i = 0; i < ROWS; i++) {
            vectors[0].putLong(i, i);
            vectors[1].putInt(i, i % 1000);
            vectors[2].putByteArray(i, Long.toHexString(i * 0x9E3779B97F4A7C15L).getBytes(UTF_8));
            vectors[3].putByteArray(i, ("note " + i).getBytes(UTF_8));
            vectors[4].putLong(i, i * 7919L % 1_000_000 - 500);
            vectors[5].putDouble(i, i * 0.25);
            vectors[6].putLong(i, 1_700_000_000_000_000L + i * 1_000_001L);
            vectors[7].putBoolean(i, i % 3 == 0);
        }
        values = new ColumnarBatch(vectors, ROWS);
        List<Field> fields = Stream.of(SCHEMA.fields())
                .map(field -> Field.typed(field.name(), field.dataType()))
                .toList();
        Map<Integer, Column> columns = new TreeMap<>();
        for (Field field : fields) {
            PgType type = new PgType(0, "pg_catalog", field.name(), -1, field.name(), false, ',', null, null, false);
            columns.put(columns.size(), new Column(field.name(), field.name(), type, false, false, false, null));
        }
        encoder = new RowEncoder(RowLayout.of(fields, columns, Method.COPY, null), ROWS, false);
    }

    /** As Parquet files are loaded. */
    @Benchmark
    @OperationsPerInvocation(ROWS)
    public int byVectors() {
        return encode(new Vectors(values));
    }

    /** As everything else is. */
    @Benchmark
    @OperationsPerInvocation(ROWS)
    public int byRows() {
        return encode(Iterators.map(new Vectors(values), row -> row));
    }

    private int encode(Iterator<SourceRow> rows) {
        Batch batch = encoder.next(rows);
        int bytes = batch.data().size();
        batch.release();
        return bytes;
    }

    private static final class Vectors implements VectorRows {
        private final SourceRow row = new SourceRow();
        private final ColumnarBatch vectors;
        private int place;

        Vectors(ColumnarBatch vectors) {
            this.vectors = vectors;
        }

        @Override
        public boolean hasNext() {
            return place < vectors.numRows();
        }

        @Override
        public SourceRow next() {
            return row.set(vectors.getRow(place), skip(1));
        }

        @Override
        public ColumnarBatch vectors() {
            return vectors;
        }

        @Override
        public int position() {
            return place;
        }

        @Override
        public long skip(int rows) {
            place += rows;
            return (long) place - rows;
        }
    }
}
