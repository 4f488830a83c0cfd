package io.dbload.job.connector.postgres.publish;

import io.dbload.api.spec.PostgresSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;

/** Runs the statements of {@code postgres.before} and {@code postgres.after} in the publishing transaction. */
final class UserStatements {
    private UserStatements() {}

    static void runBefore(Session db, List<WriteContext> tables) throws SQLException {
        run(db, tables, "before", PostgresSpec::beforeOrDefault);
    }

    static void runAfter(Session db, List<WriteContext> tables) throws SQLException {
        if (tables.stream().anyMatch(table -> table.spec().requirePostgres().after() != null)) {
            // ALTER TABLE refuses a table whose deferred checks are pending, and no check may be left to fail the
            // commit.
            db.execute("SET CONSTRAINTS ALL IMMEDIATE");
            run(db, tables, "after", PostgresSpec::afterOrDefault);
            db.execute("SET CONSTRAINTS ALL IMMEDIATE");
        }
    }

    /** A target of many tables runs its statements once. */
    private static void run(
            Session db, List<WriteContext> tables, String field, Function<PostgresSpec, List<String>> statementsOf)
            throws SQLException {
        SortedMap<Integer, WriteContext> byTarget = new TreeMap<>();
        tables.stream()
                .filter(table ->
                        !statementsOf.apply(table.spec().requirePostgres()).isEmpty())
                .forEach(table -> byTarget.putIfAbsent(table.request().target().manifestIndex(), table));
        if (byTarget.isEmpty()) {
            return;
        }

        for (WriteContext table : byTarget.values()) {
            List<String> statements = statementsOf.apply(table.spec().requirePostgres());
            for (int i = 0; i < statements.size(); i++) {
                try {
                    execute(db, statements.get(i));
                } catch (SQLException e) {
                    throw explain("postgres.%s[%d]".formatted(field, i), e)
                            .in(table.spec().name());
                }
            }
        }
        db.applySettings();
    }

    /** EXECUTE refuses COMMIT and ROLLBACK, with which a statement could publish rows without their ledger entry. */
    private static void execute(Session db, String statement) throws SQLException {
        db.text("SELECT set_config('dbload.statement', ?, true)", statement);
        db.execute("DO $$ BEGIN EXECUTE current_setting('dbload.statement'); END $$");
    }

    private static LoadException explain(String field, SQLException e) {
        LoadException general = SqlErrors.of(e);
        if (general.code().mayPass()) {
            return general;
        }
        String hint = SqlErrors.is(e, "0A000", "2D000", "25001")
                ? " A statement must be able to run inside a transaction, and cannot end it."
                : "";
        return new LoadException(
                general.code() == ErrorCode.BAD_ROW ? ErrorCode.TARGET_REFUSED : general.code(),
                "%s failed. PostgreSQL says: %s%s Nothing was written.".formatted(field, SqlErrors.describe(e), hint),
                e);
    }
}
