package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class BeforeAndAfterTest extends LoadTest {
    private static final String COUNTS =
            "before: [\"INSERT INTO log SELECT 'before', count(*) FROM t\"], after: [\"INSERT INTO log SELECT 'after', count(*) FROM t\"]";

    @BeforeEach
    void createLog() {
        db.execute("CREATE TABLE log (step text, rows bigint)");
    }

    @ParameterizedTest
    @CsvSource({"'mode: append', 4", "'mode: overwrite', 3", "'mode: upsert, key: [id]', 4"})
    void theyRunOnceAroundTheRowsInTheirTransaction(String mode, int rows) {
        db.execute("CREATE TABLE t (id int PRIMARY KEY, name text); INSERT INTO t VALUES (9, 'old')");
        Manifest manifest = ids(1, 3).target(mode).postgres(COUNTS);
        load(manifest, "--run-id", "same");
        run(manifest, "--run-id", "same").assertIs(Phase.SKIPPED);

        assertThat(db.rows("TABLE log")).containsExactly("before|1", "after|" + rows);
        assertThat(db.rows("SELECT xmin::text FROM log UNION SELECT xmin::text FROM _dbload_runs"))
                .hasSize(1);
    }

    @ParameterizedTest
    @MethodSource("methods")
    void afterSeesTheRowsOfANewTableByEveryMethod(Method method) {
        load(by(method, ids(2, 5))
                .postgres("after: ['INSERT INTO log SELECT null, count(*) FROM t', 'CREATE INDEX ON t (name)']"));
        assertThat(db.one("SELECT rows FROM log")).isEqualTo("10");
    }

    @Test
    void beforeFindsATableThatTheRunCreatesAndMayUseTheTick() {
        Manifest manifest = csv("id,day\n1,2026-01-02")
                .spec("schedule: {cron: '@daily'}")
                .postgres("before: [\"DELETE FROM t WHERE day = '${tick:yyyy-MM-dd}'\"]");
        load(manifest, "--tick", "2026-01-02T00:00:00Z");
        load(manifest, "--tick", "2026-01-02T00:00:00Z");
        db.assertIdsOnce("t", 1);
    }

    @Test
    void anIndexAndATriggerCanBeTakenAwayForTheLoad() {
        db.execute("""
                CREATE TABLE t (id int, name text); CREATE INDEX by_name ON t (name);
                CREATE FUNCTION refuse() RETURNS trigger AS $$ BEGIN RAISE 'no'; END $$ LANGUAGE plpgsql;
                CREATE TRIGGER refuse BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION refuse()""");
        load(
                ids(1, 3)
                        .postgres(
                                "before: ['DROP INDEX by_name; ALTER TABLE t DISABLE TRIGGER refuse'], after: ['CREATE INDEX by_name ON t (name)', 'ALTER TABLE t ENABLE TRIGGER refuse', \"SELECT '{}'::jsonb ? '$$'\"]"));

        db.assertIdsOnce("t", 3);
        assertThat(db.one("SELECT tgenabled, to_regclass('by_name') FROM pg_trigger WHERE tgname = 'refuse'"))
                .isEqualTo("O|by_name");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            after  | SELECT 1 / 0              | division by zero
            before | DELETE FROM absent        | does not exist
            after  | COMMIT                    | cannot end it
            before | SELECT 1; END             | cannot end it
            after  | ROLLBACK                  | cannot end it
            after  | DO $$BEGIN COMMIT; END$$  | cannot end it
            after  | VACUUM t                  | inside a transaction
            """)
    void aStatementThatFailsOrWouldEndTheTransactionPublishesNothing(String field, String statement, String cause) {
        db.execute("CREATE TABLE t (id int, name text)");
        assertThat(fail(
                        ErrorCode.TARGET_REFUSED,
                        ids(1, 3).postgres("%s: ['INSERT INTO log DEFAULT VALUES', '%s']".formatted(field, statement))))
                .contains("postgres." + field + "[1] failed", cause);
        assertThat(db.one("SELECT (SELECT count(*) FROM t), (SELECT count(*) FROM log)"))
                .isEqualTo("0|0");
    }

    @Test
    void aBadRowUndoesBeforeAndAPlanRunsNothing() {
        db.execute("CREATE TABLE t (id int CHECK (id < 3), name text)");
        Manifest manifest = ids(1, 3).postgres(COUNTS);
        fail(ErrorCode.BAD_ROW, manifest);
        assertThat(cli("plan", save(manifest).toString()).exitCode()).isZero();
        assertThat(db.rows("TABLE log")).isEmpty();

        load(manifest.target("rejects: {maxRows: 1}"));
        assertThat(db.rows("TABLE log")).containsExactly("before|0", "after|2");
    }

    @Test
    void aTargetOfManyTablesRunsThemOnce() {
        Database shop = new Database(server());
        shop.execute(
                "CREATE TABLE t AS SELECT 1 AS id; ALTER TABLE t ADD PRIMARY KEY (id); CREATE TABLE u (id int REFERENCES t)");
        secrets.put("shop", Map.of("uri", shop.uri()));
        Manifest manifest = Manifest.from("none")
                .spec("sources: [{jdbc: {secret: shop, tables: {include: ['*']}}}]")
                .target("mode: overwrite")
                .postgres("table: '${table}', " + COUNTS);
        load(manifest);
        load(manifest);

        assertThat(db.rows("TABLE log")).containsExactly("before|0", "after|1", "before|1", "after|1");
        shop.drop();
    }
}
