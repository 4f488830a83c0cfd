package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.app.cli.EmbeddedPostgres;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which rows have the same key, in the input and in the table. */
class KeyTest extends LoadTest {
    private static final String TYPES = """
            CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
            CREATE SCHEMA off_path; CREATE EXTENSION citext SCHEMA off_path;
            """;

    /** The extension citext and ICU come with this server. */
    @Override
    protected EmbeddedPostgres server() {
        return Servers.postgis();
    }

    private Manifest upsert(String rows) {
        return csv(rows).target("mode: upsert, key: [k]");
    }

    @ParameterizedTest
    @CsvSource({"text COLLATE caseless, abc, ABC, Abc", "off_path.citext, abc, ABC, Abc", "numeric, 1, 1.0, 1.00"})
    void theColumnsOwnEqualityDecides(String type, String stored, String second, String third) {
        db.execute(TYPES + """
                CREATE TABLE t (k %1$s PRIMARY KEY, v int); INSERT INTO t VALUES ('%2$s', 1);
                CREATE TABLE child (k %1$s REFERENCES t); CREATE TABLE follower (k %1$s REFERENCES t ON UPDATE CASCADE);
                INSERT INTO child VALUES ('%2$s'); INSERT INTO follower VALUES ('%2$s')""".formatted(type, stored));
        String twice = "k,v\n%s,3\n%s,2".formatted(second, third);

        assertThat(fail(ErrorCode.BAD_ROW, upsert(twice))).contains("line 2 and again in data.csv line 3");
        assertThat(fail(ErrorCode.BAD_ROW, csv(twice).target("mode: overwrite")))
                .contains("line 2 and again in data.csv line 3");
        assertThat(load(upsert(twice).target("orderBy: v")).target().rowsWritten())
                .isEqualTo(1);
        assertThat(db.rows("TABLE t")).containsExactly(stored + "|3");

        load(csv("k,v\n" + third + ",3").target("mode: overwrite"));
        assertThat(db.rows("SELECT t.*, child.k, follower.k FROM t, child, follower"))
                .containsExactly(String.join("|", third, "3", stored, third));
    }

    @Test
    void anUpsertCountsKeysAndTouchesOnlyRowsThatChange() {
        db.execute(TYPES + """
                CREATE TABLE t (k int PRIMARY KEY, name off_path.citext); INSERT INTO t VALUES (1, 'same'), (2, 'case'), (3, 'gone');
                CREATE TABLE audit (event text);
                CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO audit VALUES (TG_OP || coalesce(NEW.k, OLD.k)); RETURN NULL; END';
                CREATE TRIGGER audited AFTER INSERT OR UPDATE OR DELETE ON t FOR EACH ROW EXECUTE FUNCTION f()""");

        Outcome outcome = load(upsert("k,name\n1,same\n1,same\n2,CASE\n3,\n3,\n4,new\n4,new\n5,")
                .target("deleteWhen: name IS NULL"));

        assertThat(outcome.target().rowsWritten()).isEqualTo(5);
        assertThat(db.rows("TABLE t ORDER BY k")).containsExactly("1|same", "2|CASE", "4|new");
        assertThat(db.rows("TABLE audit ORDER BY 1")).containsExactly("DELETE3", "INSERT4", "UPDATE2");
    }

    @Test
    void rowsOutsideAPartialUniqueIndexStayAsTheyAre() {
        db.execute("""
                CREATE TABLE t (k text, price int, tags jsonb DEFAULT '[]'); CREATE UNIQUE INDEX ON t (k) WHERE NOT tags ? 'retired?';
                INSERT INTO t VALUES ('A', 10, '["retired?"]'), ('A', 20, '["retired?"]'), ('A', 30, '[]'), ('B', 5, '["retired?"]'),
                                     ('C', 1, '["retired?"]'), ('C', 2, '[]')""");
        String all = "SELECT k, price, tags = '[]' FROM t ORDER BY 1, 2";
        List<String> after = List.of("A|10|f", "A|20|f", "A|40|t", "B|5|f", "B|6|t", "C|1|f");

        load(upsert("k,price\nA,40\nB,6\nC,").target("deleteWhen: price IS NULL"));
        assertThat(db.rows(all)).isEqualTo(after);

        load(upsert("k,price,tags\nA,10,\"[\"\"retired?\"\"]\"\nC,1,\"[\"\"retired?\"\"]\""));
        assertThat(db.rows(all)).as("rows that are there already").isEqualTo(after);
    }

    @Test
    void aRowThatMatchesSeveralIsABadRow() {
        db.execute(
                "CREATE TABLE t (k text, v int); INSERT INTO t VALUES ('A', 1), ('A', 2), ('B', 3), ('C', 4), ('C', 5)");
        Manifest manifest = upsert("k,v\nB,8\nA,9");

        assertThat(fail(ErrorCode.BAD_ROW, manifest))
                .startsWith("data.csv line 3: its key (k) matches several rows of public.t.");
        load(manifest.target("rejects: {maxRows: 1}"));

        assertThat(db.rows("TABLE t ORDER BY k, v")).containsExactly("A|1", "A|2", "B|8", "C|4", "C|5");
    }

    @ParameterizedTest
    @ValueSource(strings = {"copy", "async"})
    void anAppendOfAKeyThatExistsNamesUpsert(String method) {
        db.execute("CREATE TABLE t (k int PRIMARY KEY, v int); INSERT INTO t VALUES (3, 1)");

        assertThat(fail(ErrorCode.BAD_ROW, csv("k,v\n3,2\n4,1").postgres("method: " + method)))
                .contains("line 2", "(k)=(3)", "mode upsert");
    }

    @ParameterizedTest
    @ValueSource(strings = {"k COLLATE \"C\"", "nullif(k, 'a')"})
    void anIndexThatComparesOtherwiseDoesNotHideThatARowMatchesSeveral(String indexed) {
        db.execute(TYPES + """
                CREATE TABLE t (k text COLLATE caseless, v int); CREATE UNIQUE INDEX ON t (%s);
                INSERT INTO t VALUES ('a', 1), ('A', 2)""".formatted(indexed));

        assertThat(fail(ErrorCode.BAD_ROW, upsert("k,v\na,9"))).contains("matches several rows");
    }

    @Test
    void rowsOutsideThePartialIndexOfAPartitionStayAsTheyAre() {
        db.execute("""
                CREATE TABLE t (k text, v int, retired boolean) PARTITION BY LIST (k);
                CREATE TABLE a PARTITION OF t FOR VALUES IN ('a'); CREATE UNIQUE INDEX ON a (k) WHERE NOT retired;
                CREATE TABLE b PARTITION OF t DEFAULT;
                INSERT INTO t VALUES ('a', 1, true), ('b', 1, true)""");

        load(upsert("k,v,retired\na,2,false\nb,2,false"));
        load(upsert("k,v,retired\na,3,false"));

        assertThat(db.rows("TABLE t ORDER BY k, v")).containsExactly("a|1|t", "a|3|f", "b|2|f");
    }

    @Test
    void aTriggerThatChangesAKeyDoublesNoRow() {
        db.execute("""
                CREATE TABLE t (k text, v int);
                CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.k = lower(NEW.k); RETURN NEW; END';
                CREATE TRIGGER lowered BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()""");
        load(upsert("k,v\nA,1"));

        assertThat(fail(ErrorCode.TARGET_REFUSED, upsert("k,v\nA,2"))).contains("changes the key");
        load(upsert("k,v\na,3"));

        assertThat(db.rows("TABLE t")).containsExactly("a|3");
    }
}
