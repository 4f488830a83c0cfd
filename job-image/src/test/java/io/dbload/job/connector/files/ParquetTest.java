package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.List;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.format.Statistics;
import org.apache.parquet.format.Util;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

class ParquetTest extends LoadTest {
    @Test
    void theFilesOfAFolderAreMatchedByName() {
        TestData.parquet(folder.resolve("in/a [1]"), "SELECT 1 AS id, 'a' AS name");
        TestData.parquet(folder.resolve("in/b 100%"), "SELECT 'x' AS added, 'b' AS name, 2 AS id");

        load(Manifest.from("in"));
        assertThat(db.rows("TABLE t ORDER BY id")).containsExactly("1|a|NULL", "2|b|x");

        TestData.parquet(folder.resolve("in/c"), "SELECT 'three' AS id");
        assertThat(fail(ErrorCode.BAD_ROW, Manifest.from("in"))).contains("in/c/part-", "\"three\" is not an integer");
    }

    @Test
    void nanosecondsLoadUnlessTheyWouldBeCut() throws IOException {
        MessageType schema =
                MessageTypeParser.parseMessageType("message m { required int64 at (TIMESTAMP(NANOS,true)); }");
        try (var writer = ExampleParquetWriter.builder(new LocalOutputFile(folder.resolve("data.parquet")))
                .withType(schema)
                .build()) {
            for (long nanos : List.of(-1_000L, 1_001L)) {
                writer.write(new SimpleGroup(schema).append("at", nanos));
            }
        }

        load(Manifest.from("data.parquet").target("rejects: {maxRows: 1}"));

        assertThat(db.rows("TABLE t")).containsExactly("1969-12-31 23:59:59.999999+00");
        assertThat(db.one("SELECT source_position, column_name, reason FROM _dbload_rejects"))
                .isEqualTo(
                        "2|at|1970-01-01T00:00:00.000001001Z is finer than a microsecond. To round it, set `roundToMicroseconds: true` under files");
    }

    @Test
    void aValueIsNotLostToStatisticsThatCountItAsNull() throws IOException {
        TestData.parquet(folder.resolve("in/a"), "SELECT 1 AS id, DATE'2024-01-05' AS day");
        Path file = folder.resolve("in/b.parquet");
        MessageType schema = MessageTypeParser.parseMessageType("message m { optional binary day (STRING); }");
        try (var writer = ExampleParquetWriter.builder(new LocalOutputFile(file))
                .withType(schema)
                .build()) {
            writer.write(new SimpleGroup(schema).append("day", "2024-01-06"));
        }
        byte[] bytes = Files.readAllBytes(file);
        int start = bytes.length
                - 8
                - ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt(bytes.length - 8);
        var footer = Util.readFileMetaData(new ByteArrayInputStream(bytes, start, bytes.length - start));
        footer.row_groups.get(0).columns.get(0).meta_data.setStatistics(new Statistics().setNull_count(1));
        ByteArrayOutputStream changed = new ByteArrayOutputStream();
        changed.write(bytes, 0, start);
        Util.writeFileMetaData(footer, changed);
        changed.write(ByteBuffer.allocate(8)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putInt(changed.size() - start)
                .put("PAR1".getBytes(UTF_8))
                .array());
        Files.write(file, changed.toByteArray());

        assertThat(fail(ErrorCode.BAD_ROW, Manifest.from("in"))).contains("in/b.parquet", "only NULLs");
    }

    @Test
    void timesWithoutAZoneBesideThoseWithOneAreReadAsUtcWithAWarning() {
        TestData.parquet(folder.resolve("in/a"), "SELECT TIMESTAMP'2024-01-05 10:00:00Z' AS at");
        TestData.parquet(folder.resolve("in/b"), "SELECT TIMESTAMP_NTZ'2024-01-05 11:00:00' AS at");

        assertThat(load(Manifest.from("in")).err()).contains("\"at\" has a time zone in some files and none in others");
        assertThat(db.rows("TABLE t ORDER BY 1")).containsExactly("2024-01-05 10:00:00+00", "2024-01-05 11:00:00+00");
    }

    @Test
    void aFloatInAColumnOfTextHasAnExponentOnlyWherePythonGivesItOne() {
        db.execute("CREATE TABLE t (n text)");

        load(parquet("SELECT explode(array(4155550100D, 12345678.5D, 0.0001D, 1.5D, 1e16D)) AS n"));

        assertThat(db.rows("TABLE t")).containsExactly("4155550100.0", "12345678.5", "0.0001", "1.5", "1.0E16");
    }

    @Test
    void aTruncatedFileIsNamed() {
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("cut.parquet", "PAR1 and no more than this")))
                .startsWith("cut.parquet cannot be read");
    }

    @ParameterizedTest
    @CsvSource({
        "alltypes_plain, 8",
        "alltypes_tiny_pages, 7300",
        "fixed_length_decimal, 24",
        "int32_decimal, 24",
        "list_columns, 3",
        "nested_maps.snappy, 6",
        "nulls.snappy, 8",
        "single_nan, 1"
    })
    void everyRowOfAnotherWritersFileLoads(String name, int rows) {
        load(Manifest.from(Servers.corpus("parquet-testing/" + name + ".parquet")));

        assertThat(db.rows("TABLE t")).hasSize(rows);
    }

    @ParameterizedTest
    @ValueSource(strings = {"delta_byte_array", "delta_encoding_optional_column"})
    void valuesAreThoseThatTheirWriterExpects(String name) throws Exception {
        load(Manifest.from(Servers.corpus("parquet-testing/" + name + ".parquet")));

        db.execute("CREATE TABLE expected (LIKE t)");
        try (Connection connection = db.connect();
                Reader csv = Files.newBufferedReader(Servers.corpus("parquet-testing/" + name + "_expect.csv"))) {
            connection
                    .unwrap(PGConnection.class)
                    .getCopyAPI()
                    .copyIn("COPY expected FROM STDIN (FORMAT csv, HEADER)", csv);
        }
        assertThat(db.rows("TABLE t")).isNotEmpty().isEqualTo(db.rows("TABLE expected"));
    }

    @Test
    void int96TimestampsKeepTheirWholeRange() {
        load(Manifest.from(Servers.corpus("parquet-testing/int96_from_spark.parquet")));

        assertThat(db.rows("SELECT (extract(epoch FROM a) * 1000000)::bigint FROM t"))
                .containsExactly(
                        "1704141296123456",
                        "1704070800000000",
                        "253402225200000000",
                        "1735599600000000",
                        "NULL",
                        "9089380393200000000");
    }
}
