package io.dbload.job.connector.sqlite;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.connector.base.SinkTest;
import io.dbload.job.testing.Manifest;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Loads into SQLite tables that an application has made, and goes on changing. */
class OwnTableTest extends SinkTest {
    private List<String> sql(String sql) {
        return sqlite(out().resolve("t.sqlite"), sql);
    }

    private Manifest input(String csv) {
        return into(StoreKind.SQLITE, csv(csv));
    }

    @Test
    void aRebuiltTableIsSkippedAndADroppedOneLoadsAgain() {
        Manifest manifest = input("id\n1\n2");
        Manifest other = into(StoreKind.SQLITE, file("other.csv", "id\n3")).named("other");
        load(manifest, "--run-id", "1");

        sql("""
                CREATE TABLE next (id INTEGER NOT NULL, note TEXT); INSERT INTO next SELECT id, NULL FROM t;
                DROP TABLE t; ALTER TABLE next RENAME TO t""");
        run(manifest, "--run-id", "1").assertIs(Phase.SKIPPED);
        load(other, "--run-id", "1");
        sql("DELETE FROM t");
        run(manifest, "--run-id", "1").assertIs(Phase.SKIPPED);

        // The rows of the first load that comes must not make the new table look rebuilt to the second.
        sql("DROP TABLE t; CREATE TABLE t (id INTEGER)");
        load(other, "--run-id", "1");
        load(manifest, "--run-id", "1");
        assertThat(rows(StoreKind.SQLITE)).containsExactly("1", "2", "3");
    }

    @Test
    void aNumericColumnKeepsWholeNumbersExactly() {
        sql("CREATE TABLE t (id INTEGER, n NUMERIC, d DECIMAL(30,2), s STRING)");
        load(input("""
                id,n,d,s
                1,1700000000123000000,1700000000123000000.00,1700000000123000001
                2,9223372036854775807,-9223372036854775808,x
                3,1.700000000123e18,0.1,x
                4,1e19,Infinity,x"""));
        assertThat(sql("SELECT n, d, s FROM t WHERE id < 4"))
                .containsExactly(
                        "1700000000123000000|1700000000123000000|1700000000123000001",
                        "9223372036854775807|-9223372036854775808|x",
                        "1700000000123000000|0.1|x");
        assertThat(sql("SELECT n = 1e19, d = 9e999 FROM t WHERE id = 4")).containsExactly("1|1");
        assertThat(fail(ErrorCode.BAD_ROW, input("n\n9223372036854775809"))).contains("would be rounded");

        load(input("id,n\n1,1700000000123000002\n1,1700000000123000001").target("mode: upsert, key: [id], orderBy: n"));
        assertThat(sql("SELECT n FROM t WHERE id = 1")).containsExactly("1700000000123000002");
    }

    @Test
    void triggersResolveTheirOwnConflictsAndTheTableLosesNoRow() {
        sql("""
                CREATE TABLE t (id INTEGER PRIMARY KEY ON CONFLICT REPLACE, tag TEXT);
                CREATE TABLE tags (tag TEXT PRIMARY KEY); CREATE TABLE last (tag TEXT PRIMARY KEY, id INTEGER);
                CREATE TRIGGER added AFTER INSERT ON t BEGIN
                  INSERT OR IGNORE INTO tags VALUES (new.tag); INSERT OR REPLACE INTO last VALUES (new.tag, new.id);
                END;
                CREATE TRIGGER changed AFTER UPDATE ON t BEGIN INSERT OR REPLACE INTO last VALUES (new.tag, new.id); END""");
        assertThat(load(input("id,tag\n1,a\n2,a\n3,b\n1,c").target("rejects: {maxRows: 1}"))
                        .target()
                        .rowsRejected())
                .isOne();
        load(input("id,tag\n1,b").target("mode: upsert, key: [id]"));
        assertThat(rows(StoreKind.SQLITE)).containsExactly("1|b", "2|a", "3|b");
        assertThat(sql("SELECT * FROM tags NATURAL JOIN last ORDER BY tag")).containsExactly("a|2", "b|1");
    }

    @Test
    void aTriggerThatRollsBackOrPassesOverRowsLeavesNothingWritten() {
        sql("""
                CREATE TABLE t (id INTEGER, name TEXT); INSERT INTO t VALUES (0, 'old');
                CREATE TRIGGER refuse BEFORE INSERT ON t WHEN new.id = 70 BEGIN SELECT RAISE(ROLLBACK, 'seventy'); END;
                CREATE TRIGGER keep BEFORE DELETE ON t BEGIN SELECT RAISE(IGNORE); END""");
        Manifest manifest = into(StoreKind.SQLITE, ids(4, 50));
        assertThat(fail(ErrorCode.BAD_ROW, manifest.target("rejects: {maxRows: 5}")))
                .contains("part-1.csv line 21: seventy");
        assertThat(fail(ErrorCode.TARGET_REFUSED, manifest.target("mode: overwrite")))
                .contains("must delete");
        assertThat(rows(StoreKind.SQLITE)).containsExactly("0|old");
    }

