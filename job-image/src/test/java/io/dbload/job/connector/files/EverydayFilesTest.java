package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Text files as programs and people write them. The cases are in src/test/resources/files. */
class EverydayFilesTest extends LoadTest {

    static Stream<FileCase> cases() {
        return Stream.of("numbers-and-dates.txt", "layouts.txt", "dialects.txt", "json.txt")
                .flatMap(FileCase::allIn);
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("cases")
    void aFileLoadsOrAsksForTheLineThatMakesItLoad(FileCase given) throws IOException {
        if (!given.table().isEmpty()) {
            db.execute("CREATE TABLE t (" + given.table() + ")");
        }
        Manifest manifest = file(given.file(), given.content()).files(given.options());

        for (String yaml : given.asks()) {
            assertThat(run(manifest).assertIs(Phase.FAILED).run().error().message())
                    .contains("`" + yaml + "`");
            assertThat(db.has("t") ? db.rows("TABLE t") : List.of()).isEmpty();
            new YAMLMapper()
                    .readerForUpdating(manifest.tree().at("/spec/sources/0/files"))
                    .readValue(yaml);
        }
        load(manifest);

        Stream<String> columns = given.table().isEmpty()
                ? Stream.of(String.join(", ", db.columns("t")).replace(" without time zone", ""))
                : Stream.empty();
        assertThat(Stream.concat(columns, db.rows("TABLE t").stream().map(row -> row.replace('\n', '␤'))))
                .containsExactlyElementsOf(given.result());
    }

    @Test
    void eachFileOfAFolderHasItsOwnSpellingAndLetterCase() {
        file("in/de.csv", "sku;Price;day\nA;1,50;31.01.2024");
        file("in/us.csv", "sku,price,day,weight\nB,1.250,01/31/2024,1.250");

        Outcome outcome = load(Manifest.from("in"));

        assertThat(db.rows("TABLE t ORDER BY 1")).containsExactly("A|1.50|2024-01-31|NULL", "B|1.250|2024-01-31|1.250");
        assertThat(outcome.err()).contains("\"price\" and \"Price\" are read as one column");
    }

    @Test
    void filesThatAreWrittenAlikeSettleEachOthersDates() {
        file("in/a.csv", "id,day\n1,03/04/2024");
        file("in/b.csv", "id,day\n2,13/04/2024");

        load(Manifest.from("in"));

        assertThat(db.rows("TABLE t ORDER BY 1")).containsExactly("1|2024-04-03", "2|2024-04-13");
    }

    @Test
    void aFileOfTextThatWasCutIntoPartsLosesNoRow() {
        file("in/xaa.csv", "name,city\nAnn,Rome");
        file("in/xab.csv", "Bob,Paris\nCy,Oslo");

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, Manifest.from("in"))).contains("in/xab.csv none", "csv.header");
    }

    @Test
    void aColumnWithoutANameIsLeftOutOnlyIfItIsAnIndexInEveryFile() {
        db.execute("CREATE TABLE t (id int, qty int)");
        file("in/a.csv", ",id,qty\n0,1,5\n1,2,6");
        file("in/b.csv", ",id,qty\nAnn,3,5\nBob,4,6");

        assertThat(fail(ErrorCode.SCHEMA_MISMATCH, Manifest.from("in"))).contains("column_1");
    }

    @Test
    void theMembersBesideTheRowsAreNamed() {
        assertThat(load(file("a.json", "{\"total\": 20, \"items\": [{\"id\": 1}], \"next\": null}"))
                        .err())
                .contains("read from /items, which leaves out [\"total\"].");
    }

    @Test
    void anAbbreviatedZoneMeansWhatItDoesInPostgres() {
        String zones =
                "UTC GMT WET BST CET CEST EET EEST MSK SAST HKT SGT AWST JST KST ACST ACDT AEST AEDT NZST NZDT HST AKST AKDT PST PDT MST MDT CST CDT EST EDT BRT Europe/London";
        db.execute("CREATE TABLE t (given text, at timestamptz)");
        String pattern = "columnFormats: {at: 'yyyy-MM-dd HH:mm z'}";

        load(csv(Stream.of(zones.split(" "))
                        .map("2024-07-15 10:00 %1$s,2024-07-15 10:00 %1$s"::formatted)
                        .collect(joining("\n", "given,at\n", "")))
                .files(pattern));

        assertThat(db.rows("SELECT given FROM t WHERE at = given::timestamptz")).hasSameSizeAs(zones.split(" "));
        assertThat(fail(
                        ErrorCode.BAD_ROW,
                        file("b.csv", "given,at\nx,2024-07-15 10:00 IST").files(pattern)))
                .contains("10:00 IST");
    }

    @Test
    void aFileThatSharesNoColumnWithTheOthersIsNamed() {
        file("in/a.csv", "id,qty\n1,5");
        file("in/b.csv", "filter,value,n\nweb,x,1");

        assertThat(load(Manifest.from("in")).err()).contains("in/a.csv shares no column with the other files");
    }

    @Test
    void redshiftsManifestIsNoData() {
        db.execute("CREATE TABLE t (id int, name text)");
        file("in/0000_part_00", "1|bolt\n2|nut\n");
        file("in/manifest", "{\n  \"entries\": [{\"url\": \"s3://b/in/0000_part_00\"}]\n}");

        assertThat(load(Manifest.from("in")).status().plan().reasons().get(0))
                .contains("the manifest in/manifest left out");
        db.assertIdsOnce("t", 2);
    }

    @Test
    void doubtsThatOnlyLateLinesRaiseStillStopTheLoad() {
        db.execute("CREATE TABLE t (id int, note text, qty int)");
        String rows = "1\tplain\t2\n".repeat(40_000);

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("a.tsv", rows + "2\ttwo\\nlines\t3\n")))
                .contains("line 40001", "`csv: {dialect: postgres}`");
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("b.tsv", rows + "2\t\"open\t3\n4\tshut\"\t5\n")))
                .contains("Lines 40001 to 40002");
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("c.tsv", rows + "\tTotal\t80000\n")))
                .contains("`csv: {footerLines: 1}`");
        assertThat(db.rows("TABLE t")).isEmpty();
    }

    @Test
    void aCodePageOfDosIsNotTakenForThatOfWindows() {
        Manifest manifest = file("data.csv", "id,name\r\n1,Café crème\r\n".getBytes(Charset.forName("IBM850")));

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, manifest))
                .contains("`csv: {encoding: IBM850}` for \"1,Café crème\"");
        load(manifest.files("csv: {encoding: IBM850}"));

        assertThat(db.rows("TABLE t")).containsExactly("1|Café crème");
    }

    @Test
    void aDateThatTheServerWouldReadByItsOwnOrderIsABadRowInARange() {
        db.execute("CREATE TABLE t (id int, during daterange)");

        assertThat(fail(ErrorCode.BAD_ROW, csv("id;during\n1;[03/04/2024,05/04/2024)")))
                .contains("day or the month first");
    }

    @Test
    void sqlThatTakesADocumentApartStillGetsTheDocument() {
        load(file("data.json", "{\"data\": [{\"id\": 1}, {\"id\": 2}], \"next\": null}")
                .target("sql: SELECT inline(data) FROM source"));

        db.assertIdsOnce("t", 2);
    }

    @Test
    void geoJsonHasARowForEachFeatureInItsOwnSystem() {
        use(new Database(Servers.postgis()));
        db.execute("CREATE EXTENSION postgis; CREATE TABLE sites (name text, geom geometry(Point, 4326))");
        String features = """
                {"type": "FeatureCollection", "name": "sites", "features": [
                {"type": "Feature", "id": 7, "properties": {"name": "A"}, "geometry": {"type": "Point", "coordinates": [-0.1, 51.5]}},
                {"type": "Feature", "id": 8, "properties": null, "geometry": null}
                ]%s}""";
        Manifest grid = file(
                "grid.json",
                features.formatted(
                        ", \"crs\": {\"type\": \"name\", \"properties\": {\"name\": \"urn:ogc:def:crs:EPSG::27700\"}}"));

        load(grid);
        load(file("sites.geojson", features.formatted("")).postgres("table: sites"));

        assertThat(db.columns("t")).containsExactly("name text", "id bigint", "geometry geometry(Geometry,27700)");
        assertThat(db.rows("SELECT name, id, ST_AsEWKT(geometry) FROM t"))
                .containsExactly("A|7|SRID=27700;POINT(-0.1 51.5)", "NULL|8|NULL");
        assertThat(db.rows("SELECT name, ST_AsEWKT(geom) FROM sites"))
                .containsExactly("A|SRID=4326;POINT(-0.1 51.5)", "NULL|NULL");
        assertThat(fail(ErrorCode.BAD_ROW, grid.postgres("table: sites"))).contains("has the SRID 27700");
        db.drop();
    }

    static Stream<Arguments> foreignFormats() {
        return Stream.of(
                arguments("data.csv", "<!DOCTYPE html>\n<html><body>Please sign in</body></html>", "an HTML page"),
                arguments("data.xml", "<?xml version=\"1.0\"?>\n<rows><row id=\"1\"/></rows>", "XML"),
                arguments("data.feather", "ARROW1\0\0\u00ff\u00ff", "an Arrow or Feather file"),
                arguments("data.gpkg", "SQLite format 3\0" + "\0".repeat(52) + "GPKG", "a GeoPackage"),
                arguments("data.shp", "\0\0'\n\0\0", "a part of a shapefile"),
                arguments("data.xls", "\u00d0\u00cf\u0011\u00e0\u00a1\u00b1", "an Excel 97 workbook"));
    }

    @ParameterizedTest(name = "{2}")
    @MethodSource("foreignFormats")
    void aFormatThatIsNotReadIsRefusedByItsName(String name, String bytes, String format) {
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file(name, bytes.getBytes(ISO_8859_1))))
                .startsWith(name + " is " + format);
    }
}
