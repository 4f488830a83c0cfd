package io.dbload.job.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Unchecked;
import java.nio.file.Files;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** In every target, what the release has loaded is not loaded again. */
class TargetUpgradeTest extends UpgradeTest {

    /** Null stands for PostgreSQL. */
    static Stream<StoreKind> targets() {
        return Stream.concat(Stream.of((StoreKind) null), Stream.of(StoreKind.values()));
    }

    @ParameterizedTest
    @MethodSource("targets")
    void everyKindOfStateGoesOn(StoreKind kind) {
        UnaryOperator<Manifest> into = manifest -> kind == null ? manifest : into(kind, manifest);
        db.execute("CREATE TABLE s AS SELECT id::bigint, 7::bigint AS at FROM generate_series(4, 5) id");
        file("days/02.csv", "id,at\n2,0");
        file("days/03.csv", "id,at\n9,0");
        Manifest once = into.apply(file("once.csv", "id,at\n1,0").named("once").spec("skipIfUnchanged: true"));
        Manifest daily =
                into.apply(Manifest.from("days/${tick:dd}.csv").named("daily").spec("schedule: {cron: '@daily'}"));
        Manifest files = into.apply(
                file("in/a.csv", "id,at\n3,0").named("files").files("path: in").source("incremental: {}"));
        Manifest window = into.apply(incremental("db", "s", "at").named("window"));
        Manifest rejecting = into.apply(file("bad.csv", "id,at\n6,0\nfirst,0").named("rejecting"))
                .target("rejects: {maxRows: 1}");
        loadByRelease(once, daily, files, window, rejecting);

        for (Manifest finished : List.of(once, files, window, rejecting)) {
            run(finished, "--run-id", "first").assertIs(Phase.SKIPPED);
        }
        run(daily, "--run-id", "first", "--tick", FIRST_TICK).assertIs(Phase.SKIPPED);
        run(once, "--run-id", "second").assertIs(Phase.SKIPPED);

        file("in/b.csv", "id,at\n7,0");
        file("bad.csv", "id,at\n10,0\nsecond,0");
        db.execute("INSERT INTO s VALUES (8, 7)");
        for (Manifest next : List.of(files, window, rejecting)) {
            assertThat(load(next, "--run-id", "second").run().rowsWritten()).isOne();
        }
        load(daily, "--run-id", "first", "--tick", "2026-01-03T00:00:00Z");
        assertThat(load(window).run().rowsWritten()).isZero();

        Outcome downgraded = release("third", window);
        assertThat(downgraded.exitCode()).isOne();
        assertThat(downgraded.err()).containsPattern("later release|needs an image of dbload 0.2.0");
        assertThat(kind == null ? db.rows("TABLE t") : rows(kind))
                .containsExactlyInAnyOrder("1|0", "2|0", "3|0", "4|7", "5|7", "6|0", "7|0", "8|7", "9|0", "10|0");
        assertThat(rejects(kind))
                .hasSize(2)
                .anyMatch(row -> row.contains("first"))
                .anyMatch(row -> row.contains("second"));
    }

    private List<String> rejects(StoreKind kind) {
        String query = "SELECT input FROM _dbload_rejects";
        if (kind == null || kind == StoreKind.SQLITE) {
            return kind == null ? db.rows(query) : sqlite(out().resolve("t.sqlite"), query);
        }
        return filesEndingWith(out(), ".jsonl").stream()
                .flatMap(file -> Unchecked.get(() -> Files.readAllLines(file)).stream())
                .toList();
    }

    @Test
    void anUnfinishedLoadThatIsNotAtomicResumes() {
        db.execute("CREATE TABLE t (id int CONSTRAINT small CHECK (id <> 400), name text)");
        Manifest manifest = ids(8, 50).postgres("atomic: false, partitions: 8");
        assertThat(release("first", manifest).err()).contains("Parts of the load may be in the table");
        assertThat(db.rows("TABLE t")).isNotEmpty();
        db.execute("ALTER TABLE t DROP CONSTRAINT small");

        load(manifest, "--run-id", "first");
        db.assertIdsOnce("t", 400);
    }
}