    @Test
    void aValueThatAnExpressionFailsOnIsABadRow() {
        sql("CREATE TABLE t (doc TEXT); CREATE INDEX by_a ON t (doc ->> 'a')");
        load(input("doc,n\n" + "[],1\n".repeat(700) + "{,1\n" + "[],1\n".repeat(700))
                .target("schemaPolicy: ignoreExtra, rejects: {maxRows: 1}"));
        assertThat(sql("SELECT (SELECT count(*) FROM t), source_position, reason FROM _dbload_rejects"))
                .containsExactly("1400|702|malformed JSON");
    }

    @Test
    void aStrictTableEvolves() {
        sql("CREATE TABLE t (id INTEGER) STRICT");
        Manifest manifest = input("id,n,ok,day,at,name\n1,1.50,true,2024-03-10,2024-03-10T02:30:00Z,007")
                .target("schemaPolicy: evolve");
        load(manifest);
        load(manifest);
        assertThat(rows(StoreKind.SQLITE))
                .hasSize(2)
                .containsOnly("1|1.50|1|2024-03-10|2024-03-10 02:30:00.000000Z|007");
        assertThat(sql("PRAGMA integrity_check")).containsExactly("ok");
    }

    @Test
    void aFullTextTableAndAWritableViewTakeRows() {
        String schema = """
                CREATE VIRTUAL TABLE t USING fts5(id UNINDEXED, body); CREATE TABLE base (id INTEGER PRIMARY KEY, loud TEXT);
                CREATE VIEW v AS SELECT id, lower(loud) AS body FROM base;
                CREATE TRIGGER i INSTEAD OF INSERT ON v BEGIN INSERT OR IGNORE INTO base VALUES (new.id, upper(new.body)); END;
                CREATE TRIGGER u INSTEAD OF UPDATE ON v BEGIN UPDATE base SET loud = upper(new.body) WHERE id = old.id; END""";
        sql(schema);
        String both =
                "targets: [{%1$s, sqlite: {path: out/t.sqlite, table: t}}, {%1$s, sqlite: {path: out/t.sqlite, table: v}}]";
        load(csv("id,body\n1,red fox\n2,blue whale").spec(both.formatted("mode: append")));
        Manifest upsert = csv("id,body\n2,red kite\n3,owl").spec(both.formatted("mode: upsert, key: [id]"));
        load(upsert, "--run-id", "1");
        run(upsert, "--run-id", "1").assertIs(Phase.SKIPPED);
        assertThat(sql("SELECT id FROM t WHERE t MATCH 'red OR whale'")).containsExactly("1", "2");
        assertThat(sql("SELECT * FROM base")).containsExactly("1|RED FOX", "2|RED KITE", "3|OWL");

        sql("DROP TABLE t; DROP VIEW v; DROP TABLE base; " + schema);
        assertThat(load(upsert, "--run-id", "1").run().rowsWritten()).isEqualTo(4);
        assertThat(fail(ErrorCode.SCHEMA_MISMATCH, input("id,more\n1,x").target("schemaPolicy: evolve")))
                .contains("virtual table", "\"more\"");
    }

    @Test
    void aTimeOrDecimalIsOneKeyHoweverItIsSpelled() {
        sql("""
                CREATE TABLE t (at DATETIME, n "DECIMAL TEXT", v TEXT, PRIMARY KEY (at, n));
                INSERT INTO t VALUES ('2024-03-10T02:30:00+00:00', '1.50', 'old'), ('2024-03-10 04:31+02:00', '10', 'old'),
                  ('2024-03-10 02:32:00 +0000 UTC', '1', 'old'), (unixepoch('2024-03-10 02:33'), '1', 'old'),
                  (unixepoch('2024-03-10 02:34') * 1000, '1', 'old'), (julianday('2024-03-10 02:35'), '1', 'old'),
                  ('2024-03-10T02:30:00+01:00', '1.5', 'other')""");
        load(input("""
                        at,n,v
                        2024-03-10 02:30:00,1.5,new
                        2024-03-10 02:31:00,10.0,new
                        2024-03-10 02:32:00,1,new
                        2024-03-10 02:33:00,1,new
                        2024-03-10 02:34:00,1,new
                        2024-03-10 02:35:00,1,new""").target("mode: upsert, key: [at, n]"));
        assertThat(sql("SELECT v, count(*) FROM t GROUP BY v")).containsExactly("new|6", "other|1");
        assertThat(fail(
                        ErrorCode.BAD_ROW,
                        input("at,n,v\n2024-01-01,2.5,a\n2024-01-01,2.50,b").target("mode: upsert, key: [at, n]")))
                .contains("the same key");
    }

