package io.dbload.job.connector.sqlite;

import io.dbload.api.Json;
import io.dbload.job.testing.Database;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Random;
import org.sqlite.SQLiteErrorCode;

/** One target of a manifest, and the same work in plain SQL, on a twin file whose temporary table "input" has the rows. */
record TwinLoad(RandomTable table, String mode, boolean evolves, boolean deletes, boolean indexes) {
    record Counts(long written, long rejected) {}

    static TwinLoad of(Random random, RandomTable table) {
        String mode = RandomTable.pick(random, "append", "overwrite", "replaceWhere", "upsert");
        return new TwinLoad(
                table,
                mode,
                !table.hasNote() && random.nextBoolean(),
                mode.equals("upsert") && random.nextBoolean(),
                table.ordinary() && random.nextInt(5) == 0);
    }

    String target(String path, boolean rejects) {
        return "{sqlite: {path: %s, table: %s%s}, mode: %s, schemaPolicy: %s%s%s%s}"
                .formatted(
                        path,
                        Json.write(table.name()),
                        indexes ? ", indexes: [[seq, id]]" : "",
                        mode,
                        evolves ? "evolve" : "ignoreExtra",
                        switch (mode) {
                            case "replaceWhere" -> ", where: seq > 5";
                            case "upsert" -> ", orderBy: seq, key: [" + table.key() + "]";
                            default -> "";
                        },
                        deletes ? ", deleteWhen: seq % 4 = 0" : "",
                        rejects ? ", rejects: {maxRows: 100}" : "");
    }

    Counts applyTo(Connection twin) throws SQLException {
        if (evolves) {
            execute(twin, "ALTER TABLE $ ADD COLUMN \"note\" TEXT");
        }
        switch (mode) {
            case "overwrite" -> execute(twin, "DELETE FROM $");
            case "replaceWhere" -> execute(twin, "DELETE FROM $ WHERE seq > 5");
            default -> {}
        }
        List<String> rows = Database.rows(
                twin,
                mode.equals("upsert")
                        ? "SELECT max(seq) FROM input GROUP BY " + table.key() + " COLLATE " + table.collation()
                        : "SELECT seq FROM input ORDER BY rowid");
        long rejected = 0;
        for (String seq : rows) {
            execute(twin, "SAVEPOINT one");
            try {
                execute(twin, statements(Integer.parseInt(seq)));
            } catch (SQLException e) {
                if (e.getErrorCode() != SQLiteErrorCode.SQLITE_CONSTRAINT.code) {
                    throw e;
                }
                execute(twin, "ROLLBACK TO one");
                rejected++;
            }
            execute(twin, "RELEASE one");
        }
        if (indexes) {
            execute(twin, "CREATE INDEX " + table.sql().replaceFirst("\"$", "_seq_id\"") + " ON $ (\"seq\", \"id\")");
        }
        return new Counts(rows.size() - rejected, rejected);
    }

    private String statements(int seq) {
        String columns = "id, k, seq, amount, big" + (table.hasNote() || evolves ? ", note" : "");
        String row = "SELECT " + columns + " FROM input WHERE seq = " + seq;
        String insert = "INSERT INTO $ (" + columns + ") " + row;
        if (!mode.equals("upsert")) {
            return insert;
        }
        String sameKey = "%1$s = (SELECT %1$s FROM input WHERE seq = %2$d)".formatted(table.key(), seq);
        if (deletes && seq % 4 == 0) {
            return "DELETE FROM $ WHERE " + sameKey;
        }
        // An old row has the seq of an input row only if it is a copy of it.
        return "UPDATE $ SET (%s) = (%s) WHERE %s AND (seq <> %d%s); %s AND NOT EXISTS (SELECT 1 FROM $ WHERE %3$s)"
                .formatted(
                        columns,
                        row,
                        sameKey,
                        seq,
                        evolves ? " OR EXISTS (" + row + " AND note IS NOT NULL)" : "",
                        insert);
    }

    private void execute(Connection twin, String sql) throws SQLException {
        try (Statement statement = twin.createStatement()) {
            statement.executeUpdate(sql.replace("$", table.sql()));
        }
    }
}
