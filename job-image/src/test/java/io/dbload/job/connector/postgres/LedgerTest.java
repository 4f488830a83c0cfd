package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Publish;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** When a load runs, and when it does not. */
class LedgerTest extends LoadTest {
    private static final String[] SAME = {"--run-id", "first"};

    @Test
    void eachNewTokenLoadsOnceAndAnOldOneNever() {
        Manifest manifest = csv("id\n1");

        load(manifest, SAME);
        load(manifest, "--run-id", "second");
        run(manifest, SAME).assertIs(Phase.SKIPPED);
        load(manifest);

        assertThat(db.rows("TABLE t")).hasSize(3);
    }

    @Test
    void tuningDoesNotLoadAgainEvenWhenTheFilesAreGone() throws IOException {
        Manifest manifest = csv("id\n1");
        load(manifest, SAME);
        Files.delete(folder.resolve("data.csv"));

        run(manifest.postgres("method: copy, batchSize: 7, table: public.t").target("mode: append"), SAME)
                .assertIs(Phase.SKIPPED);
    }

    @Test
    void anEditThatWouldAppendTheSameRowsStallsUntilANewTokenConfirmsIt() {
        Manifest manifest = csv("id\n1");
        load(manifest, SAME);
        Manifest edited = manifest.files("csv: {nullValue: NA}");

        assertThat(fail(ErrorCode.WOULD_DUPLICATE, edited, SAME)).contains("dbload.io/run");
        assertThat(db.rows("TABLE t")).hasSize(1);

        load(edited, "--run-id", "confirmed");
        assertThat(db.rows("TABLE t")).hasSize(2);
    }

    @Test
    void aRevertedSpecOverwritesAgainButNeverAppendsAgain() {
        Manifest a = file("a.csv", "id\n1");
        Manifest b = file("b.csv", "id\n2");
        load(a, SAME);
        load(b, SAME);
        run(a, SAME).assertIs(Phase.SKIPPED);
        assertThat(db.rows("TABLE t")).containsExactly("1", "2");

        for (Manifest each : List.of(a, b, a)) {
            load(each.target("mode: overwrite"), SAME);
        }
        assertThat(db.rows("TABLE t")).containsExactly("1");
    }

    @Test
    void aDroppedTableIsLoadedAgain() {
        Manifest manifest = csv("id\n1");
        load(manifest, SAME);
        db.execute("DROP TABLE t; CREATE TABLE t (id int)");

        load(manifest, SAME);

        assertThat(db.rows("TABLE t")).containsExactly("1");
    }

    @Test
    void anotherLoadsSwapIsNoDrop() {
        Manifest append = file("a.csv", "id\n1").postgres("controlSchema: etl");
        load(append, SAME);

        assertThat(load(file("b.csv", "id\n2").named("other").target("mode: overwrite"))
                        .target()
                        .publish())
                .isEqualTo(Publish.SHADOW);

        run(append, SAME).assertIs(Phase.SKIPPED);
    }

    @Test
    void aDumpAndRestoreIsNoDrop() throws Exception {
        use(new Database(Servers.postgis()));
        Manifest manifest = csv("id\n1");
        load(manifest, SAME);
        Database restored = new Database(Servers.postgis());
        ProcessBuilder copy = new ProcessBuilder(
                "sh",
                "-c",
                "\"$0\" \"$FROM\" | \"$1\" -q \"$TO\"",
                Servers.program("pg_dump").toString(),
                Servers.program("psql").toString());
        copy.environment().putAll(Map.of("FROM", db.uri(), "TO", restored.uri()));
        assertThat(copy.redirectOutput(ProcessBuilder.Redirect.DISCARD).start().waitFor())
                .isZero();
        assertThat(restored.one("SELECT 't'::regclass::oid")).isNotEqualTo(db.one("SELECT 't'::regclass::oid"));
        use(restored);

        run(manifest, SAME).assertIs(Phase.SKIPPED);
    }

    @Test
    void aRenamedTableKeepsItsHistory() {
        Manifest manifest = csv("id\n1");
        load(manifest, SAME);
        db.execute("ALTER TABLE t RENAME TO u");

        run(manifest.postgres("table: u"), SAME).assertIs(Phase.SKIPPED);
    }

    @Test
    void aLoadCannotLeaveItsLedgerBehind() {
        Manifest manifest = csv("id\n1");
        load(manifest.postgres("controlSchema: etl"), SAME);

        assertThat(fail(ErrorCode.INVALID_SPEC, manifest, SAME)).contains("ledger is in the schema etl");
        assertThat(db.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'public'"))
                .containsExactly("t");
    }

    @Test
    void loadsOfOtherNamesOrNamespacesHaveLedgersOfTheirOwn() {
        Manifest manifest = csv("id\n1");

        load(manifest, SAME);
        load(manifest.named("other"), SAME);
        load(manifest.metadata("namespace: elsewhere"), SAME);

        assertThat(db.rows("TABLE t")).hasSize(3);
    }

    @Test
    void aViewThatIsMadeAnewIsNoDrop() {
        db.execute("CREATE TABLE base (id int); CREATE VIEW t AS TABLE base");
        load(csv("id\n1"), SAME);
        db.execute("DROP VIEW t; CREATE VIEW t AS TABLE base");

        run(csv("id\n1"), SAME).assertIs(Phase.SKIPPED);
    }

    @Test
    void aTableThatWasRebuiltWithItsRowsIsNotAppendedToAgain() {
        String rebuild = "CREATE TABLE copy AS TABLE t; DROP TABLE t; ALTER TABLE copy RENAME TO t";
        Manifest once = file("a.csv", "id\n1").named("once");
        Manifest incremental = csv("id\n2").source("incremental: {column: id}");
        load(once, SAME);
        load(incremental);
        db.execute(rebuild);
        csv("id\n2\n3");

        fail(ErrorCode.WOULD_DUPLICATE, once, SAME);
        db.execute(fail(ErrorCode.WOULD_DUPLICATE, incremental).replaceAll(".*(UPDATE .*?;).*", "$1"));
        run(once, SAME).assertIs(Phase.SKIPPED);
        load(incremental);
        db.assertIdsOnce("t", 3);

        db.execute(rebuild + "; DELETE FROM t WHERE id > 1");
        db.execute(fail(ErrorCode.WOULD_DUPLICATE, incremental).replaceAll(".*(DELETE .*?;).*", "$1"));
        load(incremental);
        db.assertIdsOnce("t", 3);
    }

    @Test
    void everyLoadOfADroppedTableRunsAgain() {
        List<Manifest> loads = List.of(file("a.csv", "id\n1"), csv("id\n2").named("other"));
        loads.forEach(manifest -> load(manifest, SAME));
        db.execute("DROP TABLE t");

        loads.forEach(manifest -> load(manifest, SAME));

        db.assertIdsOnce("t", 2);
    }
}
