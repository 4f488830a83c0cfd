package io.dbload.job.connector.base;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.TestData;
import io.dbload.job.testing.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/** A test of the targets that are made of files. It reads them back with no code of dbload's. */
public abstract class SinkTest extends LoadTest {
    protected enum StoreKind {
        SQLITE,
        SQLITE_FOLDER,
        ICEBERG,
        DELTA,
        PARQUET
    }

    /** The fields of a target "t" under a root, with more for its own kind. */
    protected static String target(StoreKind kind, String root, String more) {
        String fields = switch (kind) {
            case SQLITE -> "sqlite: {path: '%s/t.sqlite', table: t, %s}";
            case SQLITE_FOLDER -> "sqlite: {path: '%s/t', table: t, %s}";
            case ICEBERG -> "iceberg: {catalog: {type: jdbc, secret: db, warehouse: '%s'}, table: ns.t, %s}";
            case DELTA -> "delta: {path: '%s/t', %s}";
            case PARQUET -> "parquet: {path: '%s/t', %s}";
        };
        return fields.formatted(root, more);
    }

    protected Manifest into(StoreKind kind, Manifest source) {
        return into(kind, source, "");
    }

    protected Manifest into(StoreKind kind, Manifest source, String more) {
        return source.into(target(kind, "out", more));
    }

    protected Path out() {
        return folder.resolve("out");
    }

    /** Each row as its values' text, joined by bars, in order of that. */
    protected List<String> rows(StoreKind kind) {
        return rows(kind, out());
    }

    protected List<String> rows(StoreKind kind, Path root) {
        Stream<String> rows = switch (kind) {
            case SQLITE -> sqlite(root.resolve("t.sqlite"), "SELECT * FROM t").stream();
            case SQLITE_FOLDER -> files(root).stream().flatMap(file -> sqlite(file, "SELECT * FROM t").stream());
            default -> TestData.withSpark(spark -> text(table(spark, kind, root))).stream();
        };
        return rows.sorted().toList();
    }

    protected Dataset<Row> table(SparkSession spark, StoreKind kind, Path root) {
        return switch (kind) {
            case ICEBERG -> spark.read().format("iceberg").load(db.one("SELECT metadata_location FROM iceberg_tables"));
            case DELTA -> spark.read().format("delta").load(root.resolve("t").toString());
            default ->
                spark.read()
                        .schema((StructType) DataType.fromJson(
                                manifest(root).at("/layout/schema").toString()))
                        .option("basePath", root.resolve("t").toString())
                        .parquet(files(root).stream().map(Path::toString).toArray(String[]::new));
        };
    }

    protected static List<String> text(Dataset<Row> table) {
        Column[] texts = Stream.of(table.columns())
                .map(name -> functions.coalesce(functions.col("`" + name + "`").cast("string"), functions.lit("NULL")))
                .toArray(Column[]::new);
        return table.select(functions.concat_ws("|", texts)).collectAsList().stream()
                .map(row -> row.getString(0))
                .toList();
    }

    protected static JsonNode manifest(Path root) {
        return Json.read(Unchecked.get(() -> Files.readString(root.resolve("t/_manifest.json"))), JsonNode.class);
    }

    /** Those that the manifest names. */
    protected static List<Path> files(Path root) {
        return manifest(root)
                .get("files")
                .valueStream()
                .map(file -> root.resolve("t").resolve(file.get("path").asText()))
                .toList();
    }

    protected static List<Path> filesEndingWith(Path root, String suffix) {
        return Unchecked.get(() -> {
            try (Stream<Path> files = Files.walk(root)) {
                return files.filter(file -> file.toString().endsWith(suffix))
                        .sorted()
                        .toList();
            }
        });
    }

    protected static List<String> sqlite(Path file, String sql) {
        return Unchecked.get(() -> {
            Files.createDirectories(file.getParent());
            try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + file);
                    Statement statement = connection.createStatement()) {
                if (sql.matches("(?s)(SELECT|PRAGMA).*")) {
                    return Database.rows(connection, sql);
                }
                statement.executeUpdate(sql);
                return List.of();
            }
        });
    }
}
