package io.dbload.job.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaLog;

/** Files for loads to read. */
public final class TestData {
    private TestData() {}

    /** Writes the result of a query in Spark SQL as a folder of Parquet files. */
    public static Path parquet(Path folder, String query) {
        return save("parquet", folder, query);
    }

    public static Path save(String format, Path folder, String query) {
        return withSpark(spark -> {
            spark.sql(query).write().mode("overwrite").format(format).save(folder.toString());
            return folder;
        });
    }

    /** A Spark that knows Delta, and nothing of dbload. */
    public static <T> T withSpark(Function<SparkSession, T> work) {
        DeltaLog.clearCache();
        SparkSession spark = SparkSession.builder()
                .config("spark.sql.extensions", "io.delta.sql.DeltaSparkSessionExtension")
                .config("spark.sql.catalog.spark_catalog", "org.apache.spark.sql.delta.catalog.DeltaCatalog")
                .config("spark.databricks.delta.snapshotPartitions", 1)
                .config("spark.sql.shuffle.partitions", 2)
                .config("spark.sql.sources.parallelPartitionDiscovery.parallelism", 2)
                .config("spark.sql.codegen.wholeStage", false)
                .config("spark.sql.catalog.default_iceberg", "org.apache.iceberg.spark.SparkCatalog")
                .config("spark.sql.catalog.default_iceberg.type", "hadoop")
                .config("spark.sql.catalog.default_iceberg.warehouse", System.getProperty("java.io.tmpdir"))
                .master("local[2]")
                .config("spark.ui.enabled", false)
                .config("spark.driver.host", "127.0.0.1")
                .config("spark.sql.session.timeZone", "UTC")
                .config("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
                .config("spark.sql.warehouse.dir", System.getProperty("java.io.tmpdir") + "/dbload-no-warehouse")
                .getOrCreate();
        try {
            return work.apply(spark);
        } finally {
            spark.stop();
        }
    }

    /** A folder of CSV files with the columns id and name, whose ids run from 1. */
    public static Path ids(Path folder, int files, int rowsEach) {
        for (int file = 0; file < files; file++) {
            String rows = IntStream.rangeClosed(file * rowsEach + 1, (file + 1) * rowsEach)
                    .mapToObj(id -> id + ",row " + id + "\n")
                    .collect(joining());
            write(folder.resolve("part-" + file + ".csv"), ("id,name\n" + rows).getBytes(UTF_8));
        }
        return folder;
    }

    public static Path write(Path file, byte[] content) {
        return Unchecked.get(() -> {
            Files.createDirectories(file.getParent());
            return Files.write(file, content);
        });
    }
}
