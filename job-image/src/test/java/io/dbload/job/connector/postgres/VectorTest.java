package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import org.junit.jupiter.api.Test;

/** Parquet's rows, which are encoded many at a time and sent several batches to a COPY. */
class VectorTest extends LoadTest {
    private static final String ROWS = """
            SELECT id, CASE WHEN id % 11 > 0 THEN id % 5 END AS few, CAST(CASE WHEN id % 13 > 0 THEN id END AS int) AS many,
              CASE WHEN id % 3 > 0 THEN 'kind ' || id % 4 END AS kind,
              CASE WHEN id % 7 = 0 THEN NULL WHEN id % 7 = 1 THEN '' WHEN id = 5000 THEN 'é' ELSE md5('' || id) END AS code,
              CASE WHEN id % 2 = 0 THEN id % 4 = 0 END AS flag, CAST(NULL AS bigint) AS nothing,
              CAST((id - 5000) * 0.01 AS decimal(12, 2)) AS total""";

    @Test
    void nullsDictionariesAndTextsKeepTheirRows() {
        db.execute("CREATE TABLE expected AS " + ROWS + " FROM generate_series(0::bigint, 9999) id");
        db.execute("CREATE TABLE t (LIKE expected); ALTER TABLE t ALTER code TYPE varchar(32)");
        Manifest rows = parquet(ROWS + " FROM range(0, 10000, 1, 1)").postgres("batchSize: 700");

        load(by(Method.COPY, rows));

        assertThat(db.rows("TABLE t ORDER BY id")).hasSize(10_000).isEqualTo(db.rows("TABLE expected ORDER BY id"));
    }

    @Test
    void aBadRowIsNamedWhoeverRefusesIt() {
        Manifest rows = by(
                Method.COPY,
                parquet("SELECT id, md5('' || id) || if(id = 4700, ' ', '') AS code FROM range(1, 6000, 1, 1)")
                        .postgres("batchSize: 1000"));

        db.execute("CREATE TABLE t (id bigint, code varchar(32))");
        assertThat(fail(ErrorCode.BAD_ROW, rows)).contains("row 4700, column \"code\"");

        db.execute("ALTER TABLE t ALTER code TYPE text, ADD CHECK (id <> 5432)");
        assertThat(fail(ErrorCode.BAD_ROW, rows)).contains("row 5432");
        assertThat(db.rows("TABLE t")).isEmpty();
    }

    @Test
    void rowsThatTurnVeryWideArriveOnce() {
        load(by(
                Method.COPY,
                parquet("SELECT id, repeat('x', if(id < 600, 1, 40000)) AS text FROM range(0, 1100, 1, 1)")));

        assertThat(db.one("SELECT count(*), count(DISTINCT id), sum(length(text)) FROM t"))
                .isEqualTo("1100|1100|20000600");
    }
}
