package io.dbload.job.modes;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Unchecked;
import io.delta.kernel.Scan;
import io.delta.kernel.Table;
import io.delta.kernel.data.Row;
import io.delta.kernel.defaults.engine.DefaultEngine;
import io.delta.kernel.engine.FileReadResult;
import io.delta.kernel.internal.InternalScanFileUtils;
import io.delta.kernel.internal.data.ScanStateRow;
import io.delta.kernel.internal.util.Utils;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.data.IcebergGenerics;
import org.apache.iceberg.hadoop.HadoopTables;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.hadoop.ParquetReader;
import org.apache.parquet.hadoop.example.GroupReadSupport;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.PrimitiveType;
import org.jspecify.annotations.Nullable;

/** Reads a target by its format's own library, with neither Spark nor code of dbload's. */
final class Contents {
    private static final Configuration HADOOP = new Configuration();

    private Contents() {}

    /** Each row has its columns in their order, with their values as text. */
    static List<Map<String, @Nullable String>> of(TargetKind kind, Path root, Database db) {
        return Unchecked.get(() -> switch (kind) {
            case POSTGRES -> jdbc(db.connect());
            case SQLITE -> sqlite(root.resolve("t.sqlite"));
            case SQLITE_FOLDER ->
                files(root, ".sqlite").stream()
                        .flatMap(file -> Unchecked.get(() -> sqlite(file)).stream())
                        .toList();
            case JSON_LINES ->
                files(root, ".ndjson").stream()
                        .flatMap(file -> Unchecked.get(() -> jsonLines(file)).stream())
                        .toList();
            case ICEBERG -> iceberg(root.resolve("ns/t"));
            case DELTA -> delta(root.resolve("t"));
            case PARQUET ->
                files(root, ".parquet").stream()
                        .flatMap(file -> Unchecked.get(() -> parquet(root, file)).stream())
                        .toList();
        });
    }

    /** As a reader that lists the folder finds them. */
    private static List<Path> files(Path root, String ending) throws IOException {
        try (Stream<Path> files = Files.walk(root.resolve("t"))) {
            return files.filter(file -> file.toString().endsWith(ending)).toList();
        }
    }

    private static List<Map<String, @Nullable String>> jsonLines(Path file) throws IOException {
        return new ObjectMapper()
                .readerForMapOf(String.class)
                .<Map<String, @Nullable String>>readValues(file.toFile())
                .readAll();
    }

    private static List<Map<String, @Nullable String>> sqlite(Path file) throws SQLException {
        return jdbc(DriverManager.getConnection("jdbc:sqlite:" + file));
    }

