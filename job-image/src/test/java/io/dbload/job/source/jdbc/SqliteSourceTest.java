package io.dbload.job.source.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.table.StoreTest;
import io.dbload.job.testing.Manifest;
import org.junit.jupiter.api.Test;

class SqliteSourceTest extends StoreTest {
    private Manifest source(String sql) {
        sqlite(folder.resolve("source.db"), sql);
        return Manifest.from("unused").source("files: null, jdbc: {url: 'jdbc:sqlite:source.db', table: s}");
    }

    @Test
    void bytesThatAreNotUtf8AreABadRowInTextAndExactInBytea() {
        Manifest manifest = source("""
                CREATE TABLE s (id INTEGER, body TEXT, key BINARY(2));
                INSERT INTO s VALUES (1, CAST(x'636166e9' AS TEXT), NULL), (2, x'00ff', NULL), (3, CAST('héllo' AS BLOB), x'ff00'), (4, char(65533), NULL)""");
        load(manifest.target("rejects: {maxRows: 2}"));
        assertThat(db.rows("SELECT id, body, encode(key, 'hex') FROM t ORDER BY id"))
                .containsExactly("3|héllo|ff00", "4|\uFFFD|NULL");
        assertThat(db.rows("SELECT column_name FROM _dbload_rejects")).containsExactly("body", "body");

        load(manifest.postgres("table: bytes, columnTypes: {body: bytea}"));
        assertThat(db.rows("SELECT body FROM bytes WHERE id < 3 ORDER BY id"))
                .containsExactly("\\x636166e9", "\\x00ff");
    }

    @Test
    void epochTimesAreNumbersToSqlAndToIncrementalRuns() {
        Manifest manifest = source(
                        "CREATE TABLE s (id INTEGER, at DATETIME); INSERT INTO s VALUES (1, 1700000000123), (2, 1700000100456)")
                .source("incremental: {column: at}")
                .target("sql: 'SELECT id, timestamp_millis(CAST(at AS bigint)) AS at FROM source'");
        load(manifest);
        source("INSERT INTO s VALUES (3, 1700000100456), (4, 1800000000000)");
        load(manifest);
        db.assertIdsOnce("t", 4);
        assertThat(db.one("SELECT at FROM t WHERE id = 1")).isEqualTo("2023-11-14 22:13:20.123+00");
    }

    @Test
    void anIncrementalRunNamesATimeOfAnotherSpellingAndMissesNoNumberKeptAsText() {
        Manifest manifest = source(
                "CREATE TABLE s (id INTEGER, at DATETIME, n DECIMAL TEXT); INSERT INTO s VALUES (1, '2024-01-01 10:00', '9')");
        Manifest byTime = manifest.source("incremental: {column: at}");
        Manifest byNumber =
                manifest.source("incremental: {column: n}, columns: [id]").postgres("table: u");
        load(byTime);
        load(byNumber);
        source("INSERT INTO s VALUES (2, 1800000000, '10'), (3, '12/31/2024', '11')");
        load(byNumber);
        db.assertIdsOnce("u", 3);
        assertThat(fail(ErrorCode.BAD_ROW, byTime.target("rejects: {maxRows: 1}")))
                .contains("\"at\"");
    }
}
