package io.dbload.job.connector.files;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JsonTest extends LoadTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "{\"id\": 1, \"name\": \"a\"}\n\n{\"name\": null, \"id\": 2}\n",
                "[{\"id\": 1, \"name\": \"a\"}, {\"id\": 2}]",
                "\uFEFF[\n  {\n    \"id\": 1,\n    \"name\": \"a\"\n  },\n  {\"id\": 2}\n]\n",
                "{\n  \"id\": 1,\n  \"name\": \"a\"\n}\n{\n  \"id\": 2\n}"
            })
    void linesOneArrayAndPrettyPrintingAllLoad(String content) {
        load(file("no-ending", content));

        assertThat(db.rows("TABLE t")).containsExactly("1|a", "2|NULL");
    }

    @Test
    void everyDigitAndEveryKeyIsKept() {
        load(file("data.json", """
                {"n": 9007199254740993, "code": "7", "at": "2024-01-01T00:00:00Z", "doc": {"x": [0.10, 1e400]}, "mixed": 1}
                {"n": 0.50, "code": "8", "doc": "plain", "mixed": "one", "late": true}
                """));

        assertThat(db.columns("t"))
                .containsExactly(
                        "n numeric",
                        "code text",
                        "at timestamp with time zone",
                        "doc jsonb",
                        "mixed text",
                        "late boolean");
        assertThat(db.rows("SELECT n, code, doc -> 'x' -> 0, jsonb_typeof(doc), mixed, late FROM t"))
                .containsExactly("9007199254740993|7|0.10|object|1|NULL", "0.50|8|NULL|string|one|t");
    }

    @Test
    void listsGoIntoArrays() {
        db.execute("CREATE TABLE t (tags text[], codes varchar[])");

        load(file("data.json", "{\"tags\": [], \"codes\": [\"x\", null]}"));

        assertThat(db.rows("TABLE t")).containsExactly("{}|{x,NULL}");
    }

    @Test
    void aBrokenLineIsABadRowThatSpoilsNoOther() {
        Manifest manifest = file("data.jsonl", """
                {"id": 1, "name":
                {"id": 2}
                {"id": 3, "id": 4}
                [5]
                {"id": 6, "name": "\\ud800"}
                {"id": 7, "name": "a\\u0000"}
                {"id": 8} {"id": 9}
                """);

        assertThat(fail(ErrorCode.BAD_ROW, manifest)).startsWith("data.jsonl line 1: it is not JSON");
        load(manifest.target("rejects: {maxRows: 6}"));

        assertThat(db.rows("SELECT id FROM t")).containsExactly("2");
        assertThat(db.rows("SELECT source_position, column_name FROM _dbload_rejects ORDER BY 1"))
                .containsExactly("1|NULL", "3|NULL", "4|NULL", "5|name", "6|name", "7|NULL");
    }

    @Test
    void aTruncatedArrayIsAnError() {
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("data.json", "[{\"id\": 1},\n{\"id\": 2}")))
                .startsWith("data.json is not JSON at line 2");
    }

    @Test
    void noCodePageIsGuessed() {
        assertThat(fail(
                        ErrorCode.SOURCE_UNREADABLE,
                        file("data.json", "{\"name\": \"Zoë\"}".getBytes(StandardCharsets.ISO_8859_1))))
                .contains("is not UTF-8");
    }

    @Test
    void aBadRowKeepsItsIndexFromTheRowAfterIt() {
        load(file("a.json", "{\"columns\": [\"a\"], \"index\": [\"x\", \"y\", \"z\"], \"data\": [[1], null, [3]]}")
                .files("json: {rowsPath: /data, layout: arrays}")
                .target("rejects: {maxRows: 1}"));
        assertThat(db.rows("SELECT index, a FROM t ORDER BY a")).containsExactly("x|1", "z|3");
    }
}