    private static List<Map<String, @Nullable String>> jdbc(Connection connection) throws SQLException {
        List<Map<String, @Nullable String>> rows = new ArrayList<>();
        try (connection;
                Statement statement = connection.createStatement();
                ResultSet result = statement.executeQuery("SELECT * FROM t")) {
            while (result.next()) {
                Map<String, @Nullable String> row = new LinkedHashMap<>();
                for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
                    // SQLite's own text for a float has only 15 digits.
                    row.put(
                            result.getMetaData().getColumnName(i),
                            result.getObject(i) instanceof Double number ? number.toString() : result.getString(i));
                }
                rows.add(row);
            }
        }
        return rows;
    }

    private static List<Map<String, @Nullable String>> iceberg(Path table) throws IOException {
        List<Map<String, @Nullable String>> rows = new ArrayList<>();
        var opened = new HadoopTables(HADOOP).load(table.toString());
        try (var records = IcebergGenerics.read(opened).build()) {
            for (var record : records) {
                Map<String, @Nullable String> row = new LinkedHashMap<>();
                opened.schema()
                        .columns()
                        .forEach(column ->
                                row.put(column.name(), Objects.toString(record.getField(column.name()), null)));
                rows.add(row);
            }
        }
        return rows;
    }

    private static List<Map<String, @Nullable String>> delta(Path table) throws IOException {
        var engine = DefaultEngine.create(HADOOP);
        Scan scan = Table.forPath(engine, table.toString())
                .getLatestSnapshot(engine)
                .getScanBuilder()
                .build();
        Row state = scan.getScanState(engine);
        List<Map<String, @Nullable String>> rows = new ArrayList<>();
        for (Row file : Utils.intoRows(scan.getScanFiles(engine)).toInMemoryList()) {
            var stored = engine.getParquetHandler()
                    .readParquetFiles(
                            Utils.singletonCloseableIterator(InternalScanFileUtils.getAddFileStatus(file)),
                            ScanStateRow.getPhysicalDataReadSchema(state),
                            Optional.empty())
                    .map(FileReadResult::getData);
            for (Row values : Utils.intoRows(Scan.transformPhysicalData(engine, state, file, stored))
                    .toInMemoryList()) {
                Map<String, @Nullable String> row = new LinkedHashMap<>();
                for (int i = 0; i < values.getSchema().length(); i++) {
                    row.put(values.getSchema().at(i).getName(), values.isNullAt(i) ? null : text(values, i));
                }
                // Delta Kernel reads these by java.sql.Date, whose calendar lacks ten days of 1582.
                InternalScanFileUtils.getPartitionValues(file).forEach((name, value) -> {
                    if (values.getSchema().get(name).getDataType().toString().equals("date")) {
                        row.put(name, value);
                    }
                });
                rows.add(row);
            }
        }
        return rows;
    }

    private static String text(Row row, int i) {
        return switch (row.getSchema().at(i).getDataType().toString()) {
            case "string" -> row.getString(i);
            case "long" -> String.valueOf(row.getLong(i));
            case "double" -> String.valueOf(row.getDouble(i));
            case "boolean" -> String.valueOf(row.getBoolean(i));
            case "date" -> LocalDate.ofEpochDay(row.getInt(i)).toString();
            case "timestamp", "timestamp_ntz" -> timestamp(row.getLong(i));
            default -> row.getDecimal(i).toString();
        };
    }

    private static List<Map<String, @Nullable String>> parquet(Path root, Path file) throws IOException {
        List<Map<String, @Nullable String>> rows = new ArrayList<>();
        try (ParquetReader<Group> reader = ParquetReader.builder(
                        new GroupReadSupport(), new org.apache.hadoop.fs.Path(file.toUri()))
                .withConf(HADOOP)
                .build()) {
            for (Group group = reader.read(); group != null; group = reader.read()) {
                Map<String, @Nullable String> row = new LinkedHashMap<>();
                for (int i = 0; i < group.getType().getFieldCount(); i++) {
                    row.put(
                            group.getType().getFieldName(i),
                            group.getFieldRepetitionCount(i) == 0 ? null : text(group, i));
                }
                for (Path folder : root.relativize(file.getParent())) {
                    String[] parts = folder.toString().split("=", 2);
                    if (parts.length == 2) {
                        row.put(
                                parts[0],
                                parts[1].equals("__HIVE_DEFAULT_PARTITION__")
                                        ? null
                                        : URLDecoder.decode(parts[1].replace("+", "%2B"), UTF_8));
                    }
                }
                rows.add(row);
            }
        }
        return rows;
    }

    private static String text(Group group, int i) {
        PrimitiveType type = group.getType().getType(i).asPrimitiveType();
        LogicalTypeAnnotation meaning = type.getLogicalTypeAnnotation();
        if (meaning instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal) {
            BigInteger digits = type.getTypeLength() > 0
                    ? new BigInteger(group.getBinary(i, 0).getBytes())
                    : new BigInteger(group.getValueToString(i, 0));
            return new BigDecimal(digits, decimal.getScale()).toString();
        }
        if (meaning instanceof LogicalTypeAnnotation.DateLogicalTypeAnnotation) {
            return LocalDate.ofEpochDay(group.getInteger(i, 0)).toString();
        }
        return meaning instanceof LogicalTypeAnnotation.TimestampLogicalTypeAnnotation
                ? timestamp(group.getLong(i, 0))
                : group.getValueToString(i, 0);
    }

    private static String timestamp(long micros) {
        return LocalDate.EPOCH.atStartOfDay().plus(micros, ChronoUnit.MICROS).toString();
    }
}
