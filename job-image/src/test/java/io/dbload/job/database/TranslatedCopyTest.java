package io.dbload.job.database;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.MariaDb;
import io.dbload.job.testing.Servers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Copies between systems, in which the same statements must have the same effects as in the source. */
@Tag("slow")
class TranslatedCopyTest extends DatabaseCopyTest {
    private static final String APPLICATION = """
            INSERT INTO users (email) VALUES ('new@x');
            INSERT INTO orders (user_id, qty) VALUES (1, 3);
            DELETE FROM users WHERE id = 2""";

    private static final String STATE =
            "SELECT u.id, email, role, active, CASE WHEN created > '2020-01-01' THEN 1 END, o.id, qty, doubled FROM users u LEFT JOIN orders o ON user_id = u.id ORDER BY 1, 6";

    private static final String ROWS = """
            INSERT INTO users (email, role) VALUES ('a@x', 'admin'), ('b@x', 'it''s'), ('gone@x', 'user');
            DELETE FROM users WHERE id = 3;
            INSERT INTO orders (user_id, qty) VALUES (1, 1), (2, 2)""";

    @Test
    void aReadOnlyRoleCopiesMariaDbWithItsKeysDefaultsAndTypes() throws SQLException {
        MariaDb maria = Servers.mariaDb();
        maria.execute("""
                CREATE DATABASE copy_app; USE copy_app;
                CREATE TABLE users (
                  id bigint unsigned AUTO_INCREMENT PRIMARY KEY, email varchar(80) NOT NULL COMMENT 'it''s unique', role enum('user', 'admin', 'it''s') NOT NULL DEFAULT 'user',
                  active tinyint(1) DEFAULT 1, created timestamp DEFAULT CURRENT_TIMESTAMP, changed datetime(3) DEFAULT NOW(3) ON UPDATE NOW(3), bio text,
                  UNIQUE KEY email (email), KEY bio (bio(10)), FULLTEXT KEY words (bio)) COLLATE utf8mb4_bin;
                CREATE TABLE orders (
                  id int AUTO_INCREMENT PRIMARY KEY, user_id bigint unsigned NOT NULL, qty int unsigned CHECK (qty < 100), doubled int AS (qty * 2) STORED,
                  FOREIGN KEY (user_id) REFERENCES users (id) ON DELETE CASCADE) COLLATE utf8mb4_bin;
                CREATE TABLE `Kinds` (
                  big bigint unsigned, flag bit(1) DEFAULT b'1', bits bit(5) DEFAULT b'11', doc json, clock time(2), took time, y year, price decimal(8,2) DEFAULT -1.5,
                  f float, raw varbinary(4) DEFAULT 'ab', tags set('a', 'b'), code char(3) DEFAULT 'a\\\\b', xmin int, CONSTRAINT odd CHECK (xmin % 2 = 1)) COLLATE utf8mb4_bin;
                INSERT INTO `Kinds` (big, doc, clock, took, y, f, tags, xmin) VALUES (18446744073709551615, '{"b": 1.50, "a": []}', '10:11:12.50', '-838:00:00', 2024, 0.1, 'a,b', 1);
                CREATE VIEW v AS SELECT 1 AS n;""" + ROWS);
        secrets.put("shop", Map.of("uri", maria.uri("viewer", "copy_app")));
        Manifest manifest = tables("include: ['*']");

        assertThat(omissions(manifest))
                .containsExactly(
                        "automatic update changed of copy_app.users: ON UPDATE would need a trigger.",
                        "check odd of copy_app.\"Kinds\": xmin MOD 2 = 1 has no translation.",
                        "grant any in copy_app.",
                        "index words of copy_app.users: the target has no index of the kind FULLTEXT.",
                        "trigger any: the role may not list triggers, routines or events.",
                        "view copy_app.v.");
        load(manifest);
        assertVerifies(manifest);

        assertThat(String.join(", ", db.columns("\"Kinds\"")))
                .isEqualTo(
                        "big numeric(20,0), flag boolean, bits bit(5), doc jsonb, clock time(2) without time zone, took interval, y smallint, price numeric(8,2), f real, raw bytea, tags text, code character varying(3), xmin_ integer");
        db.execute("INSERT INTO \"Kinds\" DEFAULT VALUES");
        assertThat(db.rows("SELECT DISTINCT flag, bits, price, raw, code FROM \"Kinds\""))
                .containsExactly("t|00011|-1.50|\\x6162|a\\b");
        try (Connection connection = maria.connect()) {
            Database.execute(connection, "USE copy_app; " + APPLICATION);
            db.execute(APPLICATION);
            assertThat(db.rows(STATE))
                    .isEqualTo(Database.rows(connection, STATE))
                    .hasSize(3);
        }
        assertRefuses(
                db.connect(),
                "INSERT INTO orders (user_id, qty) VALUES (1, -1)",
                "INSERT INTO users (email, role) VALUES ('c@x', 'king')");
    }

