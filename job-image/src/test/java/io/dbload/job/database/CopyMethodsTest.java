package io.dbload.job.database;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.Method;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PgBouncer;
import io.dbload.job.testing.PostgresProxy;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A whole database goes by every method and route that one table does. */
@Tag("slow")
class CopyMethodsTest extends DatabaseCopyTest {

    @BeforeEach
    void fillSource() {
        source.execute("""
                CREATE TYPE mood AS ENUM ('ok');
                CREATE TABLE a (id serial PRIMARY KEY, feel mood); CREATE TABLE b (a int REFERENCES a, tags text[]); CREATE TABLE c (id int)""");
        addRows();
    }

    @ParameterizedTest
    @MethodSource("methods")
    void eachMethodCreatesTheTablesAndReplacesTheirRows(Method method) {
        assertCopiesTwice(by(method, everything()), method);
    }

    @Test
    void allTablesFallBackToJdbcIfCopyIsRefused() throws Exception {
        try (PostgresProxy proxy = new PostgresProxy(
                db,
                (sql, earlier) -> sql.matches("COPY.*tags.*") ? PostgresProxy.Fate.REFUSE : PostgresProxy.Fate.PASS)) {
            connectBy(proxy.uri());

            assertThat(load(everything().postgres("table: 'first.${table}'"))
                            .load()
                            .annotation(DbLoad.FALLBACK_ANNOTATION))
                    .isPresent();
            db.execute("DROP SCHEMA first CASCADE");
            assertCopiesTwice(everything(), Method.JDBC);
        }
    }

    @Test
    void bothSidesMayBeBehindPgBouncer() throws Exception {
        db.createRole();
        source.execute("GRANT pg_read_all_data TO " + db.role());
        try (PgBouncer bouncer = new PgBouncer(folder, db)) {
            connectBy(bouncer.uri(db));
            secrets.put("shop", Map.of("uri", bouncer.uri(source)));

            assertCopiesTwice(everything(), Method.COPY);
            assertVerifies(everything());
        }
    }

    @Test
    void aScheduleCopiesOnceForEachTick() {
        Manifest daily = everything().spec("schedule: {cron: '@daily'}");
        load(daily, "--run-id", "same", "--tick", "2026-01-02T00:00:00Z");
        addRows();

        run(daily, "--run-id", "same", "--tick", "2026-01-02T00:00:00Z").assertIs(Phase.SKIPPED);
        db.assertIdsOnce("a", 30);
        load(daily, "--run-id", "same", "--tick", "2026-01-03T00:00:00Z");

        assertThat(contents(db)).isEqualTo(contents(source));
    }

    private void assertCopiesTwice(Manifest manifest, Method method) {
        for (int round = 0; round < 2; round++) {
            addRows();
            assertThat(load(manifest).target().method()).isEqualTo(method);
            assertThat(contents(db)).isEqualTo(contents(source));
        }
    }

    private void addRows() {
        source.execute(
                "WITH added AS (INSERT INTO a (feel) SELECT 'ok' FROM generate_series(1, 30) RETURNING id) INSERT INTO b SELECT id, '{x,NULL}' FROM added");
    }
}
