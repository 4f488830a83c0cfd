package io.dbload.job.connector.sqlite;

import static io.dbload.job.connector.sqlite.RandomTable.pick;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * The table survives: a load leaves a SQLite file as plain SQL leaves its twin, in schema, settings and rows. A case is
 * one random table under one mode. -Ddbload.cases sets how many it takes, and -Ddbload.seed another series.
 */
class SqliteSurvivalOracleTest extends LoadTest {
    private static final int CASES = Integer.getInteger("dbload.cases", 48);
    private static final long SEED = Long.getLong("dbload.seed", 20261221);
    private static final int TABLES_IN_A_FILE = 12;

    private static final List<String> PRAGMAS = List.of(
            "journal_mode",
            "page_size",
            "user_version",
            "application_id",
            "auto_vacuum",
            "encoding",
            "integrity_check",
            "foreign_key_check");

    @Test
    @Timeout(value = 365, unit = TimeUnit.DAYS)
    void aLoadLeavesTheFileAsPlainSqlDoes() throws Exception {
        for (int done = 0; done < CASES; done += TABLES_IN_A_FILE) {
            // Each file has a seed of its own, by which it can be tried alone.
            long seed = SEED + 1_000_003L * done;
            List<String> story = new ArrayList<>();
            try {
                tryFile(new Random(new Random(seed).nextLong()), Math.min(TABLES_IN_A_FILE, CASES - done), story);
            } catch (AssertionError | SQLException e) {
                throw new AssertionError(
                        "Seed %d fails. -Ddbload.seed=%d -Ddbload.cases=%d repeats it: %s\n%s"
                                .formatted(SEED, seed, TABLES_IN_A_FILE, e.getMessage(), String.join(";\n", story)),
                        e);
            }
        }
        System.out.printf(
                "SqliteSurvivalOracleTest: seed %d, %d cases (each a random table under one mode)%n", SEED, CASES);
    }

    private void tryFile(Random random, int tables, List<String> story) throws Exception {
        List<String> input = IntStream.range(0, 1 + random.nextInt(14))
                .mapToObj(i -> row(random, 100 + i))
                .toList();
        List<TwinLoad> loads = new ArrayList<>();
        story.addAll(settings(random));
        for (int i = 0; i < tables; i++) {
            List<String> old = new ArrayList<>(List.of(pick(random, input.toArray(String[]::new))));
            IntStream.range(0, random.nextInt(12)).forEach(seq -> old.add(row(random, seq)));
            String name = pick(random, "t", "Order ", "a \"b\"; ", "größe") + i;
            RandomTable table = RandomTable.of(random, name, query(old) + (random.nextInt(8) == 0 ? " WHERE 0" : ""));
            story.addAll(table.script());
            loads.add(TwinLoad.of(random, table));
        }
        Path file = folder.resolve("loaded.db");
        Path twinFile = folder.resolve("twin.db");
        try (Connection builder = open(file)) {
            execute(builder, String.join(";\n", story));
        }
        Files.copy(file, twinFile);
        // The application has the file open all the while, and has read it or not.
        try (Connection application = open(file);
                Connection twin = open(twinFile)) {
            List<String> before = describe(random.nextBoolean() ? application : twin);
            execute(twin, "CREATE TEMP TABLE input AS " + query(input));
            List<TwinLoad.Counts> counts = new ArrayList<>();
            for (TwinLoad load : loads) {
                counts.add(load.applyTo(twin));
            }
            boolean fails = counts.stream().anyMatch(count -> count.rejected() > 0) && random.nextInt(8) == 0;
            Manifest manifest = csv("id,k,seq,amount,big,note\n"
                            + String.join("\n", input).replace('\'', '"').replace("NULL", ""))
                    .spec(IntStream.range(0, tables)
                            .mapToObj(i -> loads.get(i)
                                    .target("loaded.db", !fails && counts.get(i).rejected() > 0))
                            .collect(joining(", ", "targets: [", "]")));
            story.add(query(input));
            loads.forEach(load -> story.add(load.target("loaded.db", false)));

            Outcome outcome = run(manifest);

            if (fails) {
                outcome.assertFailed(ErrorCode.BAD_ROW);
            } else {
                assertThat(outcome.assertIs(Phase.SUCCEEDED).run().targets())
                        .map(target -> new TwinLoad.Counts(target.rowsWritten(), target.rowsRejected()))
                        .isEqualTo(counts);
            }
            List<String> expected = fails ? before : describe(twin);
            assertSame(describe(application), expected);
            execute(application, "CREATE TABLE afterwards (n); DROP TABLE afterwards");
            try (Connection newcomer = open(file)) {
                assertSame(describe(newcomer), expected);
            }
        }
        Files.delete(file);
        Files.delete(twinFile);
    }