    @Test
    void whatMariaDbComputesOrShowsInItsOwnWayIsKeptOrListed() throws SQLException {
        MariaDb maria = Servers.mariaDb();
        maria.execute("""
        CREATE DATABASE copy_odd COLLATE utf8mb4_bin; USE copy_odd;
        CREATE TABLE o (
          id bigint unsigned AUTO_INCREMENT PRIMARY KEY, item_status enum('a', 'b') NOT NULL UNIQUE, smile varchar(9) DEFAULT '😀', f float DEFAULT 1.2345678,
          l varchar(5) COLLATE latin1_bin, bytes int AS (length(l)) STORED, q smallint, squared int AS (q * q) STORED);
        CREATE TABLE o_item (s varchar(9), status enum('b', 'z'), k enum('a', 'b'), PRIMARY KEY (s(3)), CONSTRAINT to_o FOREIGN KEY (k) REFERENCES o (item_status));
        INSERT INTO o (item_status, l, q) VALUES ('b', 'é', 200); INSERT INTO o_item VALUES ('abcd', 'z', 'b')""");
        secrets.put("shop", Map.of("uri", maria.uri("reader", "copy_odd")));
        Manifest manifest = tables("include: ['*']");

        assertThat(omissions(manifest))
                .extracting(line -> line.replaceFirst(" of .*", ""))
                .containsExactly("default f", "default smile", "generation bytes", "grant any in copy_odd.");
        assertThat(omissions(manifest.postgres("columnTypes: {k: text}")))
                .anyMatch(line -> line.startsWith("foreign key to_o of"));
        load(manifest);
        assertVerifies(manifest);

        assertThatThrownBy(() -> db.execute("INSERT INTO o_item VALUES ('new', 'b', 'a')"))
                .hasMessageContaining("to_o");
        assertThatThrownBy(() -> db.execute("INSERT INTO o_item VALUES ('abcz')"))
                .hasMessageContaining("duplicate key");
        assertThat(db.rows("INSERT INTO o DEFAULT VALUES RETURNING id, item_status"))
                .containsExactly("2|a");

        load(manifest.into("sqlite: {path: odd.db, table: '${table}'}"));
        try (Connection sqlite = sqlite("odd.db")) {
            assertThat(Database.rows(sqlite, "INSERT INTO o DEFAULT VALUES RETURNING id, item_status"))
                    .containsExactly("2|a");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"viewer", "flusher"})
    void innoDbIsReadInOneSnapshotWithOrWithoutTheRightToFlush(String user) throws Exception {
        MariaDb maria = Servers.mariaDb();
        String name = "copy_" + user;
        maria.execute("""
                CREATE DATABASE %s; USE %1$s;
                CREATE TABLE a (id int PRIMARY KEY, n int); CREATE TABLE b (id int PRIMARY KEY, n int); CREATE TABLE c (id int PRIMARY KEY, n int);
                INSERT INTO a SELECT seq, 0 FROM seq_1_to_300000; INSERT INTO b VALUES (1, 0); INSERT INTO c VALUES (1, 0); ANALYZE TABLE a""".formatted(name));
        secrets.put("shop", Map.of("uri", maria.uri(user, name)));

        try (ConcurrentWriter writer = new ConcurrentWriter(maria.connect(), step -> """
                USE %s; UPDATE a SET n = n + 1 WHERE id IN (1, 150000, 300000); UPDATE b SET n = n + 1; UPDATE c SET n = n + 1""".formatted(name))) {
            long before = writer.commits();
            load(tables("include: ['*']"));
            assertThat(writer.commits()).isGreaterThan(before + 10);
        }

        assertThat(db.rows(
                        "SELECT n FROM a WHERE id IN (1, 150000, 300000) UNION SELECT n FROM b UNION SELECT n FROM c"))
                .hasSize(1)
                .doesNotContain("0");
        db.assertIdsOnce("a", 300_000);
    }

