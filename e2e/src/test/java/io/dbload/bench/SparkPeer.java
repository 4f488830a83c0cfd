package io.dbload.bench;

import java.util.Properties;
import java.util.stream.Stream;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** A plain Spark job: FORMAT FOLDER SHAPE WRITER PLACE [OPTION=VALUE…]. Prints the seconds of its write. For Kafka, FOLDER is BROKER/TOPIC. */
public final class SparkPeer {
    private static final String ORDERS =
            "id bigint, shop int, code string, note string, total decimal(12,2), weight double, at timestamp, paid boolean";

    private SparkPeer() {}

    public static void main(String[] args) {
        String writer = args[3];
        String place = args[4];
        SparkSession.Builder builder = SparkSession.builder()
                .master("local[*]")
                .config("spark.ui.enabled", false)
                .config("spark.sql.session.timeZone", "UTC");
        if (writer.equals("delta")) {
            builder.config("spark.sql.extensions", "io.delta.sql.DeltaSparkSessionExtension")
                    .config("spark.sql.catalog.spark_catalog", "org.apache.spark.sql.delta.catalog.DeltaCatalog");
        } else if (writer.equals("iceberg")) {
            builder.config("spark.sql.catalog.lake", "org.apache.iceberg.spark.SparkCatalog")
                    .config("spark.sql.catalog.lake.type", "hadoop")
                    .config("spark.sql.catalog.lake.warehouse", place);
        }
        SparkSession spark = builder.getOrCreate();
        Dataset<Row> rows = switch (args[0]) {
            case "csv" -> spark.read().schema(ORDERS).option("header", true).csv(args[1]);
            case "kafka" ->
                spark.read()
                        .format("kafka")
                        .option("kafka.bootstrap.servers", args[1].substring(0, args[1].indexOf('/')))
                        .option("subscribe", args[1].substring(args[1].indexOf('/') + 1))
                        .load()
                        .selectExpr("from_json(CAST(value AS string), '" + ORDERS + "') AS r")
                        .select("r.*");
            default -> spark.read().parquet(args[1]);
        };
        DataFrameWriter<Row> write = rows.write().mode("append");
        Stream.of(args)
                .skip(5)
                .map(option -> option.split("=", 2))
                .forEach(option -> write.option(option[0], option[1]));

        long start = System.nanoTime();
        switch (writer) {
            case "jdbc" -> write.jdbc(place, "t", new Properties());
            case "delta" -> write.format("delta").save(place);
            default -> write.insertInto("lake.ns.t");
        }
        System.out.println((System.nanoTime() - start) / 1e9);
        spark.stop();
    }
}
