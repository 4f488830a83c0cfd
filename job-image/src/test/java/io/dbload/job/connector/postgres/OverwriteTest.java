package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Publish;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An overwrite replaces rows, and nothing else. */
@Tag("slow")
class OverwriteTest extends LoadTest {
    private Manifest overwrite(String rows) {
        return csv(rows).target("mode: overwrite");
    }

    @Test
    void everythingThatDependsOnTheTableSurvivesAndWorks() {
        db.createRole();
        db.execute("""
                CREATE TABLE kinds (kind text PRIMARY KEY); INSERT INTO kinds VALUES ('a');
                CREATE TABLE t (id int PRIMARY KEY CHECK (id > 0), kind text REFERENCES kinds); INSERT INTO t VALUES (9, 'a');
                CREATE INDEX by_kind ON t (kind); GRANT SELECT ON t TO $role; CREATE VIEW v AS TABLE t;
                CREATE TABLE audit (id int);
                CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO audit VALUES (NEW.id); RETURN NEW; END';
                CREATE TRIGGER audited AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION f();
                ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY odd ON t USING (id % 2 = 1);
                CREATE PUBLICATION p FOR TABLE t""");
        String oid = db.one("SELECT 't'::regclass::oid");

        load(overwrite("id,kind\n1,a\n2,a"));

        assertThat(db.one("SELECT 't'::regclass::oid")).isEqualTo(oid);
        assertThat(db.rows("SELECT id FROM v")).containsExactly("1", "2");
        assertThat(db.rows("TABLE audit")).containsExactly("1", "2");
        assertThat(db.rows("SELECT tablename FROM pg_publication_tables")).containsExactly("t");
        assertThat(db.has("by_kind")).isTrue();
        db.execute("SET ROLE $role; DO $$BEGIN ASSERT (SELECT array_agg(id) FROM t) = '{1}'; END$$");
        assertThat(fail(ErrorCode.BAD_ROW, overwrite("id,kind\n3,a\n0,a"))).contains("line 3", "t_id_check");
        assertThat(fail(ErrorCode.BAD_ROW, overwrite("id,kind\n3,b"))).contains("line 2", "t_kind_fkey");
    }

