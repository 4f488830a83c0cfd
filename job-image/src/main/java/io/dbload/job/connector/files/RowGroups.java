package io.dbload.job.connector.files;

import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.VectorRows;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.value.ValueFormatter;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.commons.io.IOUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.paths.SparkPath;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.datasources.FileFormat$;
import org.apache.spark.sql.execution.datasources.PartitionedFile;
import org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat;
import org.apache.spark.sql.sources.Filter;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.vectorized.ColumnVector;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import scala.Function1;
import scala.jdk.javaapi.CollectionConverters;

/**
 * Parquet's row groups, straight from Spark's vectorized reader. A query would give the same rows, but takes seconds to
 * analyze and compile, and copies each row once more.
 */
final class RowGroups {
    private RowGroups() {}

    /** Row groups that follow each other in one file. */
    private record Stretch(SourceFile file, long start, long end, long firstRow, long rows) implements Serializable {}

    /** Whether the reader's own rows can do all that later steps ask of a row. */
    static boolean suit(SparkSession spark, StructType schema) {
        return !schema.isEmpty()
                && new ParquetFileFormat().supportBatch(spark, schema)
                && Stream.of(schema.fields())
                        .map(StructField::dataType)
                        .allMatch(type -> ValueFormatter.supports(type)
                                && !ValueFormatter.isNested(type)
                                && !(type instanceof NullType));
    }

    static JavaRDD<SourceRow> read(
            SparkRunner engine,
            SourceLocation storage,
            List<SourceFile> files,
            List<BinaryFormat.Contents> contents,
            StructType schema,
            int partitions) {
        SparkSession spark = engine.session();
        Configuration hadoop = new Configuration(spark.sparkContext().hadoopConfiguration());
        storage.options().forEach(hadoop::set);
        Function1<PartitionedFile, ? extends scala.collection.Iterator<?>> reader = new ParquetFileFormat()
                .buildReaderWithPartitionValues(
                        spark,
                        schema,
                        new StructType(),
                        schema,
                        CollectionConverters.asScala(List.<Filter>of()).toSeq(),
                        scala.collection.immutable.Map.from(CollectionConverters.asScala(
                                Map.of(FileFormat$.MODULE$.OPTION_RETURNING_BATCH(), "true"))),
                        hadoop);
        List<List<Stretch>> shares = share(files, contents, partitions);
        return engine.context()
                .parallelize(shares, shares.size())
                .mapPartitions(share -> new Reader(reader, share.next().iterator()));
    }

    /** In the order of the files, and about equal in bytes. */
    private static List<List<Stretch>> share(
            List<SourceFile> files, List<BinaryFormat.Contents> contents, int partitions) {
        double total = Math.max(
                1,
                contents.stream()
                        .flatMap(file -> file.blocks().stream())
                        .mapToLong(BinaryFormat.Block::bytes)
                        .sum());
        Map<Integer, List<Stretch>> shares = new TreeMap<>();
        long before = 0;
        for (SourceFile file : files) {
            long row = 0;
            for (BinaryFormat.Block block : contents.get(file.index()).blocks()) {
                if (block.rows() > 0) {
                    List<Stretch> share = shares.computeIfAbsent(
                            Math.min(partitions - 1, (int) ((before + block.bytes() / 2.0) / total * partitions)),
                            first -> new ArrayList<>());
                    boolean goesOn = !share.isEmpty()
                            && share.get(share.size() - 1).file().equals(file);
                    Stretch begun =
                            goesOn ? share.remove(share.size() - 1) : new Stretch(file, block.start(), 0, row, 0);
                    share.add(new Stretch(
                            file,
                            begun.start(),
                            block.start() + block.bytes(),
                            begun.firstRow(),
                            begun.rows() + block.rows()));
                }
                before += block.bytes();
                row += block.rows();
            }
        }
        return shares.isEmpty() ? List.of(List.of()) : List.copyOf(shares.values());
    }

    private static final class Reader implements VectorRows {
        private final Function1<PartitionedFile, ? extends scala.collection.Iterator<?>> open;
        private final Iterator<Stretch> stretches;
        private final SourceRow row = new SourceRow();
        private scala.collection.Iterator<?> batches = scala.collection.Iterator.empty();
        private ColumnarBatch vectors = new ColumnarBatch(new ColumnVector[0]);
        private int place;
        private int count;
        private String name = "";
        private long origin;
        private long last;

        Reader(Function1<PartitionedFile, ? extends scala.collection.Iterator<?>> open, Iterator<Stretch> stretches) {
            this.open = open;
            this.stretches = stretches;
        }

        @Override
        public boolean hasNext() {
            try {
                while (place == count) {
                    if (batches.hasNext()) {
                        vectors = (ColumnarBatch) batches.next(); // Spark passes them off as rows
                        place = 0;
                        count = vectors.numRows();
                    } else if (origin != last) {
                        throw new IOException("its row groups do not have the rows that its footer counts");
                    } else if (stretches.hasNext()) {
                        start(stretches.next());
                    } else {
                        return false;
                    }
                }
                return true;
            } catch (Exception e) { // Scala throws checked exceptions without declaring them
                TaskContext.get().killTaskIfInterrupted();
                throw StorageErrors.ofReading(name, e);
            }
        }

        @Override
        public SourceRow next() {
            return row.set(vectors.getRow(place++), ++origin);
        }

        @Override
        public ColumnarBatch vectors() {
            return vectors;
        }

        @Override
        public int place() {
            return place;
        }

        @Override
        public long skip(int rows) {
            place += rows;
            origin += rows;
            return origin - rows + 1;
        }

        private void start(Stretch stretch) {
            SourceFile file = stretch.file();
            name = file.name();
            origin = Origins.of(file.index(), stretch.firstRow());
            last = origin + stretch.rows();
            batches = open.apply(new PartitionedFile(
                    InternalRow.empty(),
                    SparkPath.fromPath(file.path()),
                    stretch.start(),
                    stretch.end() - stretch.start(),
                    new String[0],
                    0,
                    file.length(),
                    scala.collection.immutable.Map$.MODULE$.empty()));
            if (batches instanceof Closeable reader) {
                TaskContext.get().addTaskCompletionListener(task -> {
                    IOUtils.closeQuietly(reader);
                });
            }
        }
    }
}
