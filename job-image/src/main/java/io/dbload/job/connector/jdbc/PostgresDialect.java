package io.dbload.job.connector.jdbc;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.Identifiers;
import io.dbload.job.spi.LoadException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

record PostgresDialect() implements Dialect {
    private static final long SAMPLED_PAGES = 2000;

    @Override
    public Map<String, String> driverSettings(String applicationName) {
        // Never prepared, which would break behind PgBouncer, and bring values in binary for the driver to respell.
        return Map.of(
                "ApplicationName",
                applicationName,
                "stringtype",
                "unspecified",
                "prepareThreshold",
                "0",
                "tcpKeepAlive",
                "true",
                "connectTimeout",
                "30");
    }

    @Override
    public void prepare(Connection connection, @Nullable String snapshot) throws SQLException {
        connection.setAutoCommit(false); // or the driver would fetch all rows at once
        Dialect.execute(connection, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY");
        if (snapshot != null) {
            Dialect.execute(
                    connection,
                    "SET TRANSACTION SNAPSHOT '"
                            + connection.unwrap(PGConnection.class).escapeLiteral(snapshot) + "'");
        }
        Dialect.execute(connection, """
                SET LOCAL TimeZone = 'UTC'; SET LOCAL IntervalStyle = 'postgres'; SET LOCAL extra_float_digits = 3;
                SET LOCAL bytea_output = 'hex'; SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0""");
    }

    /** The same by whatever host name and role the database is reached. */
    String databaseIdentity(Connection connection) throws SQLException {
        return SqlFragment.of("SELECT pg_postmaster_start_time() || ' ' || current_database()")
                .list(connection, row -> row.getString(1))
                .get(0);
    }

    /** Lets other connections see what this one sees, for as long as it stays open. */
    String exportSnapshot(Connection connection) throws SQLException {
        return SqlFragment.of("SELECT pg_export_snapshot()")
                .list(connection, row -> row.getString(1))
                .get(0);
    }

    /**
     * A table that was truncated, rewritten or swapped after the snapshot was taken looks empty in it, and one that was
     * renamed into place may have been half filled. The query sees pg_class as it was then, while the functions tell how
     * it is now.
     */
    @Override
    public void verifySnapshot(Connection connection) throws SQLException {
        List<String> replaced = SqlFragment.of("""
                SELECT relation::regclass FROM pg_locks LEFT JOIN pg_class c ON c.oid = relation
                WHERE pid = pg_backend_pid() AND locktype = 'relation' AND relation >= 16384
                  AND pg_get_indexdef(relation) IS NULL
                  AND (pg_relation_filenode(relation) <> coalesce(relfilenode, 0)
                    OR relkind IN ('r', 'p', 'm') AND (pg_identify_object_as_address('pg_class'::regclass, relation, 0)).object_names
                      IS DISTINCT FROM (SELECT ARRAY[nspname, relname]::text[] FROM pg_namespace n WHERE n.oid = relnamespace))""").list(connection, row -> row.getString(1));
        if (!replaced.isEmpty()) {
            throw new LoadException(
                    ErrorCode.SOURCE_CHANGED,
                    "The table " + replaced.get(0)
                            + " was truncated or replaced after the load took its snapshot of the database. Another attempt reads a new snapshot.");
        }
    }

    /** With row security off, the server refuses just those queries to which a policy would apply, through any views. */
    @Override
    public Optional<String> rowSecurity(Connection connection, SourceSpec source) throws SQLException {
        SourceQuery selection = SourceQuery.of(connection, this, source, null);
        Dialect.execute(connection, "SET LOCAL row_security = off");
        try {
            selection.query(SqlFragment.of("1 = 0")).list(connection, row -> true);
            return Optional.empty();
        } catch (PSQLException e) {
            ServerErrorMessage refusal = e.getServerErrorMessage();
            if (refusal == null || !"42501".equals(e.getSQLState())) {
                throw e;
            }
            return Optional.ofNullable(refusal.getMessage());
        }
    }

    @Override
    public String fold(String identifier) {
        return Identifiers.fold(identifier);
    }

    @Override
    public List<JdbcColumn> columns(Connection connection, List<String> table, String from, SqlFragment where)
            throws SQLException {
        return PostgresColumns.of(connection, Dialect.noRows("*", from, where).sql(), !table.isEmpty());
    }

    @Override
    public long estimateRows(Connection connection, SourceQuery selection) throws SQLException {
        String plan = selection
                .where()
                .within("EXPLAIN (FORMAT JSON) SELECT FROM " + selection.from() + " WHERE ", "")
                .list(connection, row -> row.getString(1))
                .get(0);
        return Json.read(plan, JsonNode.class).at("/0/Plan/Plan Rows").asLong();
    }

    /** The first column of each B-tree, since within one snapshot any will do. */
    @Override
    public List<String> indexedColumns(Connection connection, List<String> table) throws SQLException {
        return SqlFragment.of("""
        SELECT attname FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
        WHERE indrelid = ?::regclass AND indpred IS NULL AND pg_index_column_has_property(indexrelid, 1, 'orderable')
        ORDER BY indisprimary DESC, indisunique DESC""", table.stream().map(this::quote).collect(joining(".")))
                .list(connection, row -> row.getString(1));
    }

    /** A condition may leave too few rows for a sample to find. */
    @Override
    public String sampled(Connection connection, SourceQuery selection) throws SQLException {
        long pages = selection.where().equals(SqlFragment.TRUE) ? pages(connection, selection) : 0;
        return pages <= SAMPLED_PAGES
                ? selection.from()
                : selection.from() + " TABLESAMPLE SYSTEM (" + 100.0 * SAMPLED_PAGES / pages + ")";
    }

    /** Ranges of blocks. Within one snapshot a row stays where it is. */
    @Override
    public List<SqlFragment> splitWithoutColumn(Connection connection, SourceQuery selection, int count)
            throws SQLException {
        if (pages(connection, selection) == 0) {
            return List.of(SqlFragment.TRUE);
        }
        // By where the rows are, since whole stretches of a table may be empty.
        List<String> cuts = selection
                .where()
                .within("""
        SELECT DISTINCT unnest(percentile_disc(ARRAY(SELECT i::float8 / %1$d FROM generate_series(1, %1$d - 1) i)) WITHIN GROUP (ORDER BY ctid))
        FROM %2$s WHERE\s""".formatted(count, sampled(connection, selection)), " ORDER BY 1")
                .list(connection, row -> row.getString(1));
        // Only a plain range is scanned as one.
        return cuts.isEmpty()
                ? List.of(SqlFragment.TRUE)
                : IntStream.rangeClosed(0, cuts.size())
                        .mapToObj(i -> (i == 0 ? SqlFragment.TRUE : SqlFragment.of("ctid >= ?::tid", cuts.get(i - 1)))
                                .and(
                                        i == cuts.size()
                                                ? SqlFragment.TRUE
                                                : SqlFragment.of("ctid < ?::tid", cuts.get(i))))
                        .toList();
    }

    /** Of the table, or of its largest partition; 0 for a view, a query, or a table with a foreign part. */
    private static long pages(Connection connection, SourceQuery selection) throws SQLException {
        if (selection.table().isEmpty()) {
            return 0;
        }
        return SqlFragment.of("""
                SELECT CASE WHEN bool_and(relkind IN ('r', 'm', 'p')) THEN max(pg_relation_size(oid)) / current_setting('block_size')::int END
                FROM pg_class WHERE oid = ?::regclass OR oid IN (SELECT relid FROM pg_partition_tree(?::regclass))""", selection.from(), selection.from())
                .list(connection, row -> row.getLong(1))
                .get(0);
    }
}
