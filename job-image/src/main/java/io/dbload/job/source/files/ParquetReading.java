package io.dbload.job.source.files;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Engine;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Origins;
import io.dbload.job.core.Rows;
import io.dbload.job.core.Source;
import io.dbload.job.core.SourceRow;
import io.fabric8.generator.annotation.Size;
import java.io.IOException;
import java.util.List;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;

/** Parquet, through Spark's own reader. */
final class ParquetReading implements Reading {
    private final Storage storage;

    ParquetReading(Storage storage) {
        this.storage = storage;
    }

    @Override
    public Size measure(SourceFile file) {
        List<BlockMetaData> groups = footer(file).getBlocks();
        return new Size(
                groups.stream().mapToLong(BlockMetaData::getRowCount).sum(),
                groups.stream().mapToLong(BlockMetaData::getTotalByteSize).sum());
    }

    @Override
    public Rows read(Engine engine, List<SourceFile> files, Source.Wishes wishes) {
        List<ParquetMetadata> footers = files.parallelStream().map(this::footer).toList();
        ParquetSchema schema = ParquetSchema.of(files, footers);
        SparkSession spark = engine.session();
        storage.forgetInHadoop();
        int partitions = wishes.partitions();
        long total = SourceFile.totalLength(files);
        spark.conf().set("spark.sql.files.maxPartitionBytes", Math.max(1, (total + partitions - 1) / partitions));
        spark.conf().set("spark.sql.files.minPartitionNum", 1);
        spark.conf().set("spark.sql.files.openCostInBytes", 0);
        Dataset<Row> data = spark.read()
                .options(storage.options())
                .option("__globPaths__", false)
                .option("recursiveFileLookup", true)
                .schema(schema.stored())
                .parquet(files.stream().map(file -> file.path().toString()).toArray(String[]::new));
        refuseUnread(files, data);
        Column metadata = data.metadataColumn("_metadata");
        data = data.select(functions.col("*"), metadata.getField("file_path"), metadata.getField("row_index"));
        int groups =
                footers.stream().mapToInt(footer -> footer.getBlocks().size()).sum();
        if (wishes.mayShuffle() && !spark.sparkContext().isLocal() && groups * 2 <= partitions) {
            // A row group has one reader, so most executors would be idle. A row always goes to the same partition.
            data = data.repartition(partitions, functions.col("`" + data.columns()[data.columns().length - 1] + "`"));
        }
        JavaRDD<InternalRow> scanned = data.queryExecution().toRdd().toJavaRDD();
        JavaRDD<SourceRow> rows = scanned.mapPartitions(new ParquetRows(storage.given(), files, schema)::of);
        int count = rows.getNumPartitions();
        Origins origins = new Origins(
                files.stream().map(file -> new Origins.Part(file.name(), "row")).toList());
        return new Rows(
                schema.fields(),
                count > partitions ? rows.coalesce(partitions) : rows,
                origins,
                true,
                SourceFile.version(files, count));
    }

    private static void refuseUnread(List<SourceFile> files, Dataset<Row> data) {
        if (data.inputFiles().length != files.size()) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "Spark does not read a Parquet file whose name starts with _ or a dot, or ends with ._COPYING_. Rename it.");
        }
    }

    private ParquetMetadata footer(SourceFile file) {
        try (ParquetFileReader reader = ParquetFileReader.open(new ParquetInput(storage, file))) {
            return reader.getFooter();
        } catch (IOException | RuntimeException e) {
            throw ReadFailures.of(file.name(), e);
        }
    }
}
