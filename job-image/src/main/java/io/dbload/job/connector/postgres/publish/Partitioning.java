package io.dbload.job.connector.postgres.publish;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Locks;
import io.dbload.job.spi.LoadException;
import io.dbload.planner.Hashes;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * {@code partitionBy}: a range for each year, month or day in UTC, or a list for each value.
 *
 * @param unit absent for lists
 */
record Partitioning(
        TableName table, String column, @Nullable String unit) {
    private static final Pattern RANGE = Pattern.compile("(year|month|day)\\((.+)\\)");
    private static final Map<String, String> SUFFIXES = Map.of("year", "YYYY", "month", "YYYY_MM", "day", "YYYY_MM_DD");
    /** Each takes locks until the commit, and a server has room for only some thousands. */
    private static final int MOST_PARTITIONS = 1000;

    /** @param bound what follows FOR VALUES, quoted by the server */
    private record Needed(String label, String bound) {}

    static Optional<Partitioning> of(WriteContext context) {
        String text = context.spec().requirePostgres().partitionBy();
        if (text == null) {
            return Optional.empty();
        }
        Matcher range = RANGE.matcher(text);
        String column = context.mapping()
                .link(range.matches() ? range.group(2).strip() : text, "partitionBy")
                .name();
        return Optional.of(new Partitioning(context.name(), column, range.matches() ? range.group(1) : null));
    }

    String clause() {
        return "PARTITION BY " + (unit == null ? "LIST" : "RANGE") + " (" + Sql.quote(column) + ")";
    }

    /** Adds the partitions that the staged rows need. A table that is not partitioned is left as it is. */
    void addMissing(Session db, TableName staging) throws SQLException {
        Optional<String> key = db.text("SELECT pg_get_partkeydef(?::regclass)", table.sql());
        if (key.isEmpty()) {
            return;
        }
        if (!db.queryBoolean(
                "SELECT ? = format('%s (%I)', ?::text, ?::text)", key.get(), unit == null ? "LIST" : "RANGE", column)) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    table + " is partitioned by " + key.get() + ", which is not what partitionBy says.");
        }
        Set<String> present = Set.copyOf(db.texts(
                "SELECT pg_get_expr(relpartbound, oid) FROM pg_inherits JOIN pg_class ON oid = inhrelid WHERE inhparent = ?::regclass",
                table.sql()));
        for (Needed needed : needed(db, staging)) {
            if (!present.contains("FOR VALUES " + needed.bound())) {
                Locks.patiently(db, table, () -> add(db, needed));
            }
        }
    }

    private List<Needed> needed(Session db, TableName staging) throws SQLException {
        Column key =
                Table.describe(db, table).flatMap(found -> found.column(column)).orElseThrow();
        if (unit != null && !key.type().builtIn().matches("date|timestamp|timestamptz")) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "partitionBy needs a date or timestamp, but \"" + column + "\" is " + key.declaration() + ".");
        }
        String query = unit == null
                ? "SELECT coalesce(v::text, 'null'), format('IN (%%L)', v) FROM (SELECT DISTINCT %1$s AS v FROM %2$s) x"
                : """
                SELECT to_char(v, '%5$s'), format('FROM (%%L) TO (%%L)', v::%4$s, (v + interval '1 %3$s')::%4$s)
                FROM (SELECT DISTINCT date_trunc('%3$s', %1$s) AS v FROM %2$s WHERE isfinite(%1$s)) x""";
        List<Needed> needed = db.list(
                query.formatted(
                                Sql.quote(column),
                                staging.sql(),
                                unit,
                                key.type().unmodified(),
                                SUFFIXES.get(String.valueOf(unit)))
                        + " ORDER BY v LIMIT " + (MOST_PARTITIONS + 1),
                row -> new Needed(row.getString(1), row.getString(2)));
        if (needed.size() > MOST_PARTITIONS) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "The rows span more than " + MOST_PARTITIONS + " partitions of " + table
                            + ". Partition by something coarser, or load in steps.");
        }
        return needed;
    }

    /** Attached and not created as a partition, which would lock readers out. */
    private void add(Session db, Needed needed) throws SQLException {
        TableName partition = table.sibling(table.name() + "_" + needed.label());
        if (!needed.label().matches("[a-z0-9_]+")
                || partition.name().getBytes(UTF_8).length > Sql.NAME_BYTES
                || partition.exists(db)) {
            String hash = Hashes.of(List.of(table.name(), needed.bound())).substring(0, 8);
            partition =
                    table.sibling(Sql.clip(partition.name().replaceAll("\\W", "_"), Sql.NAME_BYTES - 9) + "_" + hash);
        }
        String name = partition.sql();
        Optional<SQLException> refusal = db.withSavepoint(() -> {
            db.execute("CREATE TABLE " + name + " (LIKE " + table.sql()
                    + " INCLUDING ALL EXCLUDING INDEXES EXCLUDING IDENTITY EXCLUDING STATISTICS)");
            db.execute("ALTER TABLE " + table.sql() + " ATTACH PARTITION " + name + " FOR VALUES " + needed.bound());
        });
        // It overlaps a partition, the default one holds such rows, or it is there under this name: the rows have a
        // home.
        if (refusal.isPresent() && !SqlErrors.is(refusal.get(), "42P17", "23514", "42P07")) {
            throw refusal.get();
        }
        if (refusal.isEmpty()) {
            // Otherwise the table's owner could not alter it, and the partition would be dropped with a short-lived
            // user.
            String owner = db.text("SELECT relowner::regrole::text FROM pg_class WHERE oid = ?::regclass", table.sql())
                    .orElseThrow();
            db.withSavepoint(() -> db.execute("ALTER TABLE " + name + " OWNER TO " + owner));
        }
    }
}
