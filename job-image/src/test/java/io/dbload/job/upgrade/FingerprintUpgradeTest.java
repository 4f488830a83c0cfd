package io.dbload.job.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.MariaDb;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** An incremental load goes on from the window that the release has left. */
class FingerprintUpgradeTest extends UpgradeTest {

    /** The release cannot read what it leaves here, and the small heap has no room for it in one piece. */
    @Test
    void aWindowOfAMillionRowsIsReadInASmallHeap() throws Exception {
        db.execute("CREATE TABLE s AS SELECT id, date '2024-01-01' AS day FROM generate_series(1, 1000000) id");
        Manifest postgres = incremental("db", "s", "day");
        List<Manifest> manifests = List.of(
                postgres,
                into(StoreKind.SQLITE, postgres).named("sqlite"),
                into(StoreKind.PARQUET, postgres).named("parquet"));
        loadByRelease(manifests.toArray(Manifest[]::new));
        db.execute("INSERT INTO s VALUES (1000001, '2024-01-01')");

        for (Manifest manifest : manifests) {
            ProcessBuilder inspector = Jvm.cli(List.of("plan", save(manifest).toString()));
            inspector.command().replaceAll(argument -> argument.equals("-Xmx1g") ? "-Xmx96m" : argument);
            assertThat(outputOf(inspector.redirectErrorStream(true).start())).contains(manifest.name() + ": plan for ");
            assertThat(load(manifest).run().rowsWritten()).isOne();
        }
        assertThat(load(postgres).run().rowsWritten()).isZero();
        db.assertIdsOnce("t", 1_000_001);
    }

    @Test
    void fingerprintsOfEveryKindOfValueStillMatch(@TempDir Path data) throws Exception {
        db.execute("""
                CREATE TABLE s AS SELECT 1 AS at, 1::smallint AS small, 1.50::numeric(8, 2) AS n, 0.1::real AS f, true AS b, 12.5::money AS m,
                  '{1,2}'::int[] AS list, '\\x00ff'::bytea AS bytes, timestamptz '2024-01-01 10:00Z' AS tz, interval '1 day' AS span,
                  gen_random_uuid() AS u, '{"a": 1}'::jsonb AS j, B'101' AS bits, 'a'::char(3) AS padded""");
        sqlite(folder.resolve("s.db"), """
                CREATE TABLE s (at INTEGER, r REAL, d DATETIME, b BLOB, n NUMERIC, t TEXT);
                INSERT INTO s VALUES (1, 0.1, '2024-01-01 10:00:00', x'00ff', 1.5, 'é')""");
        try (MariaDb maria = new MariaDb(data)) {
            maria.execute("""
                    CREATE TABLE s (at int, d datetime, d3 datetime(3), ts timestamp(6), day date, t time, t3 time(3), y year,
                      f float, n decimal(8, 2), big bigint unsigned, b1 bit(1), b8 bit(8), st set('x', 'y'), j json, g point);
                    INSERT INTO s VALUES (1, '2024-01-01 10:00:00', '2024-01-01 10:00:00.045', '2024-01-01 10:00:01.5', '2024-01-01',
                      '10:00:00', '00:01:23.045', 2024, 0.1, 1.5, 7, 1, 5, 'x,y', '{"a": 1}', point(1, 2))""");
            secrets.put("maria", Map.of("uri", maria.uri()));
            Map<String, Manifest> sources = Map.of(
                    "postgres", incremental("db", "s", "at"),
                    "maria", incremental("maria", "s", "at"),
                    "sqlite", incremental("db", "s", "at").source("jdbc: {url: 'jdbc:sqlite:s.db', table: s}"));
            Manifest[] manifests = sources.entrySet().stream()
                    .map(source -> source.getValue().named(source.getKey()).postgres("table: " + source.getKey()))
                    .toArray(Manifest[]::new);
            loadByRelease(manifests);

            for (Manifest manifest : manifests) {
                assertThat(load(manifest).run().warnings()).isNull();
                assertThat(db.rows("TABLE " + manifest.name()))
                        .as(manifest.name())
                        .hasSize(1);
            }
        }
    }

    @Test
    void aTypeThatWidenedSinceAndAWatermarkInTheFutureAreNoticed() {
        db.execute("""
                CREATE TABLE s AS SELECT id, 1.5::numeric(8, 2) AS n, date '2024-01-01' AS day FROM generate_series(1, 3) id;
                CREATE TABLE typo AS SELECT 1 AS id, date '2204-01-01' AS day""");
        Manifest widened = incremental("db", "s", "day");
        Manifest future = incremental("db", "typo", "day")
                .named("future")
                .postgres("table: u")
                .target("mode: upsert, key: [id]");
        loadByRelease(widened, future);
        db.execute("ALTER TABLE s ALTER n TYPE numeric(12, 4); INSERT INTO typo VALUES (2, '2024-06-01')");

        assertThat(fail(ErrorCode.WOULD_DUPLICATE, widened)).contains("type has changed");
        db.assertIdsOnce("t", 3);
        assertThat(load(future).run().warnings())
                .singleElement()
                .asString()
                .contains("2204-01-01", "incremental.rewind");
        load(future.source("incremental: {column: day, rewind: {id: typo, to: '2024-01-01'}}"));
        db.assertIdsOnce("u", 2);
    }
}
