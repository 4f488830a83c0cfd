package io.dbload.job.database;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.testing.Manifest;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class VerifyTest extends DatabaseCopyTest {
    @Test
    void theTablesAndSomeOfTheKeysThatDifferAreNamed() {
        source.execute("""
                CREATE TABLE a (id int PRIMARY KEY, x text, y text); CREATE TABLE b (n int); CREATE TABLE c (n int); CREATE TABLE d (n int, m int); CREATE TABLE same (n int);
                INSERT INTO a VALUES (1, 'ab', 'c'), (2, NULL, ''), (3, '', ''), (4, '', ''); INSERT INTO b VALUES (1), (1), (2)""");
        load(everything());
        db.execute("""
                UPDATE a SET x = 'a', y = 'bc' WHERE id = 1; UPDATE a SET x = '', y = NULL WHERE id = 2; UPDATE a SET id = 5 WHERE id = 3;
                INSERT INTO b VALUES (1), (1); DROP TABLE c; ALTER TABLE d DROP m""");

        Outcome outcome = verify(everything());

        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.out())
                .contains(
                        "id = 1 has other values.",
                        "id = 2 has other values.",
                        "id = 3 is missing from the target.",
                        "id = 5 is only in the target.",
                        "n = 1 is in 2 rows of the source and 4 of the target.",
                        "The table does not exist.",
                        "The target has no column \"m\".",
                        "public.same: equal",
                        "test: Different: 4 of 5 tables (public.a, public.b, public.c, public.d).")
                .doesNotContain("id = 4");
    }

    @ParameterizedTest
    @CsvSource({
        "float8, 0.1, real, 0.1, 0",
        "float8, 0.1000000001, real, 0.1, 1",
        "real, 0.1, float8, 0.10000000149011612, 0",
        "real, 0.1, float8, 0.1000000001, 1",
        "bigint, 9007199254740993, float8, 9007199254740992, 1",
        "float8, -0, float8, 0, 1",
        "float8, NaN, real, NaN, 0"
    })
    void aFloatEqualsOnlyTheNumbersThatALoadWouldStoreAsIt(
            String sourceType, String sourceValue, String type, String value, int exitCode) {
        String id = "7b1f0c52-3c1e-4d55-9a0b-0d6c1e1f0a01";
        String table = "CREATE TABLE t (id uuid PRIMARY KEY, x %s); INSERT INTO t VALUES ('" + id + "', '%s')";
        source.execute(table.formatted(sourceType, sourceValue));
        db.execute(table.formatted(type, value));

        Outcome outcome = verify(everything());

        assertThat(outcome.exitCode()).isEqualTo(exitCode);
        assertThat(outcome.out()).contains(exitCode == 0 ? "public.t: equal" : "id = " + id + " has other values.");
    }

    @Test
    void columnsAreMatchedAsALoadMatchesThem() {
        db.execute("CREATE TABLE t (a int, twice int GENERATED ALWAYS AS (a * 2) STORED, b int)");
        Manifest headless = csv("1,5\n2,6").files("csv: {header: false}");
        Manifest longName = file("long.csv", "id," + "n".repeat(70) + "\n1,2").postgres("table: long");

        for (Manifest manifest : List.of(headless, longName)) {
            load(manifest);
            assertVerifies(manifest);
        }
    }

    @Test
    void aFileEqualsItsTableWhateverItsSpelling() {
        db.execute(
                "CREATE TABLE t (id int, price numeric(8,3), day date, at timestamptz, ok bool, doc jsonb, code char(4), u uuid, r real, took interval)");
        Manifest manifest = csv("""
                ID;price;day;at;ok;doc;code;u;r;took
                007;1.234,5;31.01.2024;2024-01-05T10:00+02:00;yes;"{""b"": 1.0, ""a"": []}";ab;7B1F0C523C1E4D559A0B0D6C1E1F0A01;0,1;90 min
                8;"";;;;;;;;""").target("key: [id]");
        load(manifest);

        assertThat(verify(manifest).out()).contains("t: equal, with 2 rows. Not compared: took.");

        db.execute("UPDATE t SET at = at + interval '1 microsecond'");
        assertThat(verify(manifest).out()).contains("id = 7 has other values.");
    }

    @Test
    @Tag("slow")
    void oneChangedValueAmongAMillionRowsIsFound() {
        source.execute(
                "CREATE TABLE t AS SELECT n AS id, md5(n::text) AS code, n / 100.0 AS total FROM generate_series(1, 1000000) n; ALTER TABLE t ADD PRIMARY KEY (id); ANALYZE t");
        load(everything());
        assertVerifies(everything());
        db.execute("UPDATE t SET total = total + 0.0000000001 WHERE id = 765432");

        Outcome outcome = verify(everything());

        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.out().lines().filter(line -> line.startsWith("    ")))
                .containsExactly("    id = 765432 has other values.");
    }
}
