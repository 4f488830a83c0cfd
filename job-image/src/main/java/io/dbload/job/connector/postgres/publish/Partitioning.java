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
 * Implements {@code partitionBy}, with a range partition for each year, month or day in UTC, or a list partition for
 * each value.
 *
 * @param unit the unit of the ranges, or null for list partitions
 */
record Partitioning(
        TableName table, String column, @Nullable String unit) {
    private static final Pattern RANGE = Pattern.compile("(year|month|day)\\((.+)\\)");
    private static final Map<String, String> SUFFIXES = Map.of("year", "YYYY", "month", "YYYY_MM", "day", "YYYY_MM_DD");
    /** Each partition holds locks until the commit, and a server has room for only a few thousand locks. */
    private static final int MAX_PARTITIONS = 1000;

    /**
     * A partition that the staged rows need.
     *
     * @param bound the text that follows FOR VALUES, as quoted by the server
     */
    private record Partition(String label, String bound) {}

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
        for (Partition needed : neededPartitions(db, staging)) {
            if (!present.contains("FOR VALUES " + needed.bound())) {
                Locks.withRetries(db, table, () -> add(db, needed));
            }
        }
    }

    private List<Partition> neededPartitions(Session db, TableName staging) throws SQLException {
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
        List<Partition> needed = db.list(
                query.formatted(
                                Sql.quote(column),
                                staging.sql(),
                                unit,
                                key.type().unmodified(),
                                SUFFIXES.get(String.valueOf(unit)))
                        + " ORDER BY v LIMIT " + (MAX_PARTITIONS + 1),
                row -> new Partition(row.getString(1), row.getString(2)));
        if (needed.size() > MAX_PARTITIONS) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "The rows span more than " + MAX_PARTITIONS + " partitions of " + table
                            + ". Partition by something coarser, or load in steps.");
        }
        return needed;
    }

    /** Creates a table and attaches it, because creating it as a partition would lock readers out. */
    private void add(Session db, Partition needed) throws SQLException {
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
        // These errors mean that the range overlaps a partition, that the default partition has such rows, or that the
        // partition already exists under this name. In each case the rows have a partition to go to.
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
