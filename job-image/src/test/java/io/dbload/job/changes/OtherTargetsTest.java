package io.dbload.job.changes;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Running;
import io.dbload.job.testing.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Mirrors and logs in SQLite and in the lakes. */
@Tag("slow")
class OtherTargetsTest extends ChangeTest {
    private Manifest as(String mode, StoreKind kind) {
        return into(kind, log()).target("mode: " + mode + ", schemaPolicy: evolve");
    }

    private void assertMirroredIn(StoreKind kind) {
        assertThat(rows(kind))
                .isEqualTo(source.rows("SELECT * FROM t").stream().sorted().toList());
    }

    @ParameterizedTest
    @EnumSource(names = {"SQLITE", "ICEBERG", "DELTA"})
    void aMirrorEqualsItsSource(StoreKind kind) {
        source.execute(
                "CREATE TABLE t (id int PRIMARY KEY, n int NOT NULL UNIQUE, big text); INSERT INTO t SELECT n, n, %s || n FROM generate_series(1, 6) n"
                        .formatted(LARGE));
        Manifest manifest = as("upsert", kind);
        load(manifest);

        source.execute("""
                UPDATE t SET n = -1 WHERE id = 1; UPDATE t SET n = 1 WHERE id = 2; UPDATE t SET n = 2 WHERE id = 1;
                UPDATE t SET id = 30 WHERE id = 3; UPDATE t SET id = 3 WHERE id = 4; UPDATE t SET id = 4 WHERE id = 30;
                UPDATE t SET big = NULL WHERE id = 5; DELETE FROM t WHERE id = 6; INSERT INTO t VALUES (7, 7, '');
                ALTER TABLE t ADD c text; UPDATE t SET c = 'new' WHERE id = 7""");
        assertThat(sync(manifest)).isEmpty();
        assertMirroredIn(kind);

        db.execute("CREATE TABLE moves_the_log ()");
        sync(manifest);
        source.execute("TRUNCATE t; INSERT INTO t VALUES (1, 1)");
        assertThat(sync(manifest)).isEmpty();
        assertMirroredIn(kind);
    }

    @ParameterizedTest
    @EnumSource(names = {"SQLITE", "ICEBERG", "DELTA", "PARQUET"})
    void aLogHasEachChangeOnce(StoreKind kind) {
        source.execute("CREATE TABLE t (id int PRIMARY KEY, n int NOT NULL); INSERT INTO t VALUES (1, 1)");
        Manifest manifest = as("append", kind);
        load(manifest);
        sync(manifest);
        source.execute("UPDATE t SET n = 2; DELETE FROM t");
        load(manifest);

        assertThat(rows(kind).stream().map(row -> row.replaceFirst("^((?:[^|]*\\|){3}).*", "$1")))
                .containsExactly("1|1|copy|", "1|2|update|", "1|NULL|delete|");
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "DELTA"})
    void aBatchLeavesTheFilesOfALakeAsTheyAre(StoreKind kind) {
        source.execute(
                "CREATE TABLE t (id int PRIMARY KEY, v text); INSERT INTO t SELECT n, md5(n::text) FROM generate_series(1, 20000) n");
        load(as("upsert", kind));
        long copied = bytes();
        source.execute("UPDATE t SET v = 'new' WHERE id = 7; DELETE FROM t WHERE id = 15000");
        load(as("upsert", kind));

        assertThat(bytes() - copied).isLessThan(copied / 10);
        assertMirroredIn(kind);
    }

    @Tag("long")
    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "DELTA", "PARQUET"})
    void smallFilesAreMergedAndOldOnesRemoved(StoreKind kind) {
        source.execute("CREATE TABLE t (id int PRIMARY KEY, at timestamp, price numeric(6, 2), tags text[])");
        String history = switch (kind) {
            case ICEBERG -> "properties: {history.expire.max-snapshot-age-ms: '1'}";
            case DELTA -> "properties: {delta.deletedFileRetentionDuration: interval 0 seconds}";
            default -> "";
        };
        int batches = 28;
        try (Running running = start(continuous(into(kind, log(), history).target("mode: append")))
                .untilCaughtUp()) {
            for (int id = 1; id <= batches; id++) {
                source.execute("INSERT INTO t VALUES (" + id + ", '1500-01-01 01:02:03.456789', 1.5, '{a,NULL}')");
                String end = source.one("SELECT pg_current_wal_lsn()");
                running.until(() -> assertThat(isConfirmed(end)).isTrue());
            }
            assertThat(running.output()).doesNotContain("upkeep");
        }

        if (kind == StoreKind.ICEBERG) {
            // Iceberg deletes the merged files once the snapshot that has replaced them expires.
            Path metadata = Path.of(
                    db.one("SELECT metadata_location FROM iceberg_tables").replaceFirst("^file:", ""));
            JsonNode snapshots = Json.read(Unchecked.get(() -> Files.readString(metadata)), JsonNode.class)
                    .get("snapshots");
            assertThat(snapshots.size()).isLessThan(10);
            assertThat(snapshots
                            .get(snapshots.size() - 1)
                            .at("/summary/total-data-files")
                            .asInt())
                    .isBetween(1, 9);
        } else {
            assertThat(filesEndingWith(out(), ".parquet")).hasSizeLessThan(10);
        }
        assertThat(rows(kind))
                .hasSize(batches)
                .doesNotHaveDuplicates()
                .allMatch(row -> row.contains("|1500-01-01 01:02:03.456789|1.50|[a, null]|insert|"));
    }

    private long bytes() {
        return filesEndingWith(out(), ".parquet").stream()
                .mapToLong(file -> file.toFile().length())
                .sum();
    }

    @Test
    void targetsThatReadATableInDifferentFormatsShareItsCopy() {
        source.execute(
                "CREATE TABLE t (id int PRIMARY KEY, doc jsonb, n numeric); INSERT INTO t VALUES (1, '[1]', 1.5)");
        load(
                mirror().spec(
                                "targets: [{mode: upsert, postgres: {secret: db, table: '${table}'}}, {mode: upsert, sqlite: {path: out/x.sqlite, table: '${table}'}}]"));
        assertMirrored("t");
        assertThat(sqlite(out().resolve("x.sqlite"), "SELECT * FROM t")).containsExactly("1|[1]|1.5");
    }
}