    @Test
    void aUuidIsOneKeyHoweverItIsSpelledAndKeepsItsSpelling() {
        sql("""
                CREATE TABLE t (id UUID PRIMARY KEY, n INTEGER);
                INSERT INTO t VALUES ('A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', 0), ('other', 0)""");
        Manifest manifest = input("""
                        id,n
                        a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11,2
                        {a0eebc999c0b4ef8bb6d6bb9bd380A11},1
                        OTHER,1""").target("mode: upsert, key: [id]");
        assertThat(fail(ErrorCode.BAD_ROW, manifest)).contains("the same key");
        load(manifest.target("orderBy: n"));
        assertThat(rows(StoreKind.SQLITE))
                .containsExactly("A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11|2", "OTHER|1", "other|0");
    }

    @Test
    void keysCompareByTheirCollation() {
        sql("""
                CREATE TABLE t (a TEXT COLLATE NOCASE, b TEXT COLLATE RTRIM, c TEXT, seq INTEGER, UNIQUE (a, b, c COLLATE NOCASE));
                INSERT INTO t VALUES ('ab', 'x', 'y', 0), ('é', 'x', 'y', 0)""");
        Manifest manifest = input("a,b,c,seq\nAB,\"x \",Y,2\naB,x,y,1\nÉ,x,y,1").target("mode: upsert, key: [a, b, c]");
        assertThat(fail(ErrorCode.BAD_ROW, manifest)).contains("the same key");
        assertThat(load(manifest.target("orderBy: seq")).target().rowsWritten()).isEqualTo(2);
        assertThat(rows(StoreKind.SQLITE)).containsExactly("AB|x |Y|2", "É|x|y|1", "é|x|y|0");
    }

    @Test
    void anUpsertCountsEveryKeyAndTouchesOnlyRowsThatChange() {
        sql("""
                CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE UNIQUE, at DATETIME,
                  _loaded_at TEXT, _run_id TEXT, _source_file TEXT);
                INSERT INTO t (id, name, at) VALUES (1, 'same', '2024-03-10T02:30:00Z'), (2, 'case', NULL), (3, 'taken', NULL), (4, 'x', NULL);
                CREATE TABLE log (entry TEXT);
                CREATE TRIGGER changed AFTER UPDATE ON t BEGIN INSERT INTO log VALUES (new.id); END;
                CREATE TRIGGER moved AFTER UPDATE OF id ON t BEGIN INSERT INTO log VALUES ('key'); END""");
        Outcome outcome =
                load(input("""
                        id,name,at,op
                        0,taken,,u
                        1,same,2024-03-10 02:30:00,u
                        1,same,2024-03-10 02:30:00,u
                        2,CASE,,u
                        3,x,,u
                        4,,,d
                        9,,,d""").target("mode: upsert, key: [id], deleteWhen: \"op = 'd'\", metadataColumns: true"));
        assertThat(outcome.target().rowsWritten()).isEqualTo(6);
        assertThat(sql("SELECT id, name FROM t ORDER BY id")).containsExactly("0|taken", "1|same", "2|CASE", "3|x");
        assertThat(sql("SELECT * FROM log ORDER BY 1")).containsExactly("2", "3");
    }

    @Test
    void rowsOutsideAPartialUniqueIndexStayAsTheyAre() {
        sql("""
                CREATE TABLE t (sku TEXT, price INTEGER, retired TEXT);
                CREATE UNIQUE INDEX "live where" ON t (sku) WHERE t.retired IS NULL -- those on sale
                ; INSERT INTO t VALUES ('A', 10, 'x'), ('A', 20, 'y'), ('A', 30, NULL), ('B', 5, 'y'), ('C', 1, 'x'), ('D', 1, 'x'), ('D', 2, 'y')""");
        load(input("sku,price\nA,40\nB,6").target("mode: upsert, key: [sku]"));
        load(input("sku,price,retired\nC,2,x\nD,3,z").target("mode: upsert, key: [sku], rejects: {maxRows: 1}"));
        assertThat(rows(StoreKind.SQLITE))
                .containsExactly("A|10|x", "A|20|y", "A|40|NULL", "B|5|y", "B|6|NULL", "C|2|x", "D|1|x", "D|2|y");
        assertThat(sql("SELECT reason FROM _dbload_rejects").get(0)).contains("matches 2 rows");
    }
}
