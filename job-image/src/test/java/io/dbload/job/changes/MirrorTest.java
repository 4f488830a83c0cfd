package io.dbload.job.changes;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import java.sql.Connection;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What a mirror in PostgreSQL makes of inserts, updates, deletes and truncates. */
class MirrorTest extends ChangeTest {
    @Test
    void aFirstRunCopiesAndLaterRunsApplyOnlyTheChanges() {
        source.execute("""
                CREATE TABLE a (id serial PRIMARY KEY, v text); INSERT INTO a (v) SELECT 'row ' || n FROM generate_series(1, 100) n;
                CREATE TABLE b (x int, y text, v numeric, PRIMARY KEY (y, x)); INSERT INTO b VALUES (1, 'a', 1.50)""");
        assertThat(load(mirror()).run().rowsWritten()).isEqualTo(101);

        source.execute(
                "INSERT INTO a (v) VALUES (NULL), (''); UPDATE a SET v = 'new' WHERE id = 1; DELETE FROM a WHERE id = 2; UPDATE b SET v = 1.5");
        Outcome outcome = load(mirror());

        assertThat(outcome.run().rowsWritten()).isEqualTo(5);
        assertThat(outcome.status().stream().slot()).isEqualTo(slot());
        assertThat(outcome.status().stream().retainedWalBytes()).isNotNegative();
        assertThat(db.one("SELECT v FROM b")).isEqualTo("1.5");
        assertThat(db.one("SELECT nextval('a_id_seq')")).isEqualTo("103");
        assertMirrored("a", "b");
        assertThat(cli("verify", save(mirror()).toString()).exitCode()).isZero();
    }

    @Test
    void aLargeValueThatAnUpdateLeavesAloneStays() {
        source.execute(
                "CREATE DOMAIN body AS text NOT NULL; CREATE TABLE t (id int PRIMARY KEY, n int, big body, other text); INSERT INTO t SELECT n, 0, %1$s || n, %1$s FROM generate_series(1, 6) n"
                        .formatted(LARGE));
        load(mirror());

        source.execute("""
                UPDATE t SET n = 1 WHERE id IN (1, 2); UPDATE t SET n = 2 WHERE id = 2;
                UPDATE t SET id = 30 WHERE id = 3; UPDATE t SET id = 3 WHERE id = 4; UPDATE t SET id = 4 WHERE id = 30;
                UPDATE t SET other = NULL WHERE id = 5; UPDATE t SET n = 5 WHERE id = 5; DELETE FROM t WHERE id = 6;
                INSERT INTO t VALUES (7, 0, %s, 'small'); UPDATE t SET id = 8 WHERE id = 7""".formatted(LARGE));

        assertFollows(mirror(), "t");
    }

    @Test
    void aLargeValueIsNotInventedForARowThatTheMirrorHasLost() {
        source.execute(
                "CREATE TABLE t (id int PRIMARY KEY, n int, big text); INSERT INTO t VALUES (1, 0, " + LARGE + ")");
        load(mirror());
        db.execute("DELETE FROM t");
        source.execute("UPDATE t SET n = 1");

        assertThat(fail(ErrorCode.TARGET_REFUSED, mirror())).contains("lacks a row that the source has updated");

        db.execute("DROP TABLE t");
        assertFollows(mirror(), "t");
    }

    @Test
    void keysShiftUniqueValuesChangePlacesAndATruncateFallsBetweenChanges() {
        source.execute("""
                CREATE TABLE shifted (id int PRIMARY KEY, v int UNIQUE); INSERT INTO shifted SELECT n, n FROM generate_series(50, 1, -1) n;
                CREATE TABLE swapped (id int PRIMARY KEY, v int NOT NULL UNIQUE CHECK (v < 4)); INSERT INTO swapped VALUES (1, 1), (2, 2);
                CREATE TABLE emptied (id int PRIMARY KEY); INSERT INTO emptied VALUES (1), (2);
                CREATE TABLE respelled (id numeric PRIMARY KEY, n int GENERATED ALWAYS AS IDENTITY); INSERT INTO respelled VALUES (1.0), (2.0)""");
        load(mirror());

        source.execute("""
                UPDATE shifted SET id = id + 1;
                UPDATE swapped SET v = 3 WHERE id = 1; UPDATE swapped SET v = 1 WHERE id = 2; UPDATE swapped SET v = 2 WHERE id = 1;
                INSERT INTO emptied VALUES (3); TRUNCATE emptied; INSERT INTO emptied VALUES (2), (4); DELETE FROM emptied WHERE id = 4;
                UPDATE respelled SET id = 1.00 WHERE id = 1; UPDATE respelled SET n = DEFAULT WHERE id = 2""");

        assertFollows(mirror(), "shifted", "swapped", "emptied", "respelled");
        assertThat(db.rows("SELECT id FROM respelled ORDER BY 1")).containsExactly("1.00", "2.0");
    }

