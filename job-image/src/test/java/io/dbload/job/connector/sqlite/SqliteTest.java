package io.dbload.job.connector.sqlite;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.SinkTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class SqliteTest extends SinkTest {
    private Path file() {
        return out().resolve("t.sqlite");
    }

    @Test
    void typesAreMappedWithoutLoss() {
        use(new Database(Servers.postgis()));
        db.execute("""
                CREATE EXTENSION postgis;
                CREATE TABLE s AS SELECT true AS b, 9007199254740993 AS i, 0.1::float8 AS d, 123456789012345678901234567890123456789012345.10 AS n,
                  '\\x00ff'::bytea AS bytes, date '1000-01-01' AS day, timestamp '2024-03-10 02:30' AS clock,
                  timestamptz '2024-03-10 02:30:00.000001+01' AS at, '{"a": [1]}'::jsonb AS doc, '007' AS code,
                  'SRID=27700;POINT Z (-0.30000000000000004 530000.123456789 5)'::geometry AS shape""");
        load(into(StoreKind.SQLITE, Manifest.from("none").spec("sources: [{jdbc: {secret: db, table: s}}]")));

        assertThat(sqlite(file(), "SELECT group_concat(type, ', ') FROM pragma_table_info('t')"))
                .containsExactly(
                        "BOOLEAN, INTEGER, REAL, DECIMAL TEXT, BLOB, DATE TEXT, TIMESTAMP TEXT, TIMESTAMPTZ TEXT, JSON TEXT, TEXT, WKT TEXT");
        assertThat(
                        sqlite(
                                file(),
                                "SELECT b, i, d, n, hex(bytes), day, clock, at, unixepoch(at), doc ->> '$.a[0]', code, shape FROM t"))
                .containsExactly(
                        "1|9007199254740993|0.1|123456789012345678901234567890123456789012345.10|00FF|1000-01-01|2024-03-10 02:30:00.000000|2024-03-10 01:30:00.000001Z|1710034200|1|007|SRID=27700;POINT Z(-0.30000000000000004 530000.123456789 5)");
    }

    @Test
    void whatSqliteWouldChangeIsABadRow() {
        assertThat(fail(ErrorCode.BAD_ROW, into(StoreKind.SQLITE, parquet("SELECT double('NaN') AS d"))))
                .contains("would become NULL");
        assertThat(file()).doesNotExist();
        sqlite(file(), "CREATE TABLE t (n DECIMAL(30,10))");
        assertThat(fail(ErrorCode.BAD_ROW, into(StoreKind.SQLITE, csv("n\n1.25\n5000000000.0000000001"))))
                .contains("line 3", "would be rounded");
    }

    @Test
    void aTableOfAnothersMakingSurvivesAndItsConstraintsNameTheirRows() {
        sqlite(file(), """
                CREATE TABLE t (id INTEGER PRIMARY KEY ON CONFLICT IGNORE, name TEXT CHECK (name <> 'row 700'), fixed DEFAULT 'x');
                CREATE INDEX by_name ON t (name); CREATE VIEW v AS SELECT count(*) FROM t; INSERT INTO t VALUES (0, 'old', 'y');
                CREATE TABLE other (n); INSERT INTO other VALUES (5)""");
        Manifest manifest = into(StoreKind.SQLITE, ids(1, 1200), "indexes: [[name], [fixed, id]]")
                .target("mode: overwrite");
        file("ids/twice.csv", "id,name\n5,again");
        assertThat(fail(ErrorCode.BAD_ROW, manifest)).contains("part-0.csv line 701: CHECK constraint failed");
        assertThat(rows(StoreKind.SQLITE)).containsExactly("0|old|y");

        assertThat(load(manifest.target("rejects: {maxRows: 2}")).target().rowsWritten())
                .isEqualTo(1199);
        assertThat(sqlite(file(), "SELECT *, (SELECT n FROM other), (SELECT count(*) FROM _dbload_rejects) FROM v"))
                .containsExactly("1199|5|2");
        assertThat(sqlite(file(), "SELECT name FROM pragma_index_list('t') WHERE NOT partial ORDER BY 1"))
                .containsExactly("by_name", "t_fixed_id");
        assertThat(sqlite(file(), "PRAGMA integrity_check")).containsExactly("ok");
    }

    @Test
    void theTablesOfOneFileArePublishedTogether() throws IOException {
        Manifest manifest = csv("id\n1\n2").spec("""
                targets: [{sqlite: {path: out/t.sqlite, table: 'a "b";'}},
                          {sql: SELECT sum(id) AS total FROM source, checks: {minRows: 1}, sqlite: {path: out/t.sqlite, table: t}}]""");
        load(manifest);
        byte[] before = Files.readAllBytes(file());
        assertThat(sqlite(file(), "SELECT count(*), total FROM \"a \"\"b\"\";\", t"))
                .containsExactly("2|3");

        ((ObjectNode) manifest.tree().at("/spec/targets/1/checks")).put("minRows", 2);
        fail(ErrorCode.CHECK_FAILED, manifest);
        assertThat(file()).hasBinaryContent(before);
    }

    @Test
    void aTableOfAnothersMakingChangesAndDoublesNothing() {
        sqlite(file(), """
CREATE TABLE t (id INTEGER PRIMARY KEY, code STRING, at DATETIME); INSERT INTO t VALUES (1, 'old', '2024-03-10 02:30:00');
CREATE TRIGGER no_threes AFTER INSERT ON t WHEN new.id = 3 BEGIN SELECT RAISE(FAIL, 'three'); END""");
        load(into(StoreKind.SQLITE, csv("code,at\nnew,2024-03-10T02:30:00")).target("mode: upsert, key: [at]"));
        load(into(StoreKind.SQLITE, csv("id,code\n2,15\n3,x\n4,007\n,y")).target("rejects: {maxRows: 3}"));
        assertThat(rows(StoreKind.SQLITE)).containsExactly("1|new|2024-03-10 02:30:00.000000", "2|15|NULL");
    }

    @Test
    void twoDatabaseSourcesFillTwoTablesOfOneFile() {
        db.execute("CREATE TABLE a AS SELECT 1 AS id; CREATE TABLE b AS SELECT 2 AS id");
        load(Manifest.from("none").spec("""
sources: [{name: a, jdbc: {secret: db, table: a}}, {name: b, jdbc: {secret: db, table: b}}],
targets: [{sql: TABLE a, sqlite: {path: out/t.sqlite, table: a}}, {sql: TABLE b, sqlite: {path: out/t.sqlite, table: t}}]"""));
        assertThat(sqlite(file(), "SELECT * FROM a, t")).containsExactly("1|2");
    }

    @Test
    void aSliceComparesDecimalsAndTimesByTheirValues() {
        load(into(
                        StoreKind.SQLITE,
                        csv("n,at\n9.5,2024-01-31 23:59:59\n10.5,2024-02-01 00:00:00\n100.5,2024-01-01 00:00:00"))
                .named("old"));
        load(into(StoreKind.SQLITE, csv("n,at\n11.5,2024-01-02 00:00:00"))
                .target("mode: replaceWhere, where: n > 10 AND month(at) = 1"));
        assertThat(sqlite(file(), "SELECT n FROM t ORDER BY rowid")).containsExactly("9.5", "10.5", "11.5");
    }

    @Test
    void aLargeLoadIntoAFolderIsPartitioned() {
        Manifest manifest = into(
                        StoreKind.SQLITE_FOLDER, ids(1, 100).source("estimatedRows: 2500000"), "indexes: [[name]]")
                .target("mode: overwrite, key: [id]");
        load(manifest);
        TargetResult result = load(manifest).target();

        assertThat(List.of(result.method(), result.files(), result.version()))
                .containsExactly(Method.PARTITIONED, 3L, "2");
        assertThat(rows(StoreKind.SQLITE_FOLDER)).hasSize(100).doesNotHaveDuplicates();
        assertThat(filesEndingWith(out(), ".sqlite")).isEqualTo(files(out()));
        for (JsonNode part : manifest(out()).get("files")) {
            Path database = out().resolve("t").resolve(part.get("path").asText());
            assertThat(database).hasSize(part.get("bytes").asLong());
            assertThat(sqlite(database, "SELECT count(*) FROM t INDEXED BY t_name"))
                    .containsExactly(part.get("rows").asText());
        }
    }

    @Test
    void aFileThatIsNoDatabaseIsLeftAlone() {
        file("out/t.sqlite", "notes that are no database, but long enough for a header");
        assertThat(fail(ErrorCode.TARGET_REFUSED, into(StoreKind.SQLITE, csv("id\n2"))))
                .contains("not a database");
    }
}
