package io.dbload.job.modes;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.Mode;
import io.dbload.job.modes.Scenario.Action;
import io.dbload.job.modes.Scenario.Condition;
import io.dbload.job.modes.Scenario.Incremental;
import io.dbload.job.modes.Scenario.Write;
import io.dbload.job.testing.Database;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/** What the loads of a scenario should do, done by plain SQL in PostgreSQL. The table "expected" has the result. */
final class Model {
    static final String COLUMNS = each(Column::toString);

    /** A row as text, which tells -0.0 from 0.0, and not 1.5 from 1.50. */
    private static final String TEXT =
            "ROW(" + each(column -> column == Column.N ? "trim_scale(n)" : column.toString()) + ")::text";

    private final Connection connection;
    private final Scenario scenario;

    /**
     * @param file the rows that the source is to hold
     * @param refused whether the load must fail for a repeated key
     */
    record Expectation(List<Map<Column, String>> file, boolean refused, long written, long rejected) {}

    /** Empties the schema, and makes the tables "copied" and "followed" for loads from the scenario's table. */
    Model(Connection connection, Scenario scenario) throws SQLException {
        this.connection = connection;
        this.scenario = scenario;
        execute("""
                DROP SCHEMA public CASCADE; CREATE SCHEMA public;
                CREATE TABLE expected (%s);
                CREATE TABLE input (LIKE expected, place int); CREATE TABLE actual (LIKE input);
                CREATE TABLE fed (LIKE expected);
                CREATE TABLE copied (LIKE expected);
                CREATE TABLE followed (LIKE expected); CREATE TABLE expected_followed (LIKE expected)""".formatted(each(column -> column + " " + column.type)));
    }

    Expectation write(Write step) throws SQLException {
        Action action = step.action();
        fill("input", step.rows());
        if (!scenario.kind().holdsAllFloats()) {
            execute("DELETE FROM input WHERE x::text = '-0'");
        }
        if (action.mode() == Mode.UPSERT) {
            // Targets differ on purpose where a key is in the table twice.
            execute("DELETE FROM input i WHERE (SELECT count(*) FROM expected e WHERE " + sameKey(action) + ") > 1");
        }
        if (!step.rejects()) {
            execute("DELETE FROM input WHERE " + bad(action));
        }
        List<Map<Column, String>> file = Database.rows(connection, "SELECT place FROM input ORDER BY 1").stream()
                .map(place -> step.rows().get(Integer.parseInt(place)))
                .toList();
        if (step.where() != null) {
            execute("DELETE FROM input WHERE (" + step.where() + ") IS NOT TRUE");
        }
        if (step.incremental() != null && step.incremental().column() != null) {
            execute("DELETE FROM input WHERE " + beforeWindow(step.incremental(), "fed"));
        }
        long rejected = execute("DELETE FROM input WHERE " + bad(action));
        if (step.incremental() != null && step.incremental().column() != null && action.orderBy() != null) {
            addLoadedVersions(action, step.incremental());
        }
        if (action.mode() == Mode.UPSERT && hasRivals(action)) {
            return new Expectation(file, true, 0, 0);
        }
        if (step.incremental() != null) {
            execute("INSERT INTO fed SELECT " + COLUMNS + " FROM input WHERE place IS NOT NULL");
        }
        return new Expectation(file, false, action.mode() == Mode.UPSERT ? upsert(action) : add(action), rejected);
    }

    /** Returns the number of rows that are new to "expected_followed". Rows that are alike count one by one. */
    long follow(Incremental incremental) throws SQLException {
        return execute("""
                INSERT INTO expected_followed SELECT %1$s
                FROM (SELECT *, %2$s AS text, row_number() OVER (PARTITION BY %2$s) AS copy FROM expected) e
                WHERE (%3$s) IS NOT TRUE AND copy > (SELECT count(*) FROM expected_followed WHERE %2$s = e.text)""".formatted(COLUMNS, TEXT, beforeWindow(incremental, "expected_followed")));
    }

    /** @param from a table, and any condition on it */
    List<String> rows(String from) throws SQLException {
        return Database.rows(connection, "SELECT " + TEXT + " FROM " + from + " ORDER BY 1");
    }

    /** The rows of another system, as {@link #rows} gives those of PostgreSQL. */
    List<String> respelled(List<Map<Column, String>> rows) throws SQLException {
        fill("actual", rows);
        return rows("actual");
    }