    @Test
    void foreignKeysAreCopiedAndNeitherTheyNorTriggersActOnTheMirror() {
        source.execute("""
                CREATE TABLE parent (id int PRIMARY KEY); INSERT INTO parent VALUES (1), (2);
                CREATE TABLE child (id int PRIMARY KEY, parent int REFERENCES parent ON DELETE CASCADE); INSERT INTO child VALUES (1, 1);
                CREATE TABLE grandchild (id int PRIMARY KEY, child int REFERENCES child ON DELETE CASCADE); INSERT INTO grandchild VALUES (1, 1)""");
        load(mirror());
        db.execute("""
                CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.parent = NULL; RETURN NEW; END';
                CREATE TRIGGER spoil BEFORE UPDATE ON child FOR EACH ROW EXECUTE FUNCTION spoil()""");

        source.execute("UPDATE child SET parent = 2; DELETE FROM parent WHERE id = 1");

        assertFollows(mirror(), "parent", "child", "grandchild");
        assertThat(db.one("SELECT count(*) FROM pg_constraint WHERE contype = 'f'"))
                .isEqualTo("2");
    }

    @Test
    void aRoleThatCannotTurnForeignKeysOffGetsNoneAndIsToldWhatToGrant() {
        source.execute(
                "CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE child (id int PRIMARY KEY, parent int REFERENCES parent); INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1, 1)");
        connectBy(db.createRole());

        assertThat(load(mirror()).err())
                .contains("child_parent_fkey", "GRANT SET ON PARAMETER session_replication_role");
        source.execute("INSERT INTO parent VALUES (2); UPDATE child SET parent = 2; DELETE FROM parent WHERE id = 1");
        assertFollows(mirror(), "parent", "child");

        db.execute("ALTER TABLE child ADD FOREIGN KEY (parent) REFERENCES parent");
        assertThat(fail(ErrorCode.PERMISSION_DENIED, mirror()))
                .contains("GRANT SET ON PARAMETER session_replication_role TO " + db.role());
    }

    @Test
    void aRoleThatMayNotDeleteIsToldSoBeforeTheFirstDeleteArrives() {
        source.execute("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)");
        connectBy(db.createRole());
        load(mirror());
        db.execute("REVOKE DELETE ON t FROM $role");
        source.execute("INSERT INTO t VALUES (2)");

        assertThat(fail(ErrorCode.PERMISSION_DENIED, mirror())).contains("GRANT DELETE ON public.t TO " + db.role());
    }

    @Test
    void aFirstCopyReplacesRowsOnlyIfTheManifestSaysSo() {
        source.execute("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)");
        db.execute("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (7)");

        assertThat(fail(ErrorCode.TABLE_EXISTS, mirror())).contains("changes.replaceExisting");
        assertThat(slots()).isEmpty();

        assertFollows(mirror().source("changes: {replaceExisting: true}"), "t");
    }

    @Test
    void theTargetComputesAGeneratedColumnOrTheLoadRefusesItByName() {
        source.execute(
                "CREATE TABLE t (id int PRIMARY KEY, twice int GENERATED ALWAYS AS (2 * n) STORED, n int); INSERT INTO t (id, n) VALUES (1, 1)");
        assertThat(fail(ErrorCode.SCHEMA_MISMATCH, log())).contains("\"twice\"", "ignoreExtra");
        assertThat(slots()).isEmpty();
        assertThat(published()).isEmpty();

        load(mirror());
        source.execute("UPDATE t SET n = 5; INSERT INTO t (id, n) VALUES (2, 2)");
        assertFollows(mirror(), "t");

        db.execute("ALTER TABLE t ALTER twice DROP EXPRESSION");
        source.execute("UPDATE t SET n = 6");
        assertThat(fail(ErrorCode.SCHEMA_MISMATCH, mirror())).contains("\"twice\"");
    }

    @Test
    void theSettingsOfTheSourcesRoleChangeNoValue() {
        String row = "0.1::float8 + 0.2, '1 day -2 hours', '\\x00ff', '2024-03-04 05:06:07.5+02'";
        source.execute("""
                CREATE TABLE t (id int PRIMARY KEY, f float8, i interval, b bytea, at timestamptz); INSERT INTO t VALUES (1, %s);
                ALTER DATABASE %s SET extra_float_digits = 0; ALTER DATABASE %<s SET IntervalStyle = sql_standard; ALTER DATABASE %<s SET bytea_output = escape""".formatted(row, source.name()));
        load(mirror());
        source.execute("INSERT INTO t VALUES (2, " + row + ")");
        load(mirror());

        assertThat(db.rows("SELECT DISTINCT f, i, b, at FROM t"))
                .containsExactly("0.30000000000000004|1 day -02:00:00|\\x00ff|2024-03-04 03:06:07.5+00");
    }

    @Test
    void interleavedTransactionsArriveWholeAndOnlyOnceTheyHaveCommitted() throws Exception {
        source.execute("CREATE TABLE t (id int PRIMARY KEY)");
        load(mirror());
        try (Connection slow = source.connect()) {
            Database.execute(
                    slow, "BEGIN; INSERT INTO t VALUES (1); SAVEPOINT s; INSERT INTO t VALUES (-1); ROLLBACK TO s");
            source.execute("COPY t FROM PROGRAM 'seq 100 2099'");
            assertFollows(mirror(), "t");
            Database.execute(slow, "INSERT INTO t VALUES (2); COMMIT");
        }
        source.execute("SET synchronous_commit = off; INSERT INTO t VALUES (3)");

        assertFollows(mirror(), "t");
        assertThat(db.one("SELECT count(*) FROM t")).isEqualTo("2003");
    }

