package io.dbload.job.connector.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.SinkTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;

class SqliteSourceTest extends SinkTest {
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
    void blobsAreBytesInAColumnThatIsDeclaredAsAPointOrAUuid() {
        load(source(
                        "CREATE TABLE s (g POINT, u UUID); INSERT INTO s VALUES (x'4750', x'123e4567e89b12d3a456426655440000')")
                .postgres("columnTypes: {u: uuid}"));
        assertThat(db.rows("TABLE t")).containsExactly("\\x4750|123e4567-e89b-12d3-a456-426655440000");
    }

    @Test
    void boundsOnNumbersThatAreKeptAsTextReadEachRowOnce() {
        load(source("""
                CREATE TABLE s (id INTEGER, n DECIMAL TEXT);
                INSERT INTO s WITH RECURSIVE n (id) AS (VALUES (1) UNION ALL SELECT id + 1 FROM n WHERE id < 200) SELECT id, id FROM n""").source("""
                jdbc: {url: 'jdbc:sqlite:source.db', table: s, partitions: 4, partitionColumn: n, lowerBound: '0', upperBound: '200'}"""));
        db.assertIdsOnce("t", 200);
    }

    @Test
    void aRealThatNoDecimalHoldsFailsInAnExpressionWithAdviceThatWorks() {
        Manifest manifest =
                source("CREATE TABLE s (r REAL); INSERT INTO s VALUES (1e-30), (1e-30), (0.5), (1e300), (NULL)");
        assertThat(fail(ErrorCode.BAD_ROW, manifest.target("sql: SELECT r * 2 AS twice FROM source")))
                .contains("CAST the column AS double");
        load(
                manifest.target(
                        "sql: 'SELECT max(CAST(r AS double)) * 2 AS twice, count(*) AS n FROM (SELECT DISTINCT r FROM source) WHERE CAST(r AS double) < 1'"));
        assertThat(db.rows("TABLE t")).containsExactly("1|2");
    }

    @Test
    void sqlDoesNotMoveADateWithAZoneToTheDayBefore() {
        Manifest manifest = source("CREATE TABLE s (d DATE); INSERT INTO s VALUES ('2024-01-01 00:00:00+02:00')");
        assertThat(fail(ErrorCode.BAD_ROW, manifest.target("sql: SELECT year(d) AS y FROM source")))
                .contains("column \"d\"");
    }

    @Test
    void aFileThatAWriterHasLockedIsARetryableFailure() throws SQLException {
        Manifest manifest = source("CREATE TABLE s (id INTEGER)")
                .source("jdbc: {url: 'jdbc:sqlite:source.db', table: s, properties: {busy_timeout: '1'}}");
        try (Connection writer = DriverManager.getConnection("jdbc:sqlite:" + folder.resolve("source.db"))) {
            Database.execute(writer, "BEGIN EXCLUSIVE");
            assertThat(fail(ErrorCode.CONNECTION_FAILED, manifest)).contains("locked");
        }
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
