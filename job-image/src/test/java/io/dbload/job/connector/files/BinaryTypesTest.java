package io.dbload.job.connector.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.OtherWriters;
import io.dbload.job.testing.Servers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The types and codecs of Parquet, ORC, Avro and workbooks, in files that other programs wrote. */
@Tag("slow")
class BinaryTypesTest extends LoadTest {

    @TempDir
    static Path samples;

    @BeforeAll
    static void saveSamples() {
        OtherWriters.run("", List.of("samples", samples));
    }

    static Stream<Arguments> files() {
        String avroColumns =
                "clock time without time zone, wide numeric, id uuid, span interval, either jsonb, chain jsonb";
        String avroRow =
                "10:11:00|1.50|7b1f0c52-3c1e-4d55-9a0b-0d6c1e1f0a01|1 mon 2 days 00:00:03|{\"member0\": null, \"member1\": \"x\"}|{\"next\": \"{\\\"next\\\": null}\"}";
        return Stream.of(
                arguments(
                        "arrow.parquet",
                        "half real, wide numeric, clock time without time zone, clocks time without time zone[], took interval, u64 numeric(20,0), u32 bigint, inner jsonb, nothing text",
                        "1.5|1.50|10:11:12.000005|{01:02:00}|-00:01:30|18446744073709551615|4294967295|{\"at\": \"2024-01-05T00:00:00.000001\"}|NULL"),
                arguments(
                        "periods.parquet",
                        "Y text, Q text, M text, W text, D date, h timestamp without time zone",
                        "2024|2024Q1|2024-02|2024-02-05/2024-02-11|2024-02-05|2024-02-05 00:00:00"),
                arguments(
                        "duckdb.parquet",
                        "id uuid, span interval, clock time without time zone, day date, moment timestamp without time zone, doc jsonb",
                        "7b1f0c52-3c1e-4d55-9a0b-0d6c1e1f0a01|1 mon 2 days 00:00:03|10:11:12|infinity|-infinity|{\"a\": 1}"),
                arguments(
                        "old.orc",
                        "day date, days date[]",
                        "0001-01-01|{0001-01-01}\n1500-03-01|{1500-03-01}\n2024-01-05|{2024-01-05}"),
                arguments("000000_0", "id bigint, id_2 bigint, id`s bigint, s jsonb", "1|2|3|{\"a`b\": 4}"),
                arguments("range.parquet", "v text, year bigint", "a|2021\nb|2023\nc|2025"),
                arguments("codes.xlsx", "zip text, qty bigint", "02134|1\n90210|2"),
                arguments("1968.orc", "at timestamp without time zone", "1968-04-20 08:35:32.25"),
                arguments("deflate.avro", avroColumns, avroRow),
                arguments("bzip2.avro", avroColumns, avroRow),
                arguments("xz.avro", avroColumns, avroRow),
                arguments(
                        "drift",
                        "id bigint, qty double precision, Fee double precision, at timestamp without time zone, note text, s jsonb",
                        """
                        1|4|1.25|1970-01-01 00:00:00.000001|x|{"a": 1, "b": null}
                        2|6|1.75|1970-01-01 00:00:00.000002|NULL|{"a": null, "b": "y"}
                        3|NULL|NULL|2024-01-05 00:00:00|NULL|NULL"""));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("files")
    void everyTypeKeepsItsValueAndItsMeaning(String file, String columns, String rows) {
        load(sample(file));

        assertThat(String.join(", ", db.columns("t"))).isEqualTo(columns);
        assertThat(String.join("\n", db.rows("TABLE t ORDER BY 1"))).isEqualTo(rows);
    }

    @ParameterizedTest
    @ValueSource(strings = {"fine.parquet", "fine-int96.parquet", "fine.orc", "fine.avro"})
    void nanosecondsAreABadRowUnlessTheyAreRoundedOrLeftOut(String file) {
        db.execute("CREATE TABLE t (id int, at timestamp); CREATE TABLE ids (id int)");

        assertThat(fail(ErrorCode.BAD_ROW, sample(file)))
                .contains("123456789Z is finer than a microsecond", "`roundToMicroseconds: true`");
        load(sample(file).files("roundToMicroseconds: true"));
        load(sample(file).source("columns: [id]").postgres("table: ids"));
        load(sample(file).target("schemaPolicy: ignoreExtra").postgres("table: ids"));

        assertThat(db.rows("TABLE t")).containsExactly("1|2024-01-05 10:11:12.123457");
        assertThat(db.rows("TABLE ids")).containsExactly("1", "1");
    }

    @Test
    void theZeroThatXlsxWriterStoresForAFormulaIsNoValue() {
        assertThat(fail(ErrorCode.BAD_ROW, sample("formula.xlsx"))).contains("B2", "formula without a stored value");
    }

    @Test
    void aParquetFileWithTwoColumnsOfOneNameIsRefused() {
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, sample("joined.parquet"))).contains("two columns named \"id\"");
    }

    @Test
    void sqlRoundsNoNumberThatItReadsAsADouble() {
        Manifest nested = file("nested.jsonl", """
        {"o": {"skipped": {}, "xs": [1e-300]}}
        {"o": {"xs": [0.5, 9007199254740993]}}""");
        for (Manifest manifest : List.of(sample("wide"), nested)) {
            assertThat(fail(ErrorCode.BAD_ROW, manifest.target("sql: TABLE source")))
                    .contains("9007199254740993", "does not fit Spark SQL's double");
        }

        load(file("fits.jsonl", "{\"o\": {\"x\": 1e-300}}\n{\"o\": {\"x\": 12.5}}\n{\"o\": null}")
                .target("sql: SELECT o.x FROM source"));
        assertThat(db.rows("TABLE t ORDER BY x")).containsExactly("1e-300", "12.5", "NULL");
    }

    @Test
    void sqlDoesNotCutNanosecondsEither() {
        assertThat(fail(ErrorCode.BAD_ROW, sample("fine-int96.parquet").target("sql: TABLE source")))
                .contains("finer than a microsecond");
    }

    @Test
    void anExistingTableSettlesWhatIsTakenFromEachFile() {
        db.execute("CREATE TABLE t (id int, qty int, fee numeric, at timestamp, note text, s jsonb)");
        db.execute("CREATE TABLE ids (id int); CREATE TABLE counts (took bigint, nothing date)");

        load(sample("drift"));
        load(sample("index.parquet").postgres("table: ids"));
        load(sample("arrow.parquet").target("schemaPolicy: ignoreExtra").postgres("table: counts"));

        assertThat(db.rows("SELECT id, qty, fee FROM t ORDER BY 1"))
                .containsExactly("1|4|1.25", "2|6|1.75", "3|NULL|NULL");
        db.assertIdsOnce("ids", 3);
        assertThat(db.rows("TABLE counts")).containsExactly("-90000000000|NULL");
    }

    @Test
    void geoParquetKeepsItsCoordinateSystem() {
        use(new Database(Servers.postgis()));
        assertThat(fail(ErrorCode.SCHEMA_MISMATCH, sample("geo/grid.parquet")))
                .contains("SRID 27700", "CREATE EXTENSION postgis");
        db.execute(
                "CREATE EXTENSION postgis; CREATE TABLE lonlat (geom geometry(Point, 4326)); CREATE TABLE bytes (geometry bytea)");

        load(sample("geo/grid.parquet").postgres("table: grid"));
        load(sample("geo"));
        load(sample("geo/lonlat.parquet").postgres("table: lonlat"));
        load(sample("geo/grid.parquet").postgres("table: bytes"));

        assertThat(db.columns("grid")).containsExactly("geometry geometry(Geometry,27700)");
        assertThat(db.rows("SELECT ST_AsEWKT(geometry) FROM t"))
                .containsExactlyInAnyOrder(
                        "SRID=27700;POINT(530000 180000)",
                        "SRID=4326;POINT(-0.1 51.5)",
                        "SRID=4326;MULTILINESTRING((1 2,3 4))");
        assertThat(db.one("SELECT ST_AsText(geom) FROM lonlat")).isEqualTo("POINT(-0.1 51.5)");
        assertThat(db.one("SELECT length(geometry) FROM bytes")).isEqualTo("21");
        assertThat(fail(ErrorCode.BAD_ROW, sample("geo/grid.parquet").postgres("table: lonlat")))
                .contains("has the SRID 27700");
        db.drop();
    }

    @Test
    void thePublicTestFilesHaveTheValuesThatPyArrowReads() throws IOException {
        use(new Database(Servers.postgis()));
        db.execute("CREATE EXTENSION postgis");
        List<String> arguments = new ArrayList<>(List.of("compare"));
        try (Stream<Path> more = Files.list(Servers.corpus("parquet-more"));
                Stream<Path> testing = Files.list(Servers.corpus("parquet-testing"))) {
            // PyArrow overflows on the last timestamps of this one file, which ParquetTest checks.
            for (Path file : Stream.concat(more, testing)
                    .filter(each -> each.toString().endsWith(".parquet") && !each.endsWith("int96_from_spark.parquet"))
                    .toList()) {
                String table = file.getFileName().toString().replaceAll("\\W", "_");
                load(Manifest.from(file).postgres("table: " + table));
                arguments.add(table + "=" + file);
            }
        }

        assertThat(arguments).hasSizeGreaterThan(30);
        assertThat(OtherWriters.run(db.uri(), arguments)).isEmpty();
        assertThat(
                        db.one(
                                "SELECT ST_SRID(geometry) FROM crs_projjson_parquet UNION SELECT ST_SRID(geometry) FROM crs_srid_parquet"))
                .isEqualTo("5070");
        assertThat(db.columns("crs_geography_parquet")).contains("geography geography");
        db.drop();
    }

    private static Manifest sample(String name) {
        return Manifest.from(samples.resolve(name));
    }
}