    @Test
    void aSwappedTableIsDumpedAsTheOldOneWas() throws Exception {
        use(new Database(Servers.postgis()));
        db.createRole();
        db.execute("""
                CREATE TABLE t (
                  id int GENERATED ALWAYS AS IDENTITY (START 10 INCREMENT 5) CONSTRAINT "My key" PRIMARY KEY,
                  n serial, name text COLLATE "POSIX" NOT NULL DEFAULT 'x' CHECK (name <> ''), span int4range,
                  twice int GENERATED ALWAYS AS (id * 2) STORED,
                  UNIQUE (n) DEFERRABLE, EXCLUDE USING gist (span WITH &&)) WITH (fillfactor = 70);
                CREATE UNIQUE INDEX "odd ? index" ON t (lower(name) DESC) INCLUDE (n) WITH (fillfactor = 50) WHERE name <> '{?}';
                COMMENT ON TABLE t IS 'it''s \\ mine'; COMMENT ON COLUMN t.name IS 'b'; COMMENT ON INDEX "odd ? index" IS 'c';
                COMMENT ON CONSTRAINT "My key" ON t IS 'd'; COMMENT ON CONSTRAINT t_name_check ON t IS 'e';
                ALTER TABLE t OWNER TO $role, REPLICA IDENTITY FULL, ALTER name SET STORAGE EXTERNAL;
                GRANT SELECT ON t TO PUBLIC; GRANT INSERT ON t TO pg_monitor WITH GRANT OPTION; REVOKE TRIGGER ON t FROM $role;
                GRANT USAGE ON SEQUENCE t_n_seq TO pg_monitor;
                INSERT INTO t (name) VALUES ('p'), ('q');
                ALTER DEFAULT PRIVILEGES GRANT DELETE ON TABLES TO pg_signal_backend""");
        String before = dump();

        assertThat(load(overwrite("name\na\nb")).target().publish()).isEqualTo(Publish.SHADOW);

        assertThat(dump()).isEqualTo(before).contains("My key");
        db.execute("INSERT INTO t (name) VALUES ('c')");
        assertThat(db.rows("SELECT id, n, name, twice FROM t ORDER BY id"))
                .containsExactly("20|3|a|40", "25|4|b|50", "30|5|c|60");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "CREATE STATISTICS s ON id, name FROM t",
                "CREATE FUNCTION f(t) RETURNS int LANGUAGE sql AS 'SELECT 1'",
                "CREATE TABLE holder (rows t[])",
                "GRANT SELECT (name) ON t TO PUBLIC",
                "ALTER TABLE t ALTER name SET STATISTICS 500",
                "ALTER TABLE t CLUSTER ON t_pkey",
                "ALTER TABLE t ADD CHECK (id > 0) NOT VALID",
                "CREATE POLICY unused ON t USING (true)",
                "CREATE VIEW grouped AS SELECT id, name FROM t GROUP BY id",
                "CREATE RULE notify AS ON DELETE TO t DO ALSO NOTIFY gone",
                "CREATE TRIGGER same BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()"
            })
    void aTableWithWhatACopyWouldLoseIsNotSwapped(String extra) {
        db.execute("CREATE TABLE t (id int PRIMARY KEY, name text)");
        assertThat(load(overwrite("id\n1")).target().publish()).isEqualTo(Publish.SHADOW);
        db.execute(extra);

        assertThat(load(overwrite("id\n1")).target().publish()).isEqualTo(Publish.STAGING);
    }

    @Test
    void aKeyThatIsTwiceInTheSourceFailsTheSwapAndIsNamed() {
        db.execute("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (9)");

        assertThat(fail(ErrorCode.BAD_ROW, overwrite("id\n1\n1")))
                .contains("Key (id)=(1) is duplicated")
                .doesNotContain("_dbload");
        assertThat(db.rows("TABLE t")).containsExactly("9");
    }

    @Test
    void aPartitionedTableKeepsItsPartitions() {
        db.execute("""
                CREATE TABLE t (id int) PARTITION BY RANGE (id);
                CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (10); CREATE TABLE high PARTITION OF t FOR VALUES FROM (10) TO (20);
                INSERT INTO t VALUES (5), (15)""");

        load(overwrite("id\n1\n11"));

        assertThat(db.rows("SELECT tableoid::regclass, id FROM t ORDER BY id")).containsExactly("low|1", "high|11");
    }

    @ParameterizedTest
    @ValueSource(strings = {"auto", "delete"})
    void theRowsOfAnInheritingTableStay(String by) {
        db.execute(
                "CREATE TABLE t (id int); CREATE TABLE child () INHERITS (t); INSERT INTO t VALUES (8); INSERT INTO child VALUES (9)");

        load(overwrite("id\n1").postgres("overwriteBy: " + by));

        assertThat(db.rows("SELECT tableoid::regclass, id FROM t ORDER BY id")).containsExactly("t|1", "child|9");
    }

    @ParameterizedTest
    @ValueSource(strings = {"SELECT 1", "CREATE VIEW v AS TABLE t"})
    void aSourceWithNoRowsEmptiesTheTableButAMissingOneLeavesItAlone(String extra) {
        db.execute("CREATE TABLE t (id int); INSERT INTO t VALUES (9); " + extra);

        assertThat(fail(
                        ErrorCode.SOURCE_NOT_FOUND,
                        Manifest.from("nothing/*.csv").target("mode: overwrite")))
                .contains("nothing/*.csv");
        assertThat(db.rows("TABLE t")).containsExactly("9");

        load(overwrite("id\n"));
        assertThat(db.rows("TABLE t")).isEmpty();

        db.execute("INSERT INTO t VALUES (9)");
        load(file("none.json", "[]").target("mode: overwrite"));
        assertThat(db.rows("TABLE t")).isEmpty();

        db.execute("INSERT INTO t VALUES (9)");
        load(parquet("SELECT 1 AS id WHERE false").target("mode: overwrite"));
        assertThat(db.rows("TABLE t")).isEmpty();
    }

    @Test
    void anOlderSnapshotKeepsTheOldRowsWhenOverwritingByDelete() throws SQLException {
        db.execute("CREATE TABLE t (id int); INSERT INTO t VALUES (9)");
        try (Connection reader = db.connect()) {
            Database.execute(reader, "BEGIN ISOLATION LEVEL REPEATABLE READ; TABLE t");

            load(overwrite("id\n1").postgres("overwriteBy: delete"));

            assertThat(Database.rows(reader, "TABLE t")).containsExactly("9");
            assertThat(db.rows("TABLE t")).containsExactly("1");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"SELECT 1", "CREATE VIEW v AS TABLE t"})
    void readersAreNotQueuedBehindALoadThatWaitsForALongQuery(String extra) throws Exception {
        db.execute("CREATE TABLE t (id int); INSERT INTO t VALUES (9); " + extra);
        try (Connection longQuery = db.connect()) {
            Database.execute(longQuery, "BEGIN; TABLE t");
            CompletableFuture<Outcome> load = CompletableFuture.supplyAsync(() -> run(overwrite("id\n1")));
            await().atMost(Duration.ofSeconds(60))
                    .until(() ->
                            !db.rows("SELECT FROM pg_locks WHERE NOT granted").isEmpty());

            // It would wait for ever if the load kept its place in the queue.
            assertThat(db.rows("TABLE t")).containsExactly("9");
            assertThat(load).isNotDone();
            Database.execute(longQuery, "COMMIT");

            load.get().assertIs(Phase.SUCCEEDED);
            assertThat(db.rows("TABLE t")).containsExactly("1");
        }
    }

    @ParameterizedTest
    @CsvSource({"t, u, mode: overwrite", "u, t, mode: overwrite", "u, t, schemaPolicy: evolve"})
    void aReaderThatHoldsOneTargetIsNotLockedOutOfAnother(String held, String wanted, String setting) throws Exception {
        db.execute("CREATE TABLE t AS SELECT 9 AS id; CREATE TABLE u AS TABLE t");
        Manifest both = csv(setting.contains("evolve") ? "id,added\n1,a" : "id\n1")
                .spec("targets: [{%1$s, postgres: {secret: db, table: t}}, {%1$s, postgres: {secret: db, table: u}}]"
                        .formatted(setting));
        try (Connection reader = db.connect()) {
            Database.execute(reader, "SET lock_timeout = '20s'; BEGIN; TABLE " + held);
            CompletableFuture<Outcome> load = CompletableFuture.supplyAsync(() -> run(both));
            await().atMost(Duration.ofSeconds(60))
                    .until(() ->
                            !db.rows("SELECT FROM pg_locks WHERE NOT granted").isEmpty());

            assertThat(Database.rows(reader, "TABLE " + wanted)).containsExactly("9");
            Database.execute(reader, "COMMIT");

            load.get().assertIs(Phase.SUCCEEDED);
            assertThat(db.rows("SELECT id FROM t JOIN u USING (id)")).contains("1");
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "ON DELETE CASCADE",
                "ON DELETE SET NULL",
                "ON DELETE RESTRICT",
                "",
                "DEFERRABLE INITIALLY DEFERRED"
            })
    void aTableThatOthersReferToIsMergedAndTheyLoseNoRow(String action) {
        db.execute("""
                CREATE TABLE t (id int PRIMARY KEY, name text); INSERT INTO t VALUES (1, 'old'), (2, 'unused');
                CREATE TABLE child (parent int REFERENCES t %s); INSERT INTO child VALUES (1); CREATE VIEW v AS TABLE t""".formatted(action));

        load(overwrite("id,name\n1,new\n3,added"));
        assertThat(db.rows("TABLE t ORDER BY id")).containsExactly("1|new", "3|added");

        for (Manifest withoutParent : List.of(
                overwrite("id,name\n3,x"),
                csv("id,name\n3,x").target("mode: replaceWhere, where: id < 5"),
                overwrite("id,name\n3,x").postgres("table: v"))) {
            assertThat(fail(ErrorCode.TARGET_REFUSED, withoutParent)).contains("child");
        }
        assertThat(db.rows("TABLE t ORDER BY id")).containsExactly("1|new", "3|added");
        assertThat(db.rows("TABLE child")).containsExactly("1");
    }

    @Test
    void aSliceTakesOnlyRowsInsideIt() {
        db.execute("CREATE TABLE t (id int, kind text); INSERT INTO t VALUES (8, 'a'), (9, NULL)");

        for (String outsider : List.of("b", "")) {
            Manifest manifest = csv("id,kind\n1,a\n2," + outsider).target("mode: replaceWhere, where: \"kind = 'a'\"");
            assertThat(fail(ErrorCode.BAD_ROW, manifest))
                    .startsWith("data.csv line 3: it is outside the slice kind = 'a'.");
        }
        assertThat(db.rows("SELECT id FROM t")).containsExactly("8", "9");
    }

    @Test
    void aSliceDoesNotCascadeOutOfItself() {
        db.execute(
                "CREATE TABLE t (id int PRIMARY KEY, up int REFERENCES t ON DELETE CASCADE); INSERT INTO t VALUES (1, NULL), (9, 1)");

        load(csv("id,up\n1,\n2,1").target("mode: replaceWhere, where: id < 5"));
        assertThat(fail(ErrorCode.TARGET_REFUSED, csv("id,up\n2,").target("mode: replaceWhere, where: id < 5")))
                .contains("outside the slice");

        assertThat(db.rows("SELECT id FROM t ORDER BY id")).containsExactly("1", "2", "9");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '^', textBlock = """
            Day >= '2024-02-01' AND day < add_months(DATE '2024-02-01', 1) | 1 3
            year(day) = 2024 AND month(day) = 2                            | 1 3
            day BETWEEN '2024-02-01' AND '2024-03-31'                      | 1
            to_date(at) = '2024-02-10' OR n IS NULL                        | 1
            at >= TIMESTAMP '2024-02-10 23:00:00' AND n <= 2.5             | 1 3
            `the kind` IN ("b'; DROP TABLE t; --", 'c')                    | 1
            NOT (`the kind` LIKE 'a%') AND n != -1                         | 1 3
            day > current_date - 7 OR id = 2                               | 1 3
            n <=> 2                                                        | 1 3
            """)
    void aSliceIsWrittenInSparkSql(String where, String kept) {
        db.execute("""
                CREATE TABLE t (id int, day date, at timestamptz, n int, "the kind" text);
                INSERT INTO t VALUES (1, '2024-01-31', '2024-01-31 00:00Z', 1, 'a'), (2, '2024-02-10', '2024-02-10 23:30Z', 2, 'b''; DROP TABLE t; --'),
                                     (3, '2024-03-01', '2024-03-01 00:00Z', NULL, 'c')""");

        load(csv("id,day,at,n,the kind\n").target("mode: replaceWhere, where: " + Json.write(where)));

        assertThat(db.one("SELECT string_agg(id::text, ' ' ORDER BY id) FROM t"))
                .isEqualTo(kept);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            id = = 1          | INVALID_SPEC    | where is not Spark SQL
            hash(id) = 1      | INVALID_SPEC    | cannot be applied to a column
            id = true         | INVALID_SPEC    | does not fit the columns
            id = nothing(1)   | INVALID_SPEC    | cannot be evaluated
            other = 1         | SCHEMA_MISMATCH | not among the columns
            """)
    void aSliceThatCannotBeUsedSaysWhy(String where, ErrorCode code, String message) {
        assertThat(fail(code, csv("id\n1").target("mode: replaceWhere, where: " + Json.write(where))))
                .contains(message);
    }

    private String dump() throws Exception {
        ProcessBuilder dump = new ProcessBuilder(
                "sh",
                "-c",
                "\"$0\" --schema-only --table=t --table='t_*seq' \"$URI\" | grep -v restrict",
                Servers.program("pg_dump").toString());
        dump.environment().put("URI", db.uri());
        return outputOf(dump.start());
    }

    @ParameterizedTest
    @ValueSource(strings = {"mode: overwrite", "mode: replaceWhere, where: id = 1"})
    void rowsThatATriggerRoutesToAnHeirAreAppendedButNeverLeftBesideTheOldOnes(String mode) {
        db.execute("""
        CREATE TABLE t (id int); CREATE TABLE child () INHERITS (t);
        CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO child VALUES (NEW.*); RETURN NULL; END';
        CREATE TRIGGER router BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()""");
        load(csv("id\n1"));

        assertThat(fail(ErrorCode.TARGET_REFUSED, csv("id\n1").target(mode))).contains("redirects");
        assertThat(db.rows("TABLE t")).containsExactly("1");
    }

    @Test
    void aPublicationThatPassesOnNoTruncateGetsDeletes() {
        db.execute("""
        CREATE TABLE t (id int PRIMARY KEY) PARTITION BY RANGE (id); CREATE TABLE part PARTITION OF t DEFAULT;
        CREATE PUBLICATION p FOR TABLE t WITH (publish = 'insert, delete')""");
        String file = db.one("SELECT pg_relation_filenode('part')");

        load(overwrite("id\n1"));

        assertThat(db.one("SELECT pg_relation_filenode('part')")).isEqualTo(file);
    }
}
