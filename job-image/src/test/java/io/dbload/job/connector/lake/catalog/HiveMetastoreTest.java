package io.dbload.job.connector.lake.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.HiveServer;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A real Hive Metastore, from which a Spark that knows nothing of dbload reads the tables. */
@Tag("long")
class HiveMetastoreTest extends LoadTest {
    private static HiveServer hive;

    @BeforeAll
    static void startServer(@TempDir Path data) throws Exception {
        hive = new HiveServer(data);
    }

    @AfterAll
    static void stopServer() {
        if (hive != null) {
            hive.close();
        }
    }

    private String table() {
        return db.name() + ".t";
    }

    private Manifest into(String kind, Manifest source, String fields) {
        return source.into("%s: {path: out, register: {type: hive, url: '%s', table: %s}, %s}"
                .formatted(kind, hive.url(), table(), fields));
    }

    private List<String> rows(String columns) {
        hive.sql("REFRESH TABLE " + table());
        return hive.sql("SELECT " + columns + " FROM " + table() + " ORDER BY id");
    }

    @ParameterizedTest
    @ValueSource(strings = {"parquet", "delta"})
    void theEntryFollowsColumnsAndPartitions(String kind) {
        String first =
                "SELECT * FROM VALUES ('a/b%c d', 1, TIMESTAMP_NTZ'2024-01-01 10:00'), (NULL, 2, NULL) AS v(Shop, id, at)";
        load(into(kind, parquet(first), "partitionBy: [Shop]"));
        assertThat(rows("id, Shop, string(at)")).containsExactly("1|a/b%c d|2024-01-01 10:00:00", "2|null|null");
        hive.sql("ALTER TABLE " + table() + " SET TBLPROPERTIES (team = 'sales')");

        load(into(kind, parquet("SELECT 'c' AS Shop, 3 AS id, array(named_struct('n', 1.5)) AS list"), "")
                .target("schemaPolicy: evolve"));
        assertThat(rows("id, Shop, list[0].n")).containsExactly("1|a/b%c d|null", "2|null|null", "3|c|1.5");

        load(into(kind, parquet("SELECT 'd' AS Shop, 4 AS id"), "").target("mode: overwrite"));
        assertThat(rows("id, Shop")).containsExactly("4|d");
        assertThat(hive.sql("SHOW TBLPROPERTIES " + table())).contains("team|sales");
        if (kind.equals("parquet")) {
            assertThat(hive.sql("SHOW PARTITIONS " + table())).containsExactly("Shop=d");
            load(into(kind, parquet("SELECT 'e' AS Shop, 5 AS id"), "partitionBy: [id]")
                    .target("mode: overwrite"));
            assertThat(rows("id, Shop")).containsExactly("5|e");
            assertThat(hive.sql("SHOW PARTITIONS " + table())).containsExactly("id=5");
        }
    }

    @Test
    void aNameWithAnotherLocationIsRefusedBeforeAnyRowIsWritten() {
        hive.sql("CREATE DATABASE " + db.name());
        hive.sql("CREATE TABLE " + table() + " USING parquet AS SELECT 7 AS id");

        assertThat(fail(ErrorCode.TARGET_REFUSED, into("parquet", ids(1, 3), "")))
                .contains("already has another " + table());
        assertThat(folder.resolve("out")).doesNotExist();
        assertThat(rows("id")).containsExactly("7");
    }

    @Test
    void aRunThatHasPublishedRegistersWhatIsMissingAndNothingElse() {
        Manifest manifest = into("parquet", ids(1, 2), "partitionBy: [name]");
        load(manifest, "--run-id", "1");
        hive.sql("DROP TABLE " + table());

        run(manifest, "--run-id", "1").assertIs(Phase.SKIPPED);
        assertThat(rows("id")).containsExactly("1", "2");
        assertThat(run(manifest, "--run-id", "1")
                        .assertIs(Phase.SKIPPED)
                        .status()
                        .plan())
                .isNull();
    }

    @Test
    void aMetastoreThatIsDownIsNamed() {
        String down = "thrift://127.0.0.1:" + Servers.freePort();
        assertThat(fail(
                        ErrorCode.CONNECTION_FAILED,
                        ids(1, 1).into("delta: {path: out, register: {type: hive, url: '" + down + "', table: a.b}}")))
                .contains("Connection refused");
        assertThat(fail(
                        ErrorCode.CONNECTION_FAILED,
                        ids(1, 1)
                                .into("iceberg: {table: a.b, catalog: {type: hive, warehouse: w, url: '" + down
                                        + "'}}")))
                .contains("The catalog of a.b");
    }

    /** Derby lacks the tables for Hive's locks, so the commit uses the metastore's conditional change. */
    @Test
    void icebergTablesAreWrittenAndRead() {
        String iceberg = "table: %s, catalog: {type: hive, url: '%s', warehouse: lake}".formatted(table(), hive.url());
        String target = "iceberg: {" + iceberg + ", properties: {engine.hive.lock-enabled: 'false'}}";
        load(ids(1, 2).into(target), "--run-id", "1");
        run(ids(1, 2).into(target), "--run-id", "1").assertIs(Phase.SKIPPED);
        load(ids(1, 3).into("mode: upsert, key: [id], " + target));

        assertThat(hive.sql("SELECT id FROM iceberg." + table() + " ORDER BY id"))
                .containsExactly("1", "2", "3");
        load(Manifest.from("unused").spec("sources: [{iceberg: {" + iceberg + "}}]"));
        db.assertIdsOnce("t", 3);
    }

    @Test
    void whatHivesTypesCannotSayIsRefusedForParquetAndReadFromTheLogOfDelta() {
        Manifest rows = parquet(
                "SELECT 1 AS id, TIMESTAMP'2024-01-02 03:04:05Z' AS at, named_struct('dc:title', 'x', 'a-b (c)', 'y') AS meta");

        assertThat(fail(ErrorCode.INVALID_SPEC, into("parquet", rows, "partitionBy: [at]")))
                .contains("no time zone");
        assertThat(fail(ErrorCode.SCHEMA_MISMATCH, into("parquet", rows, ""))).contains("dc:title");

        load(into("delta", rows, "partitionBy: [at]"));
        assertThat(rows("unix_seconds(at), meta.`dc:title`, meta.`a-b (c)`")).containsExactly("1704164645|x|y");
    }
}
