package io.dbload.job.connector.files;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.api.Json;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.OtherWriters;
import io.dbload.job.testing.Servers;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Random tables that other programs have saved arrive as they were, or are refused with an option that makes them so.
 * {@code -Ddbload.seed} and {@code -Ddbload.cases} choose the tables, and {@code -Ddbload.first} where to start.
 */
@Tag("slow")
class WriterOracleTest extends LoadTest {

    private static final long SEED = Long.getLong("dbload.seed", 1);
    private static final int CASES = Integer.getInteger("dbload.cases", 210);
    private static final int FIRST = Integer.getInteger("dbload.first", 0);
    private static final int MAX_QUESTIONS = 6;
    private static final Pattern SUGGESTION = Pattern.compile("`([^`…]+)`");
    private static final YAMLMapper YAML = new YAMLMapper();

    record Saved(
            String file,
            String writer,
            boolean defaults,
            boolean existing,
            boolean named,
            ObjectNode given,
            List<String> names,
            List<String> types,
            List<List<String>> rows) {}

    private Connection connection;
    private String lastProblem = "";

    @Test
    @Timeout(value = 3, unit = TimeUnit.HOURS)
    void aFileLoadsAsItsWriterMeantItOrAsksForTheOptionThatMakesItSo() throws Exception {
        Servers.program("psql");
        List<String> failures = new ArrayList<>();
        int defaults = 0;
        int defaultsAsked = 0;
        int asked = 0;
        try (Connection open = db.connect()) {
            connection = open;
            for (String line : OtherWriters.run(db.uri(), List.of("random", folder, SEED, FIRST, CASES))) {
                Saved saved = Json.read(line, Saved.class);
                createExpected(saved);
                Outcome outcome = load(saved, saved.given());
                boolean refused = outcome.exitCode() != 0;
                defaults += saved.defaults() ? 1 : 0;
                defaultsAsked += saved.defaults() && refused ? 1 : 0;
                asked += refused ? 1 : 0;
                if (!isRight(saved, saved.given(), outcome, 0)) {
                    failures.add("%s %s, %s, into %s table: %s"
                            .formatted(
                                    refused ? "Refused" : "MISREAD",
                                    saved.file(),
                                    saved.writer(),
                                    saved.existing() ? "an existing" : "a new",
                                    lastProblem));
                }
            }
        }
        System.out.printf(
                "%d files, %d asked for an option. Of %d with their writer's defaults, %d did.%n",
                CASES, asked, defaults, defaultsAsked);
        assertThat(String.join("\n", failures)).as("seed %d", SEED).isEmpty();
        assertThat(defaultsAsked * 20).isLessThanOrEqualTo(defaults);
    }

    /** A refusal is right if one of its suggestions leads to the original. */
    private boolean isRight(Saved saved, ObjectNode options, Outcome outcome, int questions) throws Exception {
        if (outcome.exitCode() == 0) {
            lastProblem = difference(saved);
            return lastProblem.isEmpty();
        }
        String message = outcome.run().error().message();
        lastProblem = options + " " + message;
        for (MatchResult suggestion : SUGGESTION.matcher(message).results().toList()) {
            ObjectNode more = YAML.readerForUpdating(options.deepCopy()).readValue(suggestion.group(1));
            if (questions < MAX_QUESTIONS
                    && !more.equals(options)
                    && isRight(saved, more, load(saved, more), questions + 1)) {
                return true;
            }
        }
        return false;
    }

    private Outcome load(Saved saved, ObjectNode options) throws SQLException {
        Database.execute(
                connection, "DROP TABLE IF EXISTS t;" + (saved.existing() ? "CREATE TABLE t (LIKE expected)" : ""));
        String fields = options.toString();
        return run(Manifest.from(saved.file()).files(fields.substring(1, fields.length() - 1)));
    }

    private void createExpected(Saved saved) throws SQLException {
        Database.execute(
                connection,
                IntStream.range(0, saved.names().size())
                        .mapToObj(i -> '"' + saved.names().get(i) + "\" "
                                + saved.types().get(i))
                        .collect(joining(", ", "DROP TABLE IF EXISTS expected; CREATE TABLE expected (", ")")));
        try (PreparedStatement insert = connection.prepareStatement(saved.types().stream()
                .map(type -> "?::text::" + type)
                .collect(joining(", ", "INSERT INTO expected VALUES (", ")")))) {
            for (List<String> row : saved.rows()) {
                for (int i = 0; i < row.size(); i++) {
                    insert.setString(i + 1, row.get(i));
                }
                insert.addBatch();
            }
            insert.executeBatch();
        }
    }

    /** A new table's columns are compared by position, each in the original's type. The index of pandas may be among them. */
    private String difference(Saved saved) throws SQLException {
        List<String> columns = new ArrayList<>(Database.rows(
                connection,
                "SELECT attname FROM pg_attribute WHERE attrelid = 't'::regclass AND attnum > 0 ORDER BY attnum"));
        if (saved.named() && saved.writer().startsWith("pandas")) {
            columns.removeAll(List.of("column_1", "__index_level_0__"));
        }
        if (columns.size() != saved.names().size() || (saved.named() && !columns.equals(saved.names()))) {
            return "the columns are " + columns;
        }
        String values = IntStream.range(0, columns.size())
                .mapToObj(i -> cast('"' + columns.get(i) + '"', saved.types().get(i)))
                .collect(joining(", "));
        try {
            List<String> rows = Database.rows(connection, """
                    (SELECT 'lacks', * FROM (TABLE expected EXCEPT ALL SELECT %1$s FROM t) AS lacking LIMIT 1)
                    UNION ALL (SELECT 'has', * FROM (SELECT %1$s FROM t EXCEPT ALL TABLE expected) AS extra LIMIT 1)""".formatted(values));
            return rows.isEmpty() ? "" : Json.write(rows);
        } catch (SQLException e) {
            return e.getMessage();
        }
    }

    /** pandas saves integers beside NULLs as 7.0. A cast alone would round, and would read a date left as text by the server's rule. */
    private static String cast(String name, String type) {
        // With quotes around everything, pandas saves a column of NULLs as one of empty texts.
        String column = type.equals("text") ? name : "nullif(" + name + "::text, '')";
        if (type.matches("integer|bigint")) {
            return "regexp_replace(%s::text, '\\.0$', '')::%s".formatted(column, type);
        }
        return type.matches("date|timestamp.*")
                ? "(CASE WHEN pg_typeof(%3$s) = 'text'::regtype THEN 'text ' ELSE '' END || %1$s)::%2$s"
                        .formatted(column, type, name)
                : column + "::text::" + type.replaceFirst("\\(.*", "");
    }
}