    @Test
    void sqliteIsCopiedWithItsKeysAndDefaultsEvenWhereOldRowsBreakAKey() throws SQLException {
        try (Connection sqlite = sqlite("shop.db")) {
            execute(sqlite, """
                    CREATE TABLE users (
                      id INTEGER PRIMARY KEY AUTOINCREMENT, -- the rowid, (with a comment
                      email VARCHAR(80) NOT NULL UNIQUE, role TEXT DEFAULT 'user' CHECK (role IN ('user', 'admin', 'it''s')), active INT DEFAULT 1,
                      created DATETIME DEFAULT CURRENT_TIMESTAMP, price NUMERIC(10,2) DEFAULT 0.99, token TEXT DEFAULT (hex(randomblob(4))));
                    CREATE TABLE [orders] (id INTEGER PRIMARY KEY, user_id INTEGER NOT NULL REFERENCES USERS ON DELETE CASCADE, qty INT CHECK (qty < 100), doubled INT AS (QTY * 2));
                    CREATE INDEX large ON orders (user_id DESC, abs(qty)) WHERE qty > 10;
                    CREATE TABLE stray (user_id INT, FOREIGN KEY (user_id) REFERENCES users (id));
                    INSERT INTO stray VALUES (99);""" + ROWS + "; INSERT INTO orders (user_id) VALUES (1)");
            Manifest manifest = everything()
                    .spec("sources: [{jdbc: {url: 'jdbc:sqlite:shop.db', tables: {include: ['*']}}}]")
                    .postgres("table: '${table}'");

            assertThat(load(manifest).run().warnings())
                    .last()
                    .asString()
                    .contains(
                            "default: token of main.users",
                            "validation of foreign key: stray_user_id_fkey of main.stray");
            assertVerifies(manifest);

            execute(sqlite, "PRAGMA foreign_keys = on; " + APPLICATION);
            db.execute(APPLICATION);
            assertThat(db.rows(STATE)).isEqualTo(Database.rows(sqlite, STATE)).hasSize(4);
            assertThat(db.one("SELECT pg_get_indexdef('large'::regclass)"))
                    .endsWith("(user_id DESC, abs(qty)) WHERE (qty > 10)");
            assertThat(db.one("SELECT sum(price) FROM users")).isEqualTo("1.98");
            assertRefuses(
                    db.connect(),
                    "INSERT INTO stray VALUES (98)",
                    "INSERT INTO users (email, role) VALUES ('c@x', 'king')");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 5})
    void mariaDbsOwnArithmeticNumberingAndJsonLoseNothingInSilence(int maxRejects) throws SQLException {
        MariaDb maria = Servers.mariaDb();
        String name = "copy_own" + maxRejects;
        maria.execute("""
        CREATE DATABASE %s COLLATE utf8mb4_bin; USE %1$s;
        CREATE TABLE g (f float, squared double AS (f * f) STORED, n int, next int AS (n + 1) STORED, doc json);
        CREATE TABLE m (kind int, id int AUTO_INCREMENT, PRIMARY KEY (kind, id)) ENGINE MyISAM;
        INSERT INTO g (f, n, doc) VALUES (0.1, 1, '{"a": 1, "a": 2}')""".formatted(name));
        secrets.put("shop", Map.of("uri", maria.uri("reader", name)));
        assertThat(fail(ErrorCode.BAD_ROW, tables("include: ['*']"))).contains("\"doc\"", "has a key twice");
        Manifest manifest = tables("include: ['*']")
                .target("rejects: {maxRows: " + maxRejects + "}")
                .postgres("columnTypes: {doc: json}");

        assertThat(load(manifest).err())
                .contains("generation squared of", "numbering by group id of")
                .doesNotContain("generation next");

        try (Connection connection = maria.connect()) {
            assertThat(db.rows("SELECT squared, next, doc FROM g"))
                    .isEqualTo(Database.rows(connection, "SELECT squared, next, doc FROM " + name + ".g"));
        }
        assertThat(db.columns("g")).hasSize(5);
        assertVerifies(manifest);
    }

