package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** CSV as people save it, with nothing set in the manifest. */
class DetectionTest extends LoadTest {
    private static final List<String> CLEAN = List.of("1|Zoë|1234.50|2024-01-31", "2|b|-0.25|2024-02-01");

    static Stream<Arguments> spellings() {
        Charset western = Charset.forName("windows-1252");
        return Stream.of(
                arguments(
                        "id;name;total;day\n1;Zoë;1.234,50;31.01.2024\n;;;\n2;b;-0,25;1.2.2024\n",
                        western,
                        "windows-1252, delimiter \";\", a header, decimal commas"),
                arguments(
                        "Sales, all shops\n\nid,name,total,day\n1,Zoë,\"1,234.50\",1/31/2024\n2,b,-0.25,02/01/2024",
                        UTF_8,
                        "a header after 2 lines, dates with the month first"),
                arguments(
                        "Sales\t\t\t\nid\tname\ttotal\tday\n1\tZoë\t1 234,50\t31/01/2024\n2\tb\t-0,25\t01/02/2024",
                        StandardCharsets.UTF_16LE,
                        "UTF-16LE"),
                arguments(
                        "sep=|\nid|name|total|day\n1|Zoë|1234.50|31 Jan 2024\n2|b|-0.25|February 1, 2024",
                        UTF_8,
                        "delimiter \"|\""),
                arguments("1,Zoë,1234.50,2024/01/31\n2,b,-0.25,2024/02/01", UTF_8, "no header"));
    }

    @ParameterizedTest(name = "{2}")
    @MethodSource("spellings")
    void aFileLoadsAsTheCleanOneAndThePlanSaysWhatWasDetected(String content, Charset charset, String detected) {
        Manifest manifest = file("data.csv", content.getBytes(charset));
        db.execute("CREATE TABLE existing (id int, name text, total numeric(9,2), day date)");

        assertThat(load(manifest).status().plan().reasons().get(0)).contains(detected);
        load(manifest.postgres("table: existing"));

        assertThat(db.rows("TABLE t")).isEqualTo(CLEAN);
        assertThat(db.rows("TABLE existing")).isEqualTo(CLEAN);
    }

    static Stream<Arguments> ambiguities() {
        return Stream.of(
                arguments("id,v\n1,03/04/2024", "csv.dateFormat", "dateFormat: dd/MM/yyyy", "2024-04-03"),
                arguments(
                        "id,v\n1,03/04/2024 1:05 PM",
                        "csv.dateFormat",
                        "timestampFormat: 'MM/dd/yyyy h:mm a'",
                        "2024-03-04 13:05:00"),
                arguments("id;v\n1;1.234", "csv.decimal", "decimal: ','", "1234"),
                arguments("id;v\n1;1,234", "csv.decimal", "decimal: ','", "1.234"),
                arguments("shop,2023,2024\na,5,6", "csv.header", "header: true", "6"),
                arguments(
                        "name\nHarbour, Bergen\nOld town, Porto", "csv.skipLines", "delimiter: ';'", "Harbour, Bergen"),
                arguments("1,ann,void\n2,bob,5", "csv.header", "nullValue: void", "NULL"),
                arguments("product,10,20,30\nann,5,6,7", "csv.header", "header: true", "7"),
                arguments("id,,\nann,x,y\nbob,z,w", "csv.skipLines", "skipLines: 0", "y"),
                arguments("Sales,Q1,\nid,name,total\n1,a,5", "csv.skipLines", "skipLines: 1", "5"),
                arguments("id,v\n1,Bia³ystok", "csv.encoding", "encoding: windows-1250", "Białystok"));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("ambiguities")
    void anAmbiguousFileIsRefusedWithTheOptionThatSettlesIt(
            String content, String option, String setting, String last) {
        Manifest manifest = file("data.csv", content.getBytes(StandardCharsets.ISO_8859_1));

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, manifest)).contains(option);

        load(manifest.files("csv: {" + setting + "}"));
        assertThat(db.one("TABLE t LIMIT 1")).endsWith(last);
    }

    @Test
    void aColumnOfTextTakesAnAmbiguousValueAsItIs() {
        db.execute("CREATE TABLE t (day text, n text)");

        load(csv("day;n\n03/04/2024;1.234"));

        assertThat(db.rows("TABLE t")).containsExactly("03/04/2024|1.234");
    }

    @Test
    @Tag("slow")
    void aValueFarDownSettlesTheOrderOrTheType() {
        Manifest manifest = csv("day,n\n" + "03/04/2024,1\n".repeat(1_000_001) + "04/13/2024,many\n");

        load(manifest);

        assertThat(db.columns("t")).containsExactly("day date", "n text");
        assertThat(db.rows("SELECT DISTINCT day FROM t ORDER BY 1")).containsExactly("2024-03-04", "2024-04-13");
    }

    @Test
    void aLargeFileIsReadInParallelThoughMostOfItsLineBreaksAreQuoted() {
        db.execute("CREATE TABLE t (id int, note text)");
        String note = "a \"\"b\"\"\r\n1,\"\"\n".repeat(5);
        Manifest manifest = csv("\uFEFF\"i\nd\",note\n"
                + IntStream.rangeClosed(1, 60_000)
                        .mapToObj(id -> id + (id % 7 == 0 ? ",5\" pipe\n" : ",\"" + note + "\"\r\n"))
                        .collect(joining())
                + "last,\n");

        load(manifest.target("rejects: {maxRows: 1}").postgres("partitions: 4, atomic: false"));

        db.assertIdsOnce("t", 60_000);
        assertThat(db.rows("SELECT DISTINCT note FROM t"))
                .containsExactlyInAnyOrder("5\" pipe", note.replace("\"\"", "\""));
        assertThat(db.rows("SELECT DISTINCT xmin::text FROM t").size())
                .as("transactions")
                .isGreaterThanOrEqualTo(4);
        assertThat(db.one("SELECT source_position FROM _dbload_rejects"))
                .isEqualTo(String.valueOf(2 + 60_000 + (60_000 - 60_000 / 7) * 10 + 1));
    }

    @Test
    void largeJsonLinesAreReadInParallel() {
        Manifest manifest = file(
                "data.jsonl",
                IntStream.rangeClosed(1, 80_000)
                        .mapToObj(id -> "{\"id\": " + id + ", \"name\": \"a name of some length\"}\n")
                        .collect(joining()));

        load(manifest.postgres("partitions: 3"));

        db.assertIdsOnce("t", 80_000);
        assertThat(db.rows("SELECT DISTINCT xmin::text FROM t")).hasSize(3);
    }

    @Test
    @Tag("slow")
    void aGeometryOfFiftyMegabytesLoads() {
        use(new Database(Servers.postgis()));
        db.execute("CREATE EXTENSION postgis; CREATE TABLE t (id int, g geometry(MultiLineString, 4326))");

        load(csv("id,g\n1,\"LINESTRING(" + "1.12345678 2.12345678,".repeat(2_400_000) + "0 0)\"\n"));

        assertThat(db.one("SELECT ST_NPoints(g) FROM t")).isEqualTo("2400001");
    }

    @Test
    void tooManyColumnsAndTooDeepANestAreRefused() {
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, csv("a,".repeat(20_000)))).contains("more than 16384 fields");
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("deep.json", "[{\"a\":" + "[".repeat(100_000))))
                .contains("nesting depth");
    }
}
