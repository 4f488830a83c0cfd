package io.dbload.job.connector.sqlite;

import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.Identifiers;
import io.dbload.job.connector.base.StoredType;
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

/** Applies rows to a table in an open transaction, many in each statement, and names those that the table refuses. */
final class RowWriter implements AutoCloseable {
    private static final int VALUES_PER_STATEMENT = 1000;
    private static final long MOST_BYTES_POSTPONED = 64 << 20;
    private static final int MOST_ROUNDS = 20;

    private final Relation relation;
    private final List<TargetColumn<StoredType>> slots;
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

    /** Once it is set the transaction may have ended, and a task that went on would commit each of its rows by itself. */
    private @Nullable RuntimeException ended;

    /**
     * The values of a row as the driver binds them.
     *
     * @param bytes about the memory that they take
     */
    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Values(@Nullable Object[] fields, long origin, boolean deletes, long bytes) {}

    /** @param matches for an upsert; else none */
    RowWriter(
            SqliteDb db,
            Relation relation,
            List<TargetColumn<StoredType>> slots,
            List<Upsert.Match> matches,
            RejectLimit limit) {
        this.relation = relation;
        this.slots = slots;
        this.matches = matches;
        this.limit = limit;
        this.statements = new RowStatements(db, relation);
        this.rowsPerStatement = Math.max(1, VALUES_PER_STATEMENT / slots.size());
        this.insertOne = insert(1);
        this.insertMany = insert(rowsPerStatement);
    }

    /** Reads the rows of a task, and takes the lock only to write them. Any number of tasks may do so at once. */
    long fill(TaskContext context, Iterator<InternalRow> rows) {
        SqliteType[] forms =
                slots.stream().map(slot -> CollatedType.typeOf(slot.type())).toArray(SqliteType[]::new);
        DataType[] types = slots.stream().map(slot -> slot.type().storedType()).toArray(DataType[]::new);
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
                fields[i] = value instanceof UTF8String ? forms[i].bound(value.toString()) : value;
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

    /** To be called when all tasks are done. Returns the rows that the table refused. */
    synchronized List<Reject> finish() {
        boolean mayPostpone = true;
        for (int round = 1; !postponed.isEmpty(); round++) {
            List<Values> waiting = List.copyOf(postponed);
            postponed.clear();
            bytesPostponed = 0;
            write(waiting, mayPostpone);
            mayPostpone = postponed.size() < waiting.size() && round < MOST_ROUNDS;
        }
        return List.copyOf(rejects);
    }

    synchronized long written() {
        return written;
    }

    @Override
    public synchronized void close() throws SQLException {
        ended = new IllegalStateException("The writer has ended.");
        statements.close();
    }

    private synchronized void write(List<Values> chunk, boolean mayPostpone) {
        if (ended != null) {
            throw ended;
        }
        ended = new IllegalStateException("Another task has failed.");
        try {
            // A trigger may end the transaction, after which no second try could find the row that it refused.
            boolean together = matches.isEmpty() && !relation.hasTriggers();
            for (int at = 0; at < chunk.size(); at += rowsPerStatement) {
                List<Values> rows = chunk.subList(at, Math.min(chunk.size(), at + rowsPerStatement));
                if (!together || !insertTogether(rows)) {
                    for (Values row : rows) {
                        writeOne(row, mayPostpone);
                    }
                }
            }
            ended = null;
        } catch (SQLException | RuntimeException e) {
            ended = SqliteFailures.of(relation.sql(), e);
            throw ended;
        }
    }

    private boolean insertTogether(List<Values> rows) throws SQLException {
        if (rows.size() < rowsPerStatement || rows.stream().anyMatch(Values::deletes)) {
            return false;
        }
        @Nullable Object[] all = new Object[rows.size() * slots.size()];
        for (int i = 0; i < rows.size(); i++) {
            System.arraycopy(rows.get(i).fields(), 0, all, i * slots.size(), slots.size());
        }
        try {
            expect(rows.size(), statements.change(insertMany, all), "insert");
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
                RowStatements.Found found = statements.find(match, row.fields());
                if (found.rows() > 0) {
                    apply(row, match, found);
                    return;
                }
            }
            if (!row.deletes()) {
                expect(1, statements.change(insertOne, row.fields()), "insert");
            }
            written++;
        } catch (SQLException e) {
            if (!SqliteFailures.isRefusalOfRow(e)) {
                throw e;
            }
            String reason = SqliteFailures.describe(e);
            if (e instanceof RowStatements.RolledBack) {
                throw new LoadException(
                        ErrorCode.BAD_ROW,
                        reject(row, reason).describe(limit.origins())
                                + " Nothing was written. Fix the row. A trigger refuses it by ROLLBACK, and rejects can"
                                + " set it aside only if that is ABORT.");
            }
            // An upsert's rows come in no order, and a later one may free the unique value.
            if (mayPostpone
                    && !matches.isEmpty()
                    && reason.startsWith("UNIQUE")
                    && (bytesPostponed += row.bytes()) <= MOST_BYTES_POSTPONED) {
                postponed.add(row);
            } else {
                setAside(row, reason);
            }
        }
    }

    private void apply(Values row, Upsert.Match match, RowStatements.Found found) throws SQLException {
        if (match.single() && found.rows() > 1) {
            setAside(row, "its key matches %d rows, which a partial unique index allows".formatted(found.rows()));
            return;
        }
        if (row.deletes()) {
            expect(1, statements.change(match.delete(), row.fields()), "delete");
        } else if (found.differ()) {
            expect(1, statements.change(match.update(), row.fields()), "update");
        }
        written++;
    }

    /** SQLite does not count what the triggers of a view do. */
    private void expect(int rows, int changed, String verb) {
        if (changed < rows && relation.type() != Relation.Type.VIEW) {
            throw SqliteFailures.passedOver(relation, verb);
        }
    }

    private void setAside(Values row, String reason) {
        rejects.add(reject(row, reason));
        if (rejects.size() > limit.maxRows()) {
            throw limit.exceededBy(rejects.get(0));
        }
    }

    private Reject reject(Values row, String reason) {
        Map<String, @Nullable Object> input = new LinkedHashMap<>();
        IntStream.range(0, slots.size()).forEach(i -> input.put(slots.get(i).name(), row.fields()[i]));
        return new Reject(row.origin(), null, reason, Json.write(input));
    }

    private RowStatements.Change insert(int rows) {
        String row = "(" + String.join(",", Collections.nCopies(slots.size(), "?")) + ")";
        return RowStatements.Change.of(
                "INSERT",
                "INTO %s (%s) VALUES %s"
                        .formatted(
                                relation.sql(),
                                Identifiers.quote(
                                        slots.stream().map(TargetColumn::name).toList()),
                                String.join(",", Collections.nCopies(rows, row))));
    }
}
