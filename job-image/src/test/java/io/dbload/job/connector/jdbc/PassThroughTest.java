package io.dbload.job.connector.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PostgresProxy;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Between two PostgreSQL columns of one type, values travel undecoded. The server says whether they arrived unchanged. */
class PassThroughTest extends LoadTest {
    private static final String SOURCE = """
            CREATE TABLE s (b bool, raw bytea, small smallint, i int, big bigint, r real, f float8, n numeric, p numeric(6,2), d date,
              at timestamp(3), zoned timestamptz, u uuid, j json, jb jsonb, t text, v varchar(4), c char(4));
            INSERT INTO s VALUES
              (true, '\\x00ff5c', -32768, -2147483648, -9223372036854775808, '-0', '5e-324', '-1e-40', 'NaN', '4713-01-01 BC',
               '294276-12-31 23:59:59.999', '-infinity', gen_random_uuid(), '{"a": 1,  "a": 2}', '[1.50]', E'\\\\x00\\t\\n😀', 'é  ', 'a'),
              (false, '', 32767, 2147483647, 9223372036854775807, 'NaN', '-Infinity', '1.500', -9999.99, 'infinity',
               '1582-10-10', '1883-11-18 12:00:00.000001-07:52:58', NULL, 'null', 'null', '', '', '');
            INSERT INTO s DEFAULT VALUES""";

    private static Manifest from(String fields) {
        return Manifest.from("unused").source("files: null, jdbc: {secret: db, table: s, " + fields + "}");
    }

    @Test
    void aColumnThatChangesItsTypeIsNotStoredAsTheOldOne() throws Exception {
        db.execute("CREATE FUNCTION f() RETURNS bigint LANGUAGE sql AS 'SELECT 1::bigint'");
        AtomicBoolean snapshotTaken = new AtomicBoolean();
        AtomicBoolean described = new AtomicBoolean();
        try (PostgresProxy proxy = new PostgresProxy(db, (sql, earlier) -> {
            // The reader's is the first transaction after the check for hidden rows.
            if (sql.equals("BEGIN") && described.get()) {
                db.execute("DROP FUNCTION f; CREATE FUNCTION f() RETURNS float8 LANGUAGE sql AS 'SELECT 1::float8'");
            }
            snapshotTaken.compareAndSet(false, sql.startsWith("SET TRANSACTION SNAPSHOT"));
            described.compareAndSet(false, snapshotTaken.get() && sql.startsWith("SELECT \"n\" FROM"));
            return PostgresProxy.Fate.PASS;
        })) {
            secrets.put("source", Map.of("uri", proxy.uri()));
            Manifest manifest =
                    Manifest.from("unused").source("files: null, jdbc: {secret: source, query: 'SELECT f() AS n'}");

            assertThat(fail(ErrorCode.SOURCE_CHANGED, by(Method.COPY, manifest)))
                    .contains("\"n\" has changed its type");
        }
    }

    @ParameterizedTest
    @MethodSource("methods")
    void extremeValuesArriveUnchanged(Method method) {
        db.execute(SOURCE);

        load(by(method, from("fetchSize: 1")));

        assertCopied();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "preferQueryMode: simple",
                "preferQueryMode: extendedForPrepared",
                "binaryTransfer: 'false'",
                "prepareThreshold: '-1'",
                "binaryTransferEnable: 'text,numeric'",
                "binaryTransferDisable: 'int8,timestamptz'"
            })
    void theDriversPropertiesChangeNoValue(String property) {
        db.execute(SOURCE);
        Manifest manifest =
                by(Method.COPY, from("properties: {" + property + "}")).target("mode: overwrite");

        load(manifest);
        assertCopied();

        load(manifest.target("rejects: {maxRows: 1}")); // This needs the decoded values.
        assertCopied();
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                "1.25::numeric(6,2) | numeric(6,1)",
                "1.25 | numeric(6,1)",
                "timestamp '2024-01-01 00:00:00.5' | timestamp(0)",
                "'ab  '::text | varchar(2)"
            })
    void aNarrowerColumnStillRefusesWhatTheServerWouldCut(String value, String type) {
        db.execute("CREATE TABLE s AS SELECT " + value + " AS x; CREATE TABLE t (x " + type + ")");

        assertThat(fail(ErrorCode.BAD_ROW, by(Method.COPY, from("")))).startsWith("s row 1, column \"x\"");
    }

    @Test
    void columnsAreMatchedByNameAndARefusedRowIsNamed() {
        db.execute("""
                CREATE TABLE s AS SELECT id, ARRAY[id] AS extra, -id AS other FROM generate_series(1, 5) id;
                CREATE TABLE t (other int, id int CONSTRAINT no_four CHECK (id <> 4))""");
        Manifest manifest = by(Method.COPY, from("")).target("schemaPolicy: ignoreExtra");

        assertThat(fail(ErrorCode.BAD_ROW, manifest)).startsWith("s row 4").contains("no_four");

        db.execute("DELETE FROM s WHERE id > 2");
        load(manifest);
        assertThat(db.rows("TABLE t ORDER BY id")).containsExactly("-1|1", "-2|2");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {"varchar(3) | 'é  ' | 'é '", "varchar(3)[] | ARRAY['é  '] | ARRAY['é ']", "char(3) | 'éé' | 'é'"})
    void textMustFitInBytesWhereTheTargetCountsThem(String type, String tooLong, String fitting) {
        Database source = db;
        source.execute("CREATE TABLE s AS SELECT " + tooLong + "::" + type + " AS v");
        secrets.put("shop", Map.of("uri", source.uri()));
        use(new Database(server(), "ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0"));
        Manifest manifest = from("").source("jdbc: {secret: shop, table: s}");

        assertThat(fail(ErrorCode.BAD_ROW, manifest)).contains("column \"v\"", "SQL_ASCII");

        source.execute("UPDATE s SET v = " + fitting);
        load(manifest);
        assertThat(db.rows("SELECT v::text FROM t")).isEqualTo(source.rows("SELECT v::text FROM s"));
    }

    private void assertCopied() {
        assertThat(db.columns("t")).isEqualTo(db.columns("s"));
        assertThat(db.rows("SELECT x::text FROM t x ORDER BY 1"))
                .hasSize(3)
                .isEqualTo(db.rows("SELECT x::text FROM s x ORDER BY 1"));
    }
}
