package io.dbload.job.runtime;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.Json;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.TargetResult;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PostgresProxy;
import io.dbload.job.testing.TestData;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Filters, SQL, checks, and several targets. */
class SqlTest extends LoadTest {
    private static String targets(String... tablesAndFields) {
        return Stream.of(tablesAndFields)
                .map(target -> target.split(" ", 2))
                .map(parts -> "{" + parts[1] + ", postgres: {secret: db, table: " + parts[0] + "}}")
                .collect(joining(", ", "targets: [", "]"));
    }

    @Test
    void whereAndColumnsLeaveValuesAndOriginsAsTheyAre() {
        db.execute("CREATE TABLE t (id int, total text)");
        Manifest manifest =
                csv("id;total;extra\n1;9,50;x\n2;10,0;x\n3\n").source("where: total > 9.9, columns: [total, ID]");

        assertThat(fail(ErrorCode.BAD_ROW, manifest)).startsWith("data.csv line 4");
        load(manifest.target("rejects: {maxRows: 1}"));

        assertThat(db.rows("TABLE t")).containsExactly("2|10,0");
    }

    @Test
    void sqlSeesTypedColumnsAndLosesNoDigit() {
        load(csv("id,n,at,code\n1,9007199254740993,2024-03-10 02:30,00601\n2,0.25,,7")
                .target("sql: 'SELECT ID + 1 AS next, n * 1 AS n, at, code FROM source;'"));

        assertThat(db.rows("TABLE t ORDER BY 1"))
                .containsExactly("2|9007199254740993.00|2024-03-10 02:30:00|00601", "3|0.25|NULL|7");
    }

