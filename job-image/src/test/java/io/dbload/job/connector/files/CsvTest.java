package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class CsvTest extends LoadTest {
    private static final String CLEAN = "id,name\n1,Zoë\n2,\"a,b\"\n";

    static Stream<Arguments> spellings() throws IOException {
        ByteArrayOutputStream gzipped = new ByteArrayOutputStream();
        for (String half : CLEAN.split("(?<=ë\n)")) {
            try (OutputStream member = new GZIPOutputStream(gzipped)) {
                member.write(half.getBytes(UTF_8));
            }
        }
        return Stream.of(
                arguments("a byte-order mark", ("\uFEFF" + CLEAN).getBytes(UTF_8), ""),
                arguments("UTF-16", ("\uFEFF" + CLEAN).getBytes(StandardCharsets.UTF_16LE), ""),
                arguments("Windows-1252", CLEAN.getBytes(Charset.forName("windows-1252")), "encoding: windows-1252"),
                arguments("CR LF and blank lines", ("\r\n" + CLEAN.replace("\n", "\r\n\r\n")).getBytes(UTF_8), ""),
                arguments("semicolons", "id;name\n1;Zoë\n2;a,b".getBytes(UTF_8), ""),
                arguments("a delimiter at the end of each line", "id;name;\n1;Zoë;\n2;a,b;".getBytes(UTF_8), ""),
                arguments("tabs", "id\tname\n1\tZoë\n2\ta,b".getBytes(UTF_8), ""),
                arguments("a title", ("Orders; \"all\n" + CLEAN).getBytes(UTF_8), "skipLines: 1"),
                arguments("no header", CLEAN.substring(8).getBytes(UTF_8), "header: false"),
                arguments("gzip of two members", gzipped.toByteArray(), ""));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("spellings")
    void aFileLoadsAsTheCleanOneDoes(String what, byte[] content, String options) {
        db.execute("CREATE TABLE t (id int, name text)");

        load(file("data.csv", content).files("csv: {" + options + "}"));

        assertThat(db.rows("TABLE t")).containsExactly("1|Zoë", "2|a,b");
    }

    @Test
    void quotesFollowRfc4180() {
        load(csv("\"two\nlines\",b\n\"a\"\"b\",\"c:\\\"\n\"x\r\ny\",\"\"\n5\" pipe,\nNA,\"NA\"")
                .files("csv: {nullValue: NA}"));

        assertThat(db.columns("t")).containsExactly("two\nlines text", "b text");
        assertThat(db.rows("TABLE t")).containsExactly("a\"b|c:\\", "x\r\ny|", "5\" pipe|NULL", "NULL|NA");
    }

    @Test
    void inferenceNeverChangesAValue() {
        String plain = "1,1,0.5,true,2024-01-01,2024-01-01,2024-01-01T00:00:00Z,1,1,\n";

        load(
                csv(
                        "i,code,n,b,d,ts,tz,late,exp,none\n" + plain.repeat(30_000)
                                + "-9223372036854775808,00601,9007199254740993,FALSE,2024-02-29,2024-01-01 10:00,2024-01-01 10:00+02,n/a,1E5,\"\""));

        assertThat(db.columns("t"))
                .containsExactly(
                        "i bigint",
                        "code text",
                        "n numeric",
                        "b boolean",
                        "d date",
                        "ts timestamp without time zone",
                        "tz timestamp with time zone",
                        "late text",
                        "exp text",
                        "none text");
        assertThat(db.one("SELECT * FROM t WHERE i < 0"))
                .isEqualTo(
                        "-9223372036854775808|00601|9007199254740993|f|2024-02-29|2024-01-01 10:00:00|2024-01-01 08:00:00+00|n/a|1E5|");
    }

    @Test
    void theFilesOfAFolderAreMatchedByName() {
        file("in/a.csv", "id,name\n1,a");
        file("in/deeper/b.csv", "added;name;id\nx;b;2");
        file("in/_SUCCESS", "done");
        file("in/_temporary/c.csv", "id\n3");
        file("in/empty.txt", "");

        load(Manifest.from("in"));

        assertThat(db.rows("TABLE t ORDER BY id")).containsExactly("1|a|NULL", "2|b|x");
    }

    static Stream<Arguments> refusals() {
        return Stream.of(
                arguments(
                        "id,name\n1,\"a\nb\"\n2,b,c",
                        ErrorCode.BAD_ROW,
                        "data.csv line 4: it has 3 fields, but the first line has 2."),
                arguments("id,name\n1,a\n2,\"cut off", ErrorCode.SOURCE_UNREADABLE, "line 3"),
                arguments("id,name\n1,\"a\"b", ErrorCode.SOURCE_UNREADABLE, "line 2"),
                arguments(
                        "id,name\n1,a\n2,Ïðèâåò",
                        ErrorCode.SOURCE_UNREADABLE,
                        "line 3 is not UTF-8: it has the byte 0xCF. For CSV, set csv.encoding"),
                arguments("a,b\nx,y\na,b", ErrorCode.BAD_ROW, "line 3: it repeats the header"),
                arguments("a,b;c\n1,2;3", ErrorCode.SOURCE_UNREADABLE, "could be \",\" or \";\". Set csv.delimiter"));
    }

    @ParameterizedTest(name = "{2}")
    @MethodSource("refusals")
    void aFileThatCannotBeTrustedIsRefusedWithItsCause(String content, ErrorCode code, String message) {
        assertThat(fail(code, file("data.csv", content.getBytes(StandardCharsets.ISO_8859_1))))
                .contains("data.csv", message);
        assertThat(db.has("t")).isFalse();
    }

    @Test
    void aTruncatedGzipIsAnError() throws IOException {
        ByteArrayOutputStream gzipped = new ByteArrayOutputStream();
        try (OutputStream gzip = new GZIPOutputStream(gzipped)) {
            gzip.write(IntStream.range(0, 50_000)
                    .mapToObj(id -> id + "\n")
                    .collect(joining("", "id\n", ""))
                    .getBytes(UTF_8));
        }

        assertThat(fail(
                        ErrorCode.SOURCE_UNREADABLE,
                        file("data.csv.gz", Arrays.copyOf(gzipped.toByteArray(), gzipped.size() - 100))))
                .contains("data.csv.gz", "ends too early");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "comma_in_quotes",
                "empty",
                "empty_crlf",
                "escaped_quotes",
                "json",
                "newlines",
                "newlines_crlf",
                "quotes_and_newlines",
                "simple",
                "simple_crlf",
                "utf8"
            })
    void csvSpectrum(String name) throws IOException {
        JsonNode expected =
                Json.read(Files.readString(Servers.corpus("csv-spectrum/" + name + ".json")), JsonNode.class);
        db.execute(expected.get(0)
                .propertyStream()
                .map(column -> "\"" + column.getKey() + "\" text")
                .collect(joining(", ", "CREATE TABLE t (", ")")));

        String content = Files.readString(Servers.corpus("csv-spectrum/" + name + ".csv"));

        // A checkout may have turned the CR LF of these files into LF.
        load(csv(name.endsWith("_crlf") ? content.replaceAll("\r?\n", "\r\n") : content));

        assertThat(Json.read(db.one("SELECT json_agg(t) FROM t"), JsonNode.class))
                .isEqualTo(expected);
    }

    @Test
    void aCharacterOfTwoCharsMayLieAtTheEdgeOfABuffer() {
        for (int shift = 0; shift < 2; shift++) {
            file("in/" + shift + ".csv", "a\n" + "x".repeat(shift) + "😀".repeat(100_000) + "\nlast\n");
        }

        load(Manifest.from("in"));

        assertThat(db.rows("SELECT length(a) FROM t")).containsExactly("100000", "4", "100001", "4");
    }

    @Test
    void aRowOfNullValuesIsARow() {
        load(csv("a,b\nNA,NA\n,\nx,y").files("csv: {nullValue: NA}"));

        assertThat(db.rows("TABLE t")).containsExactly("NULL|NULL", "x|y");
    }

    @Test
    void aRowThatStartsWithAByteOrderMarkKeepsItWhereverTheFileIsSplit() {
        String row = "\uFEFF" + "x".repeat(1000) + ",1\n";

        load(csv("name,n\n" + row.repeat(3000)).postgres("partitions: 3"));

        assertThat(db.rows("SELECT length(name), count(*) FROM t GROUP BY 1")).containsExactly("1001|3000");
    }
}