    @Test
    void sqliteColumnsWithoutATypeGetThatOfTheirValues() throws SQLException {
        try (Connection sqlite = sqlite("shop.db")) {
            execute(sqlite, """
        CREATE TABLE users (id INTEGER PRIMARY KEY);
        CREATE TABLE t (who REFERENCES users, x, amount MONEY, word, mixed, long TEXT); CREATE INDEX by_long ON t (long);
        INSERT INTO users VALUES (1); INSERT INTO t VALUES (1, 0.1 + 0.2, 2, '007', 1, hex(randomblob(9000))), (NULL, 1e300, 2.5, NULL, 'one', NULL)""");
        }
        Manifest manifest = everything()
                .spec("sources: [{jdbc: {url: 'jdbc:sqlite:shop.db', tables: {include: ['*']}}}]")
                .postgres("table: '${table}'");
        assertThat(omissions(manifest))
                .containsExactly(
                        "type mixed of main.t: it has no known type and holds integer and text values, so the column is text.");

        assertThat(load(manifest).err()).contains("index by_long of main.t: index row");

        assertThat(db.columns("t"))
                .containsExactly(
                        "who bigint", "x double precision", "amount numeric", "word text", "mixed text", "long text");
        assertThat(db.rows("SELECT who, x, amount, word, mixed FROM t ORDER BY who"))
                .containsExactly("1|0.30000000000000004|2|007|1", "NULL|1e+300|2.5|NULL|one");
        assertThatThrownBy(() -> db.execute("INSERT INTO t VALUES (2)")).hasMessageContaining("t_who_fkey");
        assertVerifies(manifest);

        load(manifest.into("sqlite: {path: copy.db, table: '${table}'}"));
        try (Connection copy = sqlite("copy.db")) {
            assertThat(Database.rows(copy, "SELECT typeof(who), x = 0.1 + 0.2, word FROM t WHERE who = 1"))
                    .containsExactly("integer|1|007");
        }
    }

    @Test
    void aRowThatSatisfiesACheckOnlyWithoutRegardToCaseIsCopied() throws SQLException {
        MariaDb maria = Servers.mariaDb();
        maria.execute("""
        CREATE DATABASE copy_case COLLATE utf8mb4_general_ci; USE copy_case;
        CREATE TABLE t (state varchar(9), CONSTRAINT known CHECK (state IN ('new', 'old'))); INSERT INTO t VALUES ('NEW')""");
        secrets.put("shop", Map.of("uri", maria.uri("reader", "copy_case")));

        assertThat(load(tables("include: ['*']")).err()).contains("validation of check known of copy_case.t");
        load(tables("include: ['*']"));

        assertThat(db.rows("TABLE t")).containsExactly("NEW");
        assertThatThrownBy(() -> db.execute("INSERT INTO t VALUES ('odd')")).hasMessageContaining("known");
    }

    @Test
    void sqlitesBooleansAndChainsOfGeneratedColumnsAreTranslated() throws SQLException {
        try (Connection sqlite = sqlite("shop.db")) {
            execute(sqlite, """
        CREATE TABLE t (a INT, early INT AS (b * 2), b INT AS (a + 1), c INT AS (a + 2), late INT AS (c + 1), live BOOLEAN CHECK (live IN (0, 1)));
        CREATE UNIQUE INDEX one_live ON t (a) WHERE live = 1; INSERT INTO t (a, live) VALUES (1, 1), (1, 0)""");
        }
        Manifest manifest = everything()
                .spec("sources: [{jdbc: {url: 'jdbc:sqlite:shop.db', tables: {include: ['*']}}}]")
                .postgres("table: '${table}'");
        assertThat(omissions(manifest))
                .extracting(line -> line.replaceFirst(" of .*", ""))
                .containsExactly("generation b", "generation late");

        load(manifest);

        assertThat(db.rows("TABLE t ORDER BY live")).containsExactly("1|4|2|3|4|f", "1|4|2|3|4|t");
        assertThatThrownBy(() -> db.execute("INSERT INTO t (a, live) VALUES (1, true)"))
                .hasMessageContaining("one_live");
    }

    @Test
    void aSqliteFileIsReadInOneTransaction() throws SQLException {
        Connection sqlite = sqlite("shop.db");
        execute(
                sqlite,
                "PRAGMA journal_mode = wal; CREATE TABLE a (n int); CREATE TABLE b (n int); CREATE TABLE c (n int)");
        execute(
                sqlite,
                "CREATE TRIGGER also AFTER INSERT ON a BEGIN INSERT INTO b VALUES (new.n); INSERT INTO c VALUES (new.n); END");

        try (ConcurrentWriter writer = new ConcurrentWriter(sqlite, step -> "INSERT INTO a VALUES (" + step + ")")) {
            load(everything()
                    .spec("sources: [{jdbc: {url: 'jdbc:sqlite:shop.db', tables: {include: ['*']}}}]")
                    .postgres("table: '${table}'"));
            assertThat(writer.commits()).isGreaterThan(Long.parseLong(db.one("SELECT count(*) FROM a")));
        }

        assertThat(db.rows("SELECT count(*) FROM a UNION SELECT count(*) FROM b UNION SELECT count(*) FROM c"))
                .hasSize(1)
                .doesNotContain("0");
    }