    /** Shows only the lines that differ. */
    private static void assertSame(List<String> found, List<String> expected) {
        assertThat(found.stream().filter(line -> !expected.contains(line)).collect(joining("\n")))
                .isEqualTo(
                        expected.stream().filter(line -> !found.contains(line)).collect(joining("\n")));
        assertThat(found).containsExactlyElementsOf(expected);
    }

    private static List<String> settings(Random random) {
        return List.of(
                "PRAGMA encoding = '" + pick(random, "UTF-8", "UTF-8", "UTF-16le", "UTF-16be") + "'",
                "PRAGMA page_size = " + pick(random, 512, 4096, 65536),
                "PRAGMA auto_vacuum = " + pick(random, "none", "full", "incremental"),
                "PRAGMA user_version = " + random.nextInt(100),
                "PRAGMA application_id = " + random.nextInt(),
                "PRAGMA journal_mode = " + pick(random, "delete", "wal"),
                "CREATE TABLE owners (id INTEGER PRIMARY KEY)");
    }

    /** As SQL, which with other quotes is CSV. */
    private static String row(Random random, int seq) {
        return "%d,'%s',%d,%s,%s,%s"
                .formatted(
                        1 + random.nextInt(16),
                        pick(random, "ab", "AB", "aB", "cd", "é", "É", "x y", "zz") + pick(random, "", "", " "),
                        seq,
                        pick(random, "0.1", "2.5", "-7", "123456.78", "NULL")
                                .replace("NULL", seq == 100 ? "1.5" : "NULL"),
                        pick(random, "0", "-1", "1700000000123000000", "9223372036854775807"),
                        pick(random, "'note'", "'NOTE'", "'😀, too'", seq == 100 ? "'first'" : "NULL"));
    }

    private static String query(List<String> rows) {
        return "SELECT column1 AS id, column2 AS k, column3 AS seq, column4 AS amount, column5 AS big, column6 AS note FROM "
                + rows.stream().collect(joining("), (", "(VALUES (", "))"));
    }

    /** All that a file holds but dbload's own objects and the inner workings of full-text tables. */
    private static List<String> describe(Connection connection) throws SQLException {
        List<String> lines = new ArrayList<>(Database.rows(connection, """
                SELECT type, name, tbl_name, sql FROM sqlite_schema
                WHERE tbl_name NOT GLOB '_dbload_[lrs]*' AND name NOT GLOB '_dbload_mark_*' ORDER BY name"""));
        for (String pragma : PRAGMAS) {
            // The rowids that the check of foreign keys gives depend on the order of the rows.
            String columns = pragma.equals("foreign_key_check") ? "\"table\", parent" : "*";
            lines.add(
                    pragma + Database.rows(connection, "SELECT " + columns + " FROM pragma_" + pragma + " ORDER BY 1"));
        }
        for (String table : Database.rows(connection, """
                SELECT name FROM pragma_table_list
                WHERE schema = 'main' AND type <> 'shadow' AND name NOT GLOB '_dbload_*' AND name <> 'sqlite_schema'
                ORDER BY name""")) {
            // A full-text table indexes a number as its text, and dbload gives it a decimal as text.
            String values = Database.rows(connection, """
                    SELECT group_concat(format(iif(l.type = 'virtual', 'quote("%%w" || '''')', 'quote("%%w")'), c.name), ' || '','' || ')
                    FROM pragma_table_xinfo('%1$s') c, pragma_table_list('%1$s') l WHERE hidden <> 1""".formatted(table)).get(0);
            lines.add(table
                    + Database.rows(
                            connection,
                            "SELECT %s FROM \"%s\" ORDER BY 1".formatted(values, table.replace("\"", "\"\""))));
        }
        return lines;
    }

    private static Connection open(Path file) throws SQLException {
        return DriverManager.getConnection("jdbc:sqlite:" + file + "?synchronous=off");
    }

    private static void execute(Connection connection, String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.executeUpdate(sql);
        }
    }
}
