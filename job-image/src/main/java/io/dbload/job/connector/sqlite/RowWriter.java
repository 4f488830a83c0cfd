package io.dbload.job.connector.sqlite;

import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RejectLimit;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskContext;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Applies rows to a table in an open transaction, many rows per statement, and identifies those that the table refuses.
 */
final class RowWriter implements AutoCloseable {
    private static final int VALUES_PER_STATEMENT = 1000;
    private static final long MAX_POSTPONED_BYTES = 64 << 20;
    private static final int MAX_ROUNDS = 20;

    private final Relation relation;
    private final List<TargetColumn<StoredType>> columns;
    private final List<Upsert.Match> matches;
    private final RejectLimit limit;
    private final RowStatements statements;
    private final int rowsPerStatement;
    private final RowStatements.Change insertOne;
    private final RowStatements.Change insertMany;
    private final List<Reject> rejects = new ArrayList<>();
    private final List<Values> postponed = new ArrayList<>();
    private long bytesPostponed;
    private long written;

    /**
     * Once this is set, no more rows may be written. The transaction may have ended, and a task that continued would
     * autocommit each of its rows.
     */
    private @Nullable RuntimeException terminalFailure;

    /**
     * The values of a row as the driver binds them.
     *
     * @param bytes the approximate memory that the values use
     */
    @SuppressWarnings("ArrayRecordComponent") // Instances are never compared.
    private record Values(@Nullable Object[] fields, long origin, boolean deletes, long bytes) {}

    /** @param matches the ways in which an upsert finds an existing row, or an empty list in other modes */
    RowWriter(
            SqliteDb db,
            Relation relation,
            List<TargetColumn<StoredType>> columns,
            List<Upsert.Match> matches,
            RejectLimit limit) {
        this.relation = relation;
        this.columns = columns;
        this.matches = matches;
        this.limit = limit;
        this.statements = new RowStatements(db, relation);
        this.rowsPerStatement = Math.max(1, VALUES_PER_STATEMENT / columns.size());
        this.insertOne = insert(1);
        this.insertMany = insert(rowsPerStatement);
    }

    /** Writes the rows of a task, holding the lock only while it writes. Any number of tasks may call this at once. */
    long fill(TaskContext context, Iterator<InternalRow> rows) {
        SqliteType[] sqliteTypes = columns.stream()
                .map(column -> CollatedType.typeOf(column.type()))
                .toArray(SqliteType[]::new);
        DataType[] types =
                columns.stream().map(column -> column.type().storedType()).toArray(DataType[]::new);
        List<Values> chunk = new ArrayList<>();
        long count = 0;
        long chunkBytes = 0;
        while (rows.hasNext()) {
            InternalRow row = rows.next();
            @Nullable Object[] fields = new Object[types.length];
            long bytes = 64 + 48L * types.length;
            for (int i = 0; i < types.length; i++) {
                Object value = row.isNullAt(i) ? null : row.get(i, types[i]);
                bytes += value instanceof UTF8String text
                        ? text.numBytes()
                        : value instanceof byte[] blob ? blob.length : 0;
                fields[i] = value instanceof UTF8String ? sqliteTypes[i].bound(value.toString()) : value;
            }
            chunk.add(new Values(fields, row.getLong(types.length), row.getBoolean(types.length + 1), bytes));
            chunkBytes += bytes;
            if (chunk.size() == 16 * rowsPerStatement || chunkBytes > 8 << 20 || !rows.hasNext()) {
                write(chunk, true);
                context.reportRows(count += chunk.size());
                chunk.clear();
                chunkBytes = 0;
            }
        }
        return count;
    }

    /**
     * Writes the postponed rows, and returns the rows that the table refused. It must be called when all tasks are
     * done.
     */
    synchronized List<Reject> finish() {
        boolean mayPostpone = true;
        for (int round = 1; !postponed.isEmpty(); round++) {
            List<Values> waiting = List.copyOf(postponed);
            postponed.clear();
            bytesPostponed = 0;
            write(waiting, mayPostpone);
            mayPostpone = postponed.size() < waiting.size() && round < MAX_ROUNDS;
        }
        return List.copyOf(rejects);
    }

    synchronized long written() {
        return written;
    }

    @Override
    public synchronized void close() throws SQLException {
        terminalFailure = new IllegalStateException("The writer has ended.");
        statements.close();
    }