    @Test
    void sqliteGetsWhatItCanHold() throws SQLException {
        source.execute("""
                CREATE TABLE users (id serial PRIMARY KEY, email text NOT NULL UNIQUE, role text DEFAULT 'user', active int DEFAULT 1, created timestamptz DEFAULT now());
                CREATE TABLE orders (id int GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY, user_id int NOT NULL REFERENCES users ON DELETE CASCADE, qty int CHECK (qty < 100), doubled numeric CHECK (doubled > 0));
                CREATE INDEX ON orders (user_id);""" + ROWS);
        Manifest manifest = everything().into("mode: overwrite, sqlite: {path: shop.db, table: '${table}'}");

        assertThat(omissions(manifest))
                .containsExactly(
                        "check orders_doubled_check of public.orders: only comparisons of integers and floats are translated.");
        load(manifest);
        load(manifest);
        assertVerifies(manifest);

        try (Connection sqlite = sqlite("shop.db")) {
            execute(sqlite, "PRAGMA foreign_keys = on; " + APPLICATION);
            source.execute(APPLICATION);
            assertThat(Database.rows(sqlite, STATE))
                    .isEqualTo(source.rows(STATE))
                    .hasSize(3);
            assertThat(Database.rows(sqlite, "SELECT DISTINCT length(created), substr(created, -1) FROM users"))
                    .containsExactly("27|Z");
            assertThat(Database.rows(
                            sqlite, "SELECT name FROM pragma_index_list('orders') WHERE name NOT GLOB '_dbload_*'"))
                    .containsExactly("orders_user_id_idx");
            assertRefuses(sqlite);
        }
        assertThat(fail(
                        ErrorCode.INVALID_SPEC,
                        manifest.spec("sources: [{jdbc: {url: 'jdbc:sqlite:./shop.db', tables: {include: ['*']}}}]")))
                .contains("one of the source's own tables");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "parquet: {path: 'lake/${schema}/${table}'}",
                "delta: {path: 'lake/${schema}/${table}'}",
                "iceberg: {catalog: {type: hadoop, warehouse: lake}, table: '${schema}.${table}'}",
                "sqlite: {path: 'lake/public/${table}.db', table: data}"
            })
    void eachTableGetsAPlaceOfItsOwnWhateverItsName(String target) throws IOException {
        source.execute("""
                CREATE TABLE orders (id int PRIMARY KEY, total numeric(8,2), at timestamptz, tags text[], doc jsonb, raw bytea, ok bool, r real); CREATE TABLE "../a b" (id int);
                INSERT INTO orders VALUES (1, 1.50, '2024-01-05 10:00+02', '{a,"b c"}', '{"k": 1}', '\\x00ff', true, 0.1), (2, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
                INSERT INTO "../a b" VALUES (1)""");
        Manifest manifest = everything().into("mode: overwrite, " + target);

        assertThat(load(manifest).target())
                .extracting(TargetResult::tables, TargetResult::rowsWritten)
                .containsExactly(2, 3L);

        try (Stream<Path> places = Files.list(folder.resolve("lake/public"))) {
            assertThat(places.map(place -> place.getFileName().toString().replace(".db", ""))
                            .filter(name -> !name.endsWith(".lock")))
                    .containsExactlyInAnyOrder("orders", "%2E%2E%2Fa%20b");
        }
        assertVerifies(manifest);
        source.execute("UPDATE orders SET tags = '{a}' WHERE id = 1");
        assertThat(verify(manifest).out()).contains("id = 1 has other values.");
    }

    private static void assertRefuses(Connection connection, String... more) throws SQLException {
        try (connection) {
            Stream.concat(
                            Stream.of(
                                    "INSERT INTO users (email) VALUES ('a@x')",
                                    "INSERT INTO users (email) VALUES (NULL)",
                                    "INSERT INTO orders (user_id) VALUES (77)",
                                    "INSERT INTO orders (user_id, qty) VALUES (1, 100)"),
                            Stream.of(more))
                    .forEach(sql -> assertThatThrownBy(() -> Database.execute(connection, sql), sql)
                            .hasMessageFindingMatch("(?i)constraint|enum"));
        }
    }

    private Connection sqlite(String file) throws SQLException {
        return DriverManager.getConnection("jdbc:sqlite:" + folder.resolve(file));
    }

    /** Only executeUpdate runs all statements of a text. */
    private static void execute(Connection sqlite, String sql) throws SQLException {
        try (Statement statement = sqlite.createStatement()) {
            statement.executeUpdate(sql);
        }
    }
}
