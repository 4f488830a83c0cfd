package io.dbload.job.changes;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.testing.Database;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Random;

/**
 * A random workload. Money moves between two tables, so their sum is the same after every transaction. Each row of
 * "versions" counts its own updates, so a log of that table shows a lost or a doubled change.
 */
final class Bank {
    static final String TOTAL = "SELECT (SELECT sum(balance) FROM checking) + (SELECT sum(balance) FROM savings)";
    static final String EXPECTED_TOTAL = "200000";
    static final List<String> MIRRORED = List.of("checking", "savings", "documents", "scratch");

    private final Database source;
    private final Random random;
    private int columns;

    Bank(Database source, Random random) {
        this.source = source;
        this.random = random;
        source.execute("""
                CREATE SEQUENCE numbers START 1000;
                CREATE TABLE checking (id int PRIMARY KEY, balance int NOT NULL); INSERT INTO checking SELECT n, 1000 FROM generate_series(1, 100) n;
                CREATE TABLE savings (id int PRIMARY KEY, owner int REFERENCES checking ON UPDATE CASCADE, balance int NOT NULL, rank int UNIQUE);
                INSERT INTO savings SELECT n, n, 1000, n FROM generate_series(1, 100) n;
                CREATE TABLE documents (id int PRIMARY KEY, n int, body text); INSERT INTO documents SELECT n, 0, %s || n FROM generate_series(1, 10) n;
                CREATE TABLE scratch (id int PRIMARY KEY);
                CREATE TABLE versions (id int PRIMARY KEY, version int); INSERT INTO versions SELECT n, 0 FROM generate_series(1, 5) n""".formatted(ChangeTest.LARGE));
    }

    /** Runs some transactions, unless the server is down. */
    void work() {
        try (Connection connection = source.server().connect(source.name())) {
            for (int i = 0; i < 10; i++) {
                Database.execute(
                        connection,
                        "BEGIN; " + transfer() + "; " + other() + "; "
                                + (random.nextInt(20) == 0 ? "ROLLBACK" : "COMMIT"));
            }
        } catch (SQLException e) {
            assertThat(e.getSQLState()).as(e.getMessage()).matches("08...|57P0.|40P01");
        }
    }

    private String transfer() {
        int amount = random.nextInt(100) - 50;
        return "UPDATE checking SET balance = balance - %d WHERE %s; UPDATE savings SET balance = balance + %d WHERE %s; UPDATE versions SET version = version + 1 WHERE %s"
                .formatted(amount, any("checking"), amount, any("savings"), any("versions"))
                .replace("- -", "+ ");
    }

    private String other() {
        int dice = random.nextInt(1000);
        if (dice < 6) {
            return schemaChange();
        }
        return switch (dice % 9) {
            case 0 -> "UPDATE checking SET id = nextval('numbers') WHERE " + any("checking");
            case 1 -> "UPDATE documents SET n = n + 1 WHERE " + any("documents");
            case 2 -> "UPDATE documents SET id = nextval('numbers') WHERE " + any("documents");
            case 3 -> "UPDATE documents SET body = " + ChangeTest.LARGE + " WHERE " + any("documents");
            case 4 ->
                "DELETE FROM documents WHERE %s; INSERT INTO documents (id, n, body) VALUES (nextval('numbers'), 0, %s)"
                        .formatted(any("documents"), ChangeTest.LARGE);
            case 5 ->
                "UPDATE savings SET rank = -rank WHERE rank IN (%1$d, %2$d); UPDATE savings SET rank = %1$d + %2$d + rank WHERE rank < 0"
                        .formatted(1 + random.nextInt(50), 51 + random.nextInt(50));
            case 6 -> dice < 200 ? "TRUNCATE scratch" : "DELETE FROM scratch WHERE id % 3 = 0";
            default -> "INSERT INTO scratch SELECT nextval('numbers') FROM generate_series(1, 5)";
        };
    }

    private String schemaChange() {
        return switch (random.nextInt(4)) {
            case 0 -> "ALTER TABLE documents ADD c" + ++columns + " int DEFAULT " + columns;
            case 1 ->
                "ALTER TABLE scratch ADD c" + ++columns + " text; UPDATE scratch SET c" + columns
                        + " = 'new' WHERE id % 2 = 0";
            case 2 -> "ALTER TABLE documents DROP IF EXISTS c" + (1 + random.nextInt(columns + 1));
            default ->
                "ALTER TABLE savings ALTER balance TYPE int USING balance - 1; UPDATE checking SET balance = balance + 1";
        };
    }

    private String any(String table) {
        return "id = (SELECT id FROM %1$s ORDER BY id OFFSET %2$d %% (SELECT count(*) FROM %1$s) LIMIT 1)"
                .formatted(table, random.nextInt(1000));
    }
}
