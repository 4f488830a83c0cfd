package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Publish;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Tripwire;
import io.dbload.job.testing.Unchecked;
import java.sql.Connection;
import java.sql.Statement;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A large append to a table that has never held a row. */
class EmptyTableTest extends LoadTest {
    private Manifest large;

    @BeforeEach
    void createTable() {
        db.execute("CREATE TABLE t (n bigint GENERATED ALWAYS AS IDENTITY UNIQUE, id int PRIMARY KEY, name text)");
        large = ids(2, 50).source("estimatedRows: 2000000");
    }

    @Test
    void writersFillACopyOnceAndLaterAppendsGoStraightIn() {
        db.execute("GRANT SELECT ON t TO PUBLIC; COMMENT ON TABLE t IS 'kept'");
        String shape = """
                SELECT relacl, obj_description(oid), array(SELECT indexdef FROM pg_indexes WHERE tablename = 't' ORDER BY 1)
                FROM pg_class WHERE oid = 't'::regclass""";
        String before = db.one(shape);

        assertThat(load(large, "--run-id", "a").target().publish()).isEqualTo(Publish.SHADOW);
        assertThat(db.one(shape)).isEqualTo(before);
        run(large, "--run-id", "a").assertIs(Phase.SKIPPED);

        Manifest more = csv("id,name\n101,more\n").named("more").source("estimatedRows: 2000000");
        assertThat(load(more).target().publish()).isEqualTo(Publish.DIRECT);
        assertThat(db.one("SELECT count(*), max(n), max(id) FROM t")).isEqualTo("101|101|101");
    }

    @Test
    void aTableWithAViewIsNotReplaced() {
        db.execute("CREATE VIEW v AS TABLE t");

        assertThat(load(large).target().publish()).isEqualTo(Publish.DIRECT);
        assertThat(db.rows("TABLE v")).hasSize(100);
    }

    @ParameterizedTest
    @ValueSource(strings = {"timescaledb", "citus"})
    void norIsOneThatAnExtensionMayManage(String extension) {
        db.execute("UPDATE pg_extension SET extname = '" + extension + "' WHERE extname = 'plpgsql'");

        assertThat(load(large).target().publish()).isEqualTo(Publish.DIRECT);
        assertThat(db.rows("TABLE t")).hasSize(100);
    }

    @Test
    void aSmallTargetIsNotReplacedForTheRowsOfAnother() {
        file("few.csv", "id,name\n1,a\n");
        Manifest both = large.spec("""
                sources: [{name: many, files: {path: ids}, estimatedRows: 2000000},
                          {name: few, files: {path: few.csv}, estimatedRows: 20000}],
                targets: [{sql: 'TABLE few', postgres: {secret: db, table: t}},
                          {sql: 'TABLE many', sqlite: {path: many.sqlite, table: many}}]""");
        String identity = db.one("SELECT 't'::regclass::oid");

        load(both);

        assertThat(db.one("SELECT 't'::regclass::oid")).isEqualTo(identity);
        assertThat(db.rows("SELECT id, name FROM t")).containsExactly("1|a");
    }

    @Test
    void aRowThatAnotherSessionAddsMeanwhileStays() throws Exception {
        at("COPY ", "INSERT INTO t (id, name) VALUES (0, 'theirs')", this::load);

        assertThat(db.one("SELECT count(*), min(id) FROM t")).isEqualTo("101|0");
    }

    @Test
    void soDoesOneThatComesJustBeforeTheLock() throws Exception {
        at("IN ACCESS EXCLUSIVE MODE", "INSERT INTO t (id, name) VALUES (0, 'theirs')", this::load);

        assertThat(db.one("SELECT count(*), min(id) FROM t")).isEqualTo("101|0");
    }

    @Test
    void aClashWithSuchARowWritesNothing() throws Exception {
        at(
                "COPY ",
                "INSERT INTO t (id, name) VALUES (7, 'theirs')",
                manifest -> assertThat(fail(ErrorCode.BAD_ROW, manifest)).contains("(id)=(7)"));

        assertThat(db.rows("SELECT id, name FROM t")).containsExactly("7|theirs");
    }

    @Test
    void aViewThatIsCreatedMeanwhileSeesTheRows() throws Exception {
        at("COPY ", "CREATE VIEW v AS TABLE t", this::load);

        assertThat(db.rows("TABLE v")).hasSize(100);
    }

    @Test
    void aReaderDoesNotHoldUpTheLoad() {
        Unchecked.run(() -> {
            try (Connection reader = db.connect();
                    Statement statement = reader.createStatement()) {
                reader.setAutoCommit(false);
                statement.execute("TABLE t");
                load(large);
            }
        });

        assertThat(db.rows("TABLE t")).hasSize(100);
    }

    @Test
    void twoRowsWithOneKeyWriteNothing() {
        Manifest twice = csv("id,name\n1,a\n1,b\n").source("estimatedRows: 2000000");

        assertThat(fail(ErrorCode.BAD_ROW, twice)).contains("(id)=(1)");
        assertThat(db.rows("TABLE t")).isEmpty();
    }

    /** Has another session run a statement just before the load's first such request. */
    private void at(String request, String statement, Consumer<Manifest> load) throws Exception {
        try (Tripwire wire = Tripwire.before(db.uri())) {
            connectBy(wire.reroute(db.uri()));
            wire.arm(request, Tripwire.When.BEFORE, () -> db.execute(statement));
            load.accept(large);
            assertThat(wire.timesSprung()).isEqualTo(1);
        }
    }
}
