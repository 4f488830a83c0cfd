package io.dbload.job.connector.files;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spark.Pushdown;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Causes;
import io.fabric8.generator.annotation.Size;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Parquet, ORC and Avro, through Spark's own readers, with the columns of all files matched by name. */
record BinaryFormatReader(SourceLocation storage, BinaryFormat container) implements FormatReader {
    @Override
    public Size measure(SourceFile file) {
        try {
            return container.measure(file);
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    @Override
    public Rows read(SparkRunner engine, List<SourceFile> files, Source.ReadOptions options) {
        List<BinaryFormat.Contents> contents =
                files.parallelStream().map(this::contents).toList();
        StructType stored = merge(files, contents);
        Map<String, DataType> nanos = new HashMap<>();
        contents.forEach(file -> nanos.putAll(file.nanos()));
        List<Field> fields = Stream.of(stored.fields())
                .map(field -> Field.typed(field.name(), nanos.getOrDefault(field.name(), field.dataType())))
                .toList();
        engine.tellApart(List.of(stored.fieldNames()));
        // A row group has one reader, so with few of them most executors would be idle.
        boolean spread = options.mayShuffle()
                && container.indexesRows()
                && !engine.session().sparkContext().isLocal()
                && contents.stream().mapToInt(file -> file.blocks().size()).sum() * 2 <= options.partitions();
        boolean direct = container.indexesRows()
                && !spread
                && nanos.isEmpty()
                && RowGroups.suit(engine.session(), stored)
                && contents.stream().allMatch(BinaryFormatReader::inOrder);
        Supplier<Dataset<Row>> table = () -> table(engine.session(), files, stored);
        int[] nanosColumns =
                nanos.keySet().stream().mapToInt(stored::fieldIndex).toArray();
        JavaRDD<SourceRow> rows = direct
                ? RowGroups.read(engine, storage, files, contents, stored, options.partitions())
                : scan(engine, withPlaces(table.get(), spread ? options.partitions() : 0), files, options.partitions())
                        .mapPartitions(new ScannedRows(storage.given(), files, fields, nanosColumns)::of);
        Predicate<StructField> misjudged =
                column -> contents.stream().anyMatch(file -> file.misjudged().contains(column.name()));
        Origins origins = new Origins(
                files.stream().map(file -> new Origins.Part(file.name(), "row")).toList());
        return new Rows(
                fields,
                rows,
                origins,
                true,
                SourceFile.version(files, rows.getNumPartitions()) + (direct ? " by row groups" : ""),
                nanos.isEmpty() ? () -> Pushdown.guarded(table.get(), misjudged) : null);
    }

    /** Spark picks row groups by where their middles are, so they must not overlap. */
    private static boolean inOrder(BinaryFormat.Contents file) {
        List<BinaryFormat.Block> blocks =
                file.blocks().stream().filter(block -> block.rows() > 0).toList();
        return blocks.stream().allMatch(block -> block.bytes() > 0)
                && IntStream.range(1, blocks.size())
                        .allMatch(i ->
                                blocks.get(i - 1).start() + blocks.get(i - 1).bytes()
                                        <= blocks.get(i).start());
    }

    /** @param spreadOver so many partitions, of which a row always goes to the same; 0 to leave the rows where they are */
    private Dataset<Row> withPlaces(Dataset<Row> table, int spreadOver) {
        Column metadata = table.metadataColumn("_metadata");
        Column index = container.indexesRows() ? metadata.getField("row_index") : functions.lit(-1L);
        Dataset<Row> data = table.select(functions.col("*"), metadata.getField("file_path"), index.as("_dbload_index"));
        return spreadOver == 0 ? data : data.repartition(spreadOver, functions.col("_dbload_index"));
    }

    /** In about so many partitions. Spark takes their size only from settings of the session. */
    private JavaRDD<InternalRow> scan(SparkRunner engine, Dataset<Row> data, List<SourceFile> files, int partitions) {
        long share = (SourceFile.totalLength(files) + partitions - 1) / partitions;
        long largest = files.stream().mapToLong(SourceFile::length).max().orElseThrow();
        Map<String, Long> settings = Map.of(
                "spark.sql.files.maxPartitionBytes",
                container.indexesRows() ? share : Math.max(share, largest),
                "spark.sql.files.minPartitionNum",
                1L,
                "spark.sql.files.openCostInBytes",
                0L);
        return engine.with(settings, () -> engine.rows(data));
    }

    private Dataset<Row> table(SparkSession spark, List<SourceFile> files, StructType schema) {

        Dataset<Row> table = spark.read()
                .format(container.format())
                .options(storage.options())
                .option("__globPaths__", false)
                .option("recursiveFileLookup", true)
                .schema(schema)
                .load(files.stream().map(file -> file.path().toString()).toArray(String[]::new));
        if (table.inputFiles().length != files.size()) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "Spark does not read a file whose name starts with _ or a dot, or ends with ._COPYING_. Rename it.");
        }
        return table;
    }

    private BinaryFormat.Contents contents(SourceFile file) {
        try {
            return container.contents(file);
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private static StructType merge(List<SourceFile> files, List<BinaryFormat.Contents> contents) {
        StructType merged = new StructType();
        Map<String, Optional<DataType>> nanos = new HashMap<>();
        for (SourceFile file : files) {
            BinaryFormat.Contents own = contents.get(file.index());
            try {
                merged = merged.merge(own.stored().asNullable(), true);
            } catch (Exception e) { // as above
                throw differs(file, Causes.describe(e));
            }
            for (String name : own.stored().fieldNames()) {
                Optional<DataType> type = Optional.ofNullable(own.nanos().get(name));
                if (!nanos.computeIfAbsent(name, first -> type).equals(type)) {
                    throw differs(file, name);
                }
            }
        }
        return merged;
    }

    private static LoadException differs(SourceFile file, String detail) {
        return new LoadException(
                ErrorCode.SOURCE_UNREADABLE,
                "A column has another type in " + file.name() + " than in the files before it: " + detail);
    }
}