    private synchronized void write(List<Values> chunk, boolean mayPostpone) {
        if (terminalFailure != null) {
            throw terminalFailure;
        }
        terminalFailure = new IllegalStateException("Another task has failed.");
        try {
            // A trigger may end the transaction, after which a retry could not find the row that it refused.
            boolean batched = matches.isEmpty() && !relation.hasTriggers();
            for (int start = 0; start < chunk.size(); start += rowsPerStatement) {
                List<Values> rows = chunk.subList(start, Math.min(chunk.size(), start + rowsPerStatement));
                if (!batched || !insertBatch(rows)) {
                    for (Values row : rows) {
                        writeOne(row, mayPostpone);
                    }
                }
            }
            terminalFailure = null;
        } catch (SQLException | RuntimeException e) {
            terminalFailure = SqliteFailures.of(relation.sql(), e);
            throw terminalFailure;
        }
    }

    private boolean insertBatch(List<Values> rows) throws SQLException {
        if (rows.size() < rowsPerStatement || rows.stream().anyMatch(Values::deletes)) {
            return false;
        }
        @Nullable Object[] all = new Object[rows.size() * columns.size()];
        for (int i = 0; i < rows.size(); i++) {
            System.arraycopy(rows.get(i).fields(), 0, all, i * columns.size(), columns.size());
        }
        try {
            checkChangedCount(rows.size(), statements.change(insertMany, all), "insert");
            written += rows.size();
            return true;
        } catch (SQLException e) {
            if (SqliteFailures.isRefusalOfRow(e)) {
                return false;
            }
            throw e;
        }
    }

    private void writeOne(Values row, boolean mayPostpone) throws SQLException {
        try {
            for (Upsert.Match match : matches) {
                RowStatements.MatchResult found = statements.find(match, row.fields());
                if (found.rows() > 0) {
                    apply(row, match, found);
                    return;
                }
            }
            if (!row.deletes()) {
                checkChangedCount(1, statements.change(insertOne, row.fields()), "insert");
            }
            written++;
        } catch (SQLException e) {
            if (!SqliteFailures.isRefusalOfRow(e)) {
                throw e;
            }
            String reason = SqliteFailures.describe(e);
            if (e instanceof RowStatements.RolledBackException) {
                throw new LoadException(
                        ErrorCode.BAD_ROW,
                        reject(row, reason).describe(limit.origins())
                                + " Nothing was written. Fix the row. A trigger refuses it with RAISE(ROLLBACK), and rejects can set it aside only if the trigger uses ABORT.");
            }
            // An upsert's rows are unordered, and a later one may free the unique value.
            if (mayPostpone
                    && !matches.isEmpty()
                    && reason.startsWith("UNIQUE")
                    && (bytesPostponed += row.bytes()) <= MAX_POSTPONED_BYTES) {
                postponed.add(row);
            } else {
                recordReject(row, reason);
            }
        }
    }

    private void apply(Values row, Upsert.Match match, RowStatements.MatchResult found) throws SQLException {
        if (match.single() && found.rows() > 1) {
            recordReject(row, "its key matches %d rows, which a partial unique index allows".formatted(found.rows()));
            return;
        }
        if (row.deletes()) {
            checkChangedCount(1, statements.change(match.delete(), row.fields()), "delete");
        } else if (found.differ()) {
            checkChangedCount(1, statements.change(match.update(), row.fields()), "update");
        }
        written++;
    }

    /**
     * Fails if a statement skipped rows. Views are exempt, because SQLite does not count the changes that their
     * triggers make.
     */
    private void checkChangedCount(int rows, int changed, String verb) {
        if (changed < rows && relation.type() != Relation.Type.VIEW) {
            throw SqliteFailures.skippedRows(relation, verb);
        }
    }

    private void recordReject(Values row, String reason) {
        rejects.add(reject(row, reason));
        if (rejects.size() > limit.maxRows()) {
            throw limit.exceededBy(rejects.get(0));
        }
    }

    private Reject reject(Values row, String reason) {
        Map<String, @Nullable Object> input = new LinkedHashMap<>();
        IntStream.range(0, columns.size()).forEach(i -> input.put(columns.get(i).name(), row.fields()[i]));
        return new Reject(row.origin(), null, reason, Json.write(input));
    }

    private RowStatements.Change insert(int rows) {
        String row = "(" + String.join(",", Collections.nCopies(columns.size(), "?")) + ")";
        return RowStatements.Change.of(
                "INSERT",
                "INTO %s (%s) VALUES %s"
                        .formatted(
                                relation.sql(),
                                Identifiers.quote(
                                        columns.stream().map(TargetColumn::name).toList()),
                                String.join(",", Collections.nCopies(rows, row))));
    }
}