    @Test
    void oneTableIsMirroredWithSomeOfItsColumnsByItsReplicaIdentity() {
        source.execute("""
                CREATE TABLE t (secret text, code text NOT NULL, n int); CREATE UNIQUE INDEX by_code ON t (code);
                ALTER TABLE t REPLICA IDENTITY USING INDEX by_code; INSERT INTO t VALUES ('s', 'a', 1), ('s', 'b', 2); CREATE TABLE other (id int)""");
        Manifest manifest = log().target("mode: upsert").source("columns: [n, code]");
        load(manifest);
        source.execute("UPDATE t SET code = 'c' WHERE code = 'a'; UPDATE t SET n = 3 WHERE code = 'b'");
        load(manifest);

        assertThat(db.rows("SELECT * FROM t ORDER BY code")).containsExactly("3|b", "1|c");
        assertThat(published()).containsExactly("t");
    }

    @Test
    void aLogHasEachChangeOnceInOrderAndMarksValuesThatTheSourceLeftOut() {
        source.execute("CREATE TABLE t (id int PRIMARY KEY, n int NOT NULL, big text); INSERT INTO t VALUES (1, 1, "
                + LARGE + ")");
        load(log());
        source.execute("UPDATE t SET n = 2; UPDATE t SET id = 5; INSERT INTO t VALUES (2, 0, NULL)");
        load(log());
        source.execute("DELETE FROM t WHERE id = 2");
        source.execute("TRUNCATE t");
        sync(log());
        sync(log());

        assertThat(
                        db.rows(
                                "SELECT _op, dense_rank() OVER (ORDER BY _lsn), id, n, length(big), _unchanged FROM t ORDER BY _lsn, _seq"))
                .containsExactly(
                        "copy|1|1|1|9600|NULL",
                        "update|2|1|2|NULL|[\"big\"]",
                        "delete|2|1|NULL|NULL|NULL",
                        "insert|2|5|2|NULL|[\"big\"]",
                        "insert|2|2|0|NULL|NULL",
                        "delete|3|2|NULL|NULL|NULL",
                        "truncate|4|NULL|NULL|NULL|NULL");
        assertThat(db.one("SELECT bool_and(_committed_at BETWEEN now() - interval '5 min' AND now()) FROM t"))
                .isEqualTo("t");
    }

    @Test
    void aTableWithoutAKeyCanBeLoggedByItsWholeRowsButNotMirrored() {
        source.execute(
                "CREATE TABLE t (n int, big text); ALTER TABLE t REPLICA IDENTITY FULL; INSERT INTO t VALUES (1, "
                        + LARGE + ")");
        assertThat(fail(ErrorCode.INVALID_SPEC, mirror())).contains("public.t has no key");

        load(log());
        source.execute("UPDATE t SET n = 2");
        load(log());

        assertThat(db.rows("SELECT _op, n, length(big) FROM t ORDER BY _lsn, _seq"))
                .containsExactly("copy|1|9600", "delete|1|9600", "insert|2|9600");
    }

    @Test
    void aLogBesideAMirrorGetsNoneOfTheSourcesKeys() {
        source.execute(
                "CREATE TABLE t (id int PRIMARY KEY, n int); CREATE TABLE u (id int PRIMARY KEY REFERENCES t); INSERT INTO t VALUES (1, 1); INSERT INTO u VALUES (1)");
        Manifest manifest =
                mirror().source("changes: {onDelete: drop}").target("overrides: [{table: t, mode: append}]");
        assertThat(sync(manifest)).noneMatch(warning -> warning.contains("publication"));
        source.execute("UPDATE t SET n = 2");
        assertFollows(manifest, "u");
        assertThat(db.rows("SELECT _op, n FROM t ORDER BY _lsn")).containsExactly("copy|1", "update|2");
    }

    @Test
    void aTriggerThatFiresOnAReplicaCannotSkipAChange() {
        source.execute("CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 1), (2, 2)");
        load(mirror());
        db.execute("CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'");
        source.execute("DELETE FROM t WHERE id = 1; UPDATE t SET n = 3; INSERT INTO t VALUES (4, 4)");

        for (String verb : List.of("delete", "update", "insert")) {
            db.execute("CREATE OR REPLACE TRIGGER skip BEFORE " + verb
                    + " ON t FOR EACH ROW EXECUTE FUNCTION skip(); ALTER TABLE t ENABLE ALWAYS TRIGGER skip");
            assertThat(fail(ErrorCode.TARGET_REFUSED, mirror())).contains("the load must " + verb);
        }

        db.execute("DROP TRIGGER skip ON t");
        assertFollows(mirror(), "t");
    }
}