    private long add(Action action) throws SQLException {
        if (action.mode() != Mode.APPEND) {
            execute("DELETE FROM expected WHERE " + (action.slice() == null ? "true" : action.slice()));
        }
        return execute("INSERT INTO expected SELECT " + COLUMNS + " FROM input");
    }

    /** The loaded rows of the window that a new row must lose to. They have no place in the file. */
    private void addLoadedVersions(Action action, Incremental incremental) throws SQLException {
        Column order = requireNonNull(action.orderBy());
        execute("""
                INSERT INTO input SELECT %s FROM fed e WHERE NOT %s AND %s IS NOT NULL
                AND EXISTS (SELECT FROM input i WHERE %s AND (i.%3$s IS NULL OR i.%3$s < e.%3$s))""".formatted(
                        COLUMNS,
                        beforeWindow(incremental, "fed"),
                        order,
                        order == incremental.column() ? "true" : sameKey(action)));
    }

    private boolean hasRivals(Action action) throws SQLException {
        return !Database.rows(
                        connection,
                        "SELECT FROM %s w GROUP BY %s HAVING count(*) > 1".formatted(winners(action), key(action)))
                .isEmpty();
    }

    private long upsert(Action action) throws SQLException {
        String winners = winners(action);
        Condition deleteWhen = action.deleteWhen();
        String deletes = "(" + (deleteWhen == null ? "false" : deleteWhen) + ") IS TRUE";
        execute("""
                MERGE INTO expected e USING (SELECT *, %s AS deletes FROM %s w) i ON %s
                WHEN MATCHED AND deletes THEN DELETE
                WHEN MATCHED THEN UPDATE SET (%s) = (%s)
                WHEN NOT MATCHED AND NOT deletes THEN INSERT VALUES (%s)""".formatted(
                        deletes,
                        winners,
                        sameKey(action),
                        COLUMNS,
                        each(column -> (action.key().contains(column) ? "e." : "i.") + column),
                        each(column -> "i." + column)));
        return Database.rows(connection, "SELECT FROM input GROUP BY " + key(action))
                .size();
    }

    /** The different rows that have the greatest {@code orderBy} of their key. */
    private static String winners(Action action) {
        return """
                (SELECT DISTINCT ON (%s) %s
                 FROM (SELECT *, rank() OVER (PARTITION BY %s ORDER BY %s DESC NULLS LAST) FROM input) ranked
                 WHERE rank = 1)""".formatted(TEXT, COLUMNS, key(action), action.orderBy() == null ? "true" : action.orderBy());
    }

    private String bad(Action action) {
        List<String> faults = new ArrayList<>(List.of("false"));
        action.key().forEach(column -> faults.add(column + " IS NULL"));
        if (action.slice() != null) {
            faults.add("(" + action.slice() + ") IS NOT TRUE");
        }
        if (!scenario.kind().holdsAllFloats()) {
            faults.add("x = 'NaN'");
        }
        if (scenario.kind().namesFolders()) {
            scenario.partitionBy().forEach(column -> faults.add(column + "::text = ''"));
        }
        return String.join(" OR ", faults);
    }

    private static String beforeWindow(Incremental incremental, String loaded) {
        Column column = requireNonNull(incremental.column());
        return "%s < (SELECT max(%1$s) FROM %s) - %s"
                .formatted(column, loaded, incremental.lookback() + (column == Column.SEEN ? " * interval '1s'" : ""));
    }

    private void fill(String table, List<Map<Column, String>> rows) throws SQLException {
        execute("DELETE FROM " + table);
        try (PreparedStatement insert = connection.prepareStatement(
                "INSERT INTO " + table + " VALUES (" + each(column -> "?::" + column.type) + ", ?)")) {
            for (int place = 0; place < rows.size(); place++) {
                int parameter = 1;
                for (Column column : Column.values()) {
                    insert.setString(parameter++, rows.get(place).get(column));
                }
                insert.setInt(parameter, place);
                insert.addBatch();
            }
            insert.executeBatch();
        }
    }

    private long execute(String sql) throws SQLException {
        try (var statement = connection.createStatement()) {
            return statement.executeUpdate(sql);
        }
    }

    private static String key(Action action) {
        return action.key().stream().map(Column::toString).collect(joining(", "));
    }

    private static String sameKey(Action action) {
        return action.key().stream()
                .map(column -> "e." + column + " = i." + column)
                .collect(joining(" AND "));
    }

    private static String each(Function<Column, String> text) {
        return Stream.of(Column.values()).map(text).collect(joining(", "));
    }
}
