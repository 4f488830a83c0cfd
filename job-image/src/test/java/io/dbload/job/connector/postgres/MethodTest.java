package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Publish;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What only PostgreSQL has: its methods, and its ways of publishing. */
class MethodTest extends LoadTest {
    private static final String OLD =
            "CREATE TABLE t (id int PRIMARY KEY, kind text, n numeric(5,1)); INSERT INTO t VALUES (1, 'a', 1), (2, 'a', 2), (3, 'b', 3)";
    private static final String ALL = "SELECT * FROM t ORDER BY id";
    private static final List<String> BEFORE = List.of("1|a|1.0", "2|a|2.0", "3|b|3.0");

    static Stream<Arguments> methodsByAllModes() {
        return METHODS.stream()
                .flatMap(method -> Stream.of(
                                "append",
                                "overwrite",
                                "replaceWhere, where: id > 0",
                                "upsert, key: [id]",
                                "ignore",
                                "errorIfExists")
                        .map(mode -> arguments(method, "mode: " + mode)));
    }

    @ParameterizedTest(name = "{0}, {1}")
    @MethodSource("methodsByAllModes")
    void aMissingTableIsCreated(Method method, String mode) {
        Manifest manifest = by(method, ids(3, 40)).target(mode).postgres("partitions: 3, batchSize: 25");

        assertThat(load(manifest, "--run-id", "1").target().method()).isEqualTo(method);

        db.assertIdsOnce("t", 120);
        assertThat(db.columns("t")).containsExactly("id bigint", "name text");
        run(manifest, "--run-id", "1").assertIs(Phase.SKIPPED);
    }

    @ParameterizedTest
    @MethodSource("methods")
    void ignoreAndErrorIfExistsLeaveATableAlone(Method method) {
        db.execute(OLD);
        Manifest manifest = by(method, csv("id\n9"));

        run(manifest.target("mode: ignore")).assertIs(Phase.SKIPPED);
        assertThat(fail(ErrorCode.TABLE_EXISTS, manifest.target("mode: errorIfExists")))
                .contains("public.t exists");
        assertThat(db.rows(ALL)).isEqualTo(BEFORE);
    }

    @ParameterizedTest
    @EnumSource(names = {"COPY", "JDBC", "STANDARD"})
    void aLoadThatIsNotAtomicWritesInPlace(Method method) {
        Manifest manifest = by(method, ids(3, 40)).postgres("atomic: false, partitions: 3");

        assertThat(load(manifest).target().publish()).isEqualTo(Publish.IN_PLACE);

        db.assertIdsOnce("t", 120);
        assertThat(db.rows("TABLE _dbload_parts")).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            SELECT 1                                              | append    | 1 | DIRECT
            SELECT 1                                              | append    | 2 | SHADOW
            CREATE TABLE t (id int, name text)                    | append    | 2 | DIRECT
            CREATE TABLE t (id int PRIMARY KEY, name text)        | overwrite | 2 | SHADOW
            CREATE TABLE t (id int, name text); CREATE VIEW v AS TABLE t | overwrite | 2 | STAGING
            CREATE TABLE t (id int PRIMARY KEY, name text, up int REFERENCES t) | append | 2 | STAGING
            """)
    void thePlanSaysHowRowsArePublished(String setUp, String mode, int partitions, Publish publish) {
        db.execute(setUp);

        Outcome outcome = load(ids(2, 5).target("mode: " + mode).postgres("partitions: " + partitions));

        assertThat(outcome.status().plan().targets().get(0).publish()).isEqualTo(publish);
        assertThat(outcome.target().publish()).isEqualTo(publish);
        db.assertIdsOnce("t", 10);
    }

    @Test
    void aLargeLoadIsAnalyzed() {
        db.execute("CREATE TABLE t (id int, name text) WITH (autovacuum_enabled = false)");

        load(ids(1, 20_000));

        assertThat(db.one("SELECT reltuples::int FROM pg_class WHERE relname = 't'"))
                .isEqualTo("20000");
    }

    @ParameterizedTest
    @MethodSource("methods")
    void rowsThatATriggerDropsFailTheLoad(Method method) {
        db.execute("""
                CREATE TABLE t (id int, name text);
                CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN IF NEW.id = 2 THEN RETURN NULL; END IF; RETURN NEW; END';
                CREATE TRIGGER dropper BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()""");

        assertThat(fail(ErrorCode.TARGET_REFUSED, by(method, ids(1, 3)))).contains("stored fewer rows");
        assertThat(fail(ErrorCode.TARGET_REFUSED, by(method, ids(1, 3)).target("mode: upsert, key: [id]")))
                .contains("stored fewer rows");
        assertThat(db.rows("TABLE t")).isEmpty();
    }
}
