package io.dbload.job.connector.postgres;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Run;
import io.dbload.api.status.TargetResult;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class BadRowTest extends LoadTest {
    private static final String TABLE = """
            CREATE TABLE kinds (kind text PRIMARY KEY); INSERT INTO kinds VALUES ('a');
            CREATE TABLE t (id int PRIMARY KEY, total numeric(12,2) CHECK (total >= 0), kind text REFERENCES kinds DEFERRABLE INITIALLY DEFERRED, ip inet)""";
    private static final String REJECTS =
            "SELECT source_file, source_position, column_name, reason, input FROM _dbload_rejects ORDER BY 2";

    @Test
    void threeBadRowsAmongAMillion() {
        db.execute("CREATE TABLE t (id int, total numeric(12,2) CHECK (total >= 0))");
        Map<Integer, String> bad = Map.of(1041, "-1", 500_000, "\"12,5x\"", 999_999, "0.001");
        Manifest manifest = csv("id,total\n"
                + IntStream.rangeClosed(1, 1_000_000)
                        .mapToObj(id -> id + "," + bad.getOrDefault(id, "1.50") + "\n")
                        .collect(joining()));

        assertThat(fail(ErrorCode.BAD_ROW, manifest))
                .startsWith("data.csv line 1042: new row for relation \"t\" violates check constraint")
                .endsWith("Nothing was written. Fix the row, or set rejects.maxRows to load the others.");
        assertThat(db.rows("TABLE t")).isEmpty();

        Run run = load(manifest.target("rejects: {maxRows: 3}").postgres("method: copy"))
                .run();
        assertThat(List.of(run.rowsWritten(), run.rowsRejected())).containsExactly(999_997L, 3L);
        assertThat(db.one("SELECT count(*), count(DISTINCT id) FROM t")).isEqualTo("999997|999997");
        assertThat(db.rows(REJECTS))
                .hasSize(3)
                .contains(
                        "data.csv|500001|total|\"12,5x\" is not a numeric(12,2)|{\"id\":\"500000\",\"total\":\"12,5x\"}");
        assertThat(db.rows("SELECT DISTINCT run_id FROM _dbload_rejects")).containsExactly(run.id());
    }

    static Stream<Arguments> ways() {
        return Stream.concat(
                METHODS.stream()
                        .flatMap(method -> Stream.of("append", "overwrite", "upsert, key: [id]")
                                .map(mode -> arguments(method, mode, true))),
                Stream.of(arguments(Method.COPY, "append", false)));
    }

    @ParameterizedTest(name = "{0}, {1}, atomic {2}")
    @MethodSource("ways")
    void everyKindOfBadRowIsKeptWithItsReason(Method method, String mode, boolean atomic) {
        db.execute(TABLE);
        Manifest manifest = by(method, csv("""
                id,total,kind,ip
                1,1,a,::1
                2,x,a,
                3,-1,a,
                4,1,b,
                5,1,a,nowhere
                6,1
                ,1,a,
                8,1,a,
                """)).target("mode: " + mode).postgres("batchSize: 3, atomic: " + atomic);

        assertThat(fail(ErrorCode.BAD_ROW, manifest.target("rejects: {maxRows: 5}")))
                .contains("more bad rows than the 5");
        assertThat(db.rows("TABLE t")).isEmpty();
        assertThat(db.rows("TABLE _dbload_rejects")).isEmpty();

        TargetResult result = load(manifest.target("rejects: {maxRows: 6}")).target();

        assertThat(List.of(result.rowsWritten(), result.rowsRejected())).containsExactly(2L, 6L);
        assertThat(db.rows("SELECT id FROM t ORDER BY id")).containsExactly("1", "8");
        assertThat(db.rows(REJECTS))
                .satisfiesExactly(
                        row -> assertThat(row).startsWith("data.csv|3|total|\"x\" is not a numeric(12,2)"),
                        row -> assertThat(row).startsWith("data.csv|4|").contains("t_total_check"),
                        row -> assertThat(row).startsWith("data.csv|5|").contains("t_kind_fkey"),
                        row -> assertThat(row)
                                .startsWith("data.csv|6|ip|invalid input syntax for type inet")
                                .contains("\"nowhere\"}"),
                        row -> assertThat(row)
                                .isEqualTo("data.csv|7|NULL|it has 2 fields, but the first line has 4|6,1"),
                        row -> assertThat(row).startsWith("data.csv|8|id|"));
    }

    @Test
    void theLimitIsForAllWritersTogether() {
        file("in/a.csv", "id\n1\nx");
        file("in/b.csv", "id\n2\ny");
        Manifest manifest = Manifest.from("in").postgres("partitions: 2, columnTypes: {id: int}");

        assertThat(fail(ErrorCode.BAD_ROW, manifest.target("rejects: {maxRows: 1}")))
                .startsWith("in/a.csv at 3, column \"id\"");
        assertThat(db.has("t")).isFalse();
        assertThat(load(manifest.target("rejects: {maxRows: 2}")).run().rowsRejected())
                .isEqualTo(2);
    }

    @Test
    void aKeyThatClashesWithAnEarlierBatchIsNamed() {
        db.execute(TABLE);

        assertThat(fail(ErrorCode.BAD_ROW, csv("id\n1\n2\n1").postgres("batchSize: 2")))
                .contains("Key (id)=(1) already exists");
    }

    @Test
    void aRowIsNotRejectedForAParentThatComesLater() {
        db.execute("CREATE TABLE t (id int PRIMARY KEY, up int REFERENCES t)");

        load(csv("id,up\n1,2\n2,4\n3,99\n4,").target("rejects: {maxRows: 1}").postgres("batchSize: 1"));

        assertThat(db.rows("SELECT id FROM t ORDER BY id")).containsExactly("1", "2", "4");
    }

    @Test
    void aBadRowOfParquetIsNamedByFileAndRow() {
        db.execute("CREATE TABLE t (id smallint)");

        assertThat(fail(ErrorCode.BAD_ROW, parquet("SELECT id FROM range(32760, 32770, 1, 1)")))
                .matches("parquet/part-\\S+parquet row 9, column \"id\": 32768 is out of range for smallint\\..*");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "checks: {notNull: [id]}"})
    void aRowOfParquetKeepsItsOriginThroughStagingAndItsColumnsBesideAddedOnes(String checks) {
        db.execute(
                "CREATE TABLE t (id int CHECK (id <> 3), n smallint, _loaded_at timestamptz, _run_id text, _source_file text)");
        Manifest manifest = parquet("SELECT id, id * 10000 AS n FROM range(1, 5, 1, 1)")
                .source(checks.isEmpty() ? "" : "where: id > 0")
                .target(checks);

        Run run = load(manifest.target("mode: upsert, key: [id], metadataColumns: true, rejects: {maxRows: 2}"))
                .run();

        assertThat(db.rows("SELECT id, _run_id, _source_file LIKE 'parquet/part-%' FROM t ORDER BY id"))
                .containsExactly("1|" + run.id() + "|t", "2|" + run.id() + "|t");
        assertThat(db.rows("SELECT source_position, input::jsonb ->> 'id' FROM _dbload_rejects ORDER BY 1"))
                .containsExactly("3|3", "4|4");
    }
}