    @Test
    void parquetIsFilteredAndAggregated() {
        load(parquet("SELECT id, id % 2 AS odd, 'x' AS unused FROM range(1, 11)")
                .source("where: id > 2, columns: [id, odd]")
                .target("sql: 'SELECT odd, sum(id) AS total FROM source GROUP BY odd'")
                .postgres("partitions: 2"));

        assertThat(db.rows("TABLE t ORDER BY 1")).containsExactly("0|28", "1|24");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            SELECT absent FROM source        | INVALID_SPEC | absent
            DROP VIEW source                 | INVALID_SPEC | The sql of t is refused
            SELECT 1 / (id - 1) FROM source  | BAD_ROW      | DIVIDE_BY_ZERO
            SELECT int(name) FROM source     | BAD_ROW      | 'row 1'
            """)
    void sqlThatFailsSaysWhyAndIsNotRetried(String sql, ErrorCode code, String message) {
        Outcome outcome = run(ids(1, 1).target("sql: " + Json.write(sql)).retrying());

        assertThat(outcome.assertFailed(code)).contains(message.replace("'", ""));
        assertThat(outcome.run().retries()).isZero();
    }

    @Test
    void aSourceAndAViewThatTargetsShareAreComputedOnce() {
        Manifest manifest = Manifest.from("unused")
                .source(
                        "files: null, jdbc: {secret: db, query: 'SELECT random() AS drawn FROM generate_series(1, 50)'}")
                .spec(
                        "views: [{name: v, sql: 'SELECT drawn, java_method(\"java.lang.Math\", \"random\") AS again FROM source'}]")
                .spec(targets("a sql: TABLE v", "b sql: TABLE v", "c mode: append"));

        load(manifest);

        assertThat(db.one("SELECT count(*) FROM a JOIN b USING (drawn, again) JOIN c USING (drawn)"))
                .isEqualTo("50");
    }

    @Test
    void targetsAreWrittenInTheOrderOfTheirForeignKeys() {
        db.execute("""
                CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (id int PRIMARY KEY, up int REFERENCES a ON DELETE CASCADE); CREATE TABLE c (up int REFERENCES b);
                INSERT INTO a VALUES (9); INSERT INTO b VALUES (1, 9), (9, 9); INSERT INTO c VALUES (9)""");

        load(ids(1, 2)
                .spec(targets(
                        "b mode: overwrite, sql: 'SELECT id, id AS up FROM source'",
                        "c mode: overwrite, sql: SELECT id AS up FROM source",
                        "a mode: overwrite, sql: SELECT id FROM source")));

        assertThat(db.rows("SELECT * FROM a FULL JOIN b ON b.up = a.id FULL JOIN c ON c.up = b.id ORDER BY 1"))
                .containsExactly("1|1|1|1", "2|2|2|2");
        assertThat(db.rows("SELECT DISTINCT xmin::text FROM _dbload_runs"))
                .as("one transaction")
                .hasSize(1);
    }

    @Test
    void aBadRowInOneDatabaseLeavesTheOtherUntouched() {
        Database other = new Database(server());
        other.execute("CREATE TABLE t (id int CONSTRAINT never CHECK (false), name text)");
        secrets.put("other", Map.of("uri", other.uri()));
        Manifest manifest = ids(1, 3)
                .spec("targets: [{postgres: {secret: db, table: first}}, {postgres: {secret: other, table: t}}]");
        assertThat(run(manifest, "--run-id", "1").assertIs(Phase.FAILED).err())
                .contains("BadRow: t: ids/part-0.csv line 2");
        assertThat(db.one("SELECT to_regclass('first') IS NULL")).isEqualTo("t");
        other.execute("ALTER TABLE t DROP CONSTRAINT never");

        assertThat(load(manifest, "--run-id", "1").run().targets())
                .extracting(TargetResult::name)
                .containsExactly("first", "t");

        db.assertIdsOnce("first", 3);
        other.assertIdsOnce("t", 3);
    }

    @Test
    void onlyTheTargetWhoseCopyIsRefusedFallsBack() {
        String copy = "method: copy, secret: db, table: ";
        try (PostgresProxy proxy = new PostgresProxy(
                db,
                (sql, earlier) ->
                        sql.matches("COPY.*\"name\".*") ? PostgresProxy.Fate.REFUSE : PostgresProxy.Fate.PASS)) {
            connectBy(proxy.uri());

            Run run = load(ids(1, 3)
                            .spec("targets: [{sql: SELECT id FROM source, postgres: {" + copy + "a}}, {postgres: {"
                                    + copy + "b}}]"))
                    .run();

            assertThat(run.targets()).extracting(TargetResult::method).containsExactly(Method.COPY, Method.JDBC);
        }
        db.assertIdsOnce("a", 3);
    }

    @Test
    void anEditOfTheSqlOrAnotherTargetAppendsNoRowTwice() {
        Manifest manifest = ids(1, 3).source("name: a").target("sql: TABLE a");
        load(manifest, "--run-id", "1");
        Manifest two = manifest.spec("sources: [{name: a, files: {path: ids}}, {name: b, files: {path: b.csv}}]");
        file("b.csv", "id\n1");

        load(two.spec(targets("t sql: TABLE a", "u sql: TABLE b")), "--run-id", "1");
        fail(ErrorCode.WOULD_DUPLICATE, two.target("sql: SELECT a.* FROM a JOIN b USING (id)"), "--run-id", "1");

        db.assertIdsOnce("t", 3);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            minRows: 5                        | it asks for 5 rows, and the run has 4
            notNull: [Total]                  | data.csv line 5 (id=3, total=NULL)
            unique: [id]                      | data.csv line 3 (id=2, total=-1); data.csv line 4 (id=2, total=5)
            expressions: [id > 0, total >= 0] | "total >= 0" fails for t, as in data.csv line 3 (id=2, total=-1).
            """)
    void aCheckThatFailsShowsRowsAndLeavesTheTargetAlone(String check, String message) {
        db.execute("CREATE TABLE t (id int, total int); INSERT INTO t VALUES (9, 9)");
        Manifest manifest = csv("id,total\n1,10\n2,-1\n2,5\n3,").target("mode: overwrite, checks: {" + check + "}");

        assertThat(fail(ErrorCode.CHECK_FAILED, manifest)).contains(message);
        assertThat(db.rows("TABLE t")).containsExactly("9|9");

        csv("id,total\n1,0\n2,0\n3,0\n4,0\n5,0");
        load(manifest);
        db.assertIdsOnce("t", 5);
    }

    @Test
    void aSmallSourceDoesNotCutALargeOneIntoCrumbs() {
        TestData.parquet(folder.resolve("large"), "SELECT id, md5(string(id)) AS code FROM range(1, 20001, 1, 1)");
        TestData.parquet(folder.resolve("small"), "SELECT 1 AS one");

        load(Manifest.from("unused")
                .spec("sources: [{name: large, files: {path: large}}, {name: small, files: {path: small}}]")
                .target("sql: 'SELECT id, spark_partition_id() AS part FROM large, small'")
                .postgres("partitions: 2"));

        db.assertIdsOnce("t", 20_000);
        assertThat(db.one("SELECT max(part) < 4 FROM t")).isEqualTo("t");
    }
}
