package io.dbload.job.connector.postgres.publish;

import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** Keeps the sequences of serial and identity columns ahead of the values that a load writes. */
final class Sequences {
    private Sequences() {}

    static void advancePastRows(Session db, TableName table, List<String> loaded) throws SQLException {
        for (Column column : Column.allOf(db, table)) {
            if (column.sequence() != null
                    && loaded.contains(column.name())
                    && column.type().builtIn().matches("int[248]|numeric")) {
                advance(db, table, column.name(), column.sequence());
            }
        }
    }

    private static void advance(Session db, TableName table, String column, String sequence) throws SQLException {
        long[] settings = db.first(
                        "SELECT seqincrement, seqmin, seqmax FROM pg_sequence WHERE seqrelid = ?::regclass",
                        row -> new long[] {row.getLong(1), row.getLong(2), row.getLong(3)},
                        sequence)
                .orElseThrow();
        boolean ascending = settings[0] > 0;
        if (!db.queryBoolean("SELECT has_column_privilege(?::text, ?::text, 'SELECT')", table.sql(), column)) {
            throw PrivilegeCheck.missing(
                    db,
                    "The load supplies its own values for \"" + column
                            + "\", and the role may not read that column to advance its sequence.",
                    "SELECT ON " + table);
        }
        String comparison = ascending ? ">" : "<";
        Optional<String> furthest = db.text(
                "SELECT %s(%s)::bigint FROM %s WHERE %2$s BETWEEN ? AND ?"
                        .formatted(ascending ? "max" : "min", Sql.quote(column), table.sql()),
                settings[1],
                settings[2]);
        if (furthest.isEmpty()
                || db.queryBoolean(
                        "SELECT CASE WHEN has_sequence_privilege(?::text, 'USAGE, SELECT') THEN pg_sequence_last_value(?::regclass) "
                                + comparison + "= ?::bigint END",
                        sequence,
                        sequence,
                        furthest.get())) {
            return;
        }
        if (!db.queryBoolean(
                "SELECT has_sequence_privilege(?::text, 'SELECT') AND has_sequence_privilege(?::text, 'UPDATE')",
                sequence,
                sequence)) {
            throw PrivilegeCheck.missing(
                    db,
                    "The load supplies its own values for \"" + column
                            + "\", and the role may not move the sequence past them.",
                    "SELECT, UPDATE ON SEQUENCE " + sequence);
        }
        db.text(
                "SELECT setval(?::regclass, ?::bigint) FROM " + sequence + " WHERE ?::bigint " + comparison
                        + "= last_value",
                sequence,
                furthest.get(),
                furthest.get());
    }
}
