package io.dbload.job.target.sqlite;

import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Identifiers;
import io.dbload.job.core.LoadException;
import io.dbload.job.table.RejectLimit;
import io.dbload.job.table.Slot;
import io.dbload.job.value.Reject;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteErrorCode;

/** Applies rows to a table in an open transaction, many in each statement, and names those that the table refuses. */
final class RowWriter implements AutoCloseable {
    private static final int VALUES_PER_STATEMENT = 1000;

    private final SqliteDb db;
    private final String table;
    private final List<String> columns;
    private final List<String> key;
    private final RejectLimit limit;
    private final Map<String, PreparedStatement> statements = new HashMap<>();
    private final List<Reject> rejects = new ArrayList<>();
    private final int rowsPerStatement;
    private final String insertOne;
    private final String insertMany;
    private final String update;
    private final String delete;
    private long written;

    /** The values of a row as the driver binds them. */
    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Values(@Nullable Object[] fields, long origin, boolean deletes) {}

    /** @param key for an upsert; else none */
    RowWriter(SqliteDb db, SqliteTable table, List<Slot> slots, List<String> key, RejectLimit limit) {
        this.db = db;
        this.table = table.sql();
        this.columns = slots.stream().map(Slot::name).toList();
        this.key = key;
        this.limit = limit;
        this.rowsPerStatement = Math.max(1, VALUES_PER_STATEMENT / slots.size());
        this.insertOne = insert(1);
        this.insertMany = insert(rowsPerStatement);
        String matching = " WHERE "
                + key.stream()
                        .map(name -> table.compared(name, Identifiers.quote(name)) + " = "
                                + table.compared(name, "?" + (columns.indexOf(name) + 1)))
                        .collect(joining(" AND "));
        this.update = "UPDATE OR ABORT " + this.table + " SET "
                + columns.stream().map(name -> Identifiers.quote(name) + " = ?").collect(joining(", ")) + matching;
        this.delete = "DELETE FROM " + this.table + matching;
    }

    /** Reads the rows of a task, and takes the lock only to write them. Any number of tasks may do so at once. */
    long fill(Iterator<InternalRow> rows, List<Slot> slots) {
        DataType[] types = slots.stream().map(slot -> slot.form().stored()).toArray(DataType[]::new);
        List<Values> chunk = new ArrayList<>();
        long count = 0;
        long bytes = 0;
        while (rows.hasNext()) {
            InternalRow row = rows.next();
            @Nullable Object[] fields = new Object[types.length];
            for (int i = 0; i < types.length; i++) {
                Object value = row.isNullAt(i) ? null : row.get(i, types[i]);
                bytes += value instanceof UTF8String text
                        ? text.numBytes()
                        : value instanceof byte[] blob ? blob.length : 0;
                fields[i] = value instanceof UTF8String ? value.toString() : value;
            }
            chunk.add(new Values(fields, row.getLong(types.length), row.getBoolean(types.length + 1)));
            if (chunk.size() == 16 * rowsPerStatement || bytes > 8 << 20 || !rows.hasNext()) {
                write(chunk);
                Engine.reportRows(count += chunk.size());
                chunk.clear();
                bytes = 0;
            }
        }
        return count;
    }

    synchronized long written() {
        return written;
    }

    synchronized List<Reject> rejects() {
        return List.copyOf(rejects);
    }

    @Override
    public synchronized void close() throws SQLException {
        for (PreparedStatement statement : statements.values()) {
            statement.close();
        }
    }

    private synchronized void write(List<Values> chunk) {
        try {
            int at = 0;
            for (; key.isEmpty() && at + rowsPerStatement <= chunk.size(); at += rowsPerStatement) {
                writeMany(chunk.subList(at, at + rowsPerStatement));
            }
            for (Values row : chunk.subList(at, chunk.size())) {
                writeOne(row);
            }
        } catch (SQLException e) {
            throw SqliteFailures.of(table, e);
        }
    }

    private void writeMany(List<Values> rows) throws SQLException {
        if (rows.stream().noneMatch(Values::deletes)) {
            try {
                PreparedStatement statement = prepared(insertMany);
                int parameter = 0;
                for (Values row : rows) {
                    for (Object field : row.fields()) {
                        statement.setObject(++parameter, field);
                    }
                }
                stored(execute(statement), rows.size());
                return;
            } catch (SQLException e) {
                throwUnlessRefusal(insertMany, e);
            }
        }
        for (Values row : rows) {
            writeOne(row);
        }
    }

    private void writeOne(Values row) throws SQLException {
        String sql = key.isEmpty() ? insertOne : row.deletes() ? delete : update;
        try {
            if (row.deletes()) {
                if (!key.isEmpty()) {
                    run(sql, row.fields());
                }
                written++;
            } else if (!key.isEmpty() && run(sql, row.fields()) > 0) {
                written++;
            } else {
                sql = insertOne;
                stored(run(sql, row.fields()), 1);
            }
        } catch (SQLException e) {
            throwUnlessRefusal(sql, e);
            Map<String, @Nullable Object> input = new LinkedHashMap<>();
            IntStream.range(0, columns.size()).forEach(i -> input.put(columns.get(i), row.fields()[i]));
            rejects.add(new Reject(row.origin(), null, SqliteFailures.describe(e), Json.write(input)));
            if (rejects.size() > limit.maxRows()) {
                throw limit.exceededBy(rejects.get(0));
            }
        }
    }

    private void stored(int count, int expected) {
        if (count != expected) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED, table + " stored fewer rows than it was given: a trigger drops some.");
        }
        written += count;
    }

    /** The driver may have closed a statement that failed. */
    private void throwUnlessRefusal(String sql, SQLException failure) throws SQLException {
        PreparedStatement statement = statements.remove(sql);
        if (statement != null) {
            statement.close();
        }
        if (failure.getErrorCode() != SQLiteErrorCode.SQLITE_CONSTRAINT.code
                && failure.getErrorCode() != SQLiteErrorCode.SQLITE_MISMATCH.code) {
            throw failure;
        }
    }

    private int run(String sql, @Nullable Object[] values) throws SQLException {
        PreparedStatement statement = prepared(sql);
        int count = statement.getParameterMetaData().getParameterCount();
        for (int i = 0; i < count; i++) {
            statement.setObject(i + 1, values[i]);
        }
        return execute(statement);
    }

    /** A trigger that raises FAIL leaves what its statement had done so far, which matters only if the load goes on. */
    private int execute(PreparedStatement statement) throws SQLException {
        if (limit.maxRows() == 0) {
            return statement.executeUpdate();
        }
        prepared("SAVEPOINT rows").execute();
        try {
            return statement.executeUpdate();
        } catch (SQLException e) {
            prepared("ROLLBACK TO rows").execute();
            throw e;
        } finally {
            prepared("RELEASE rows").execute();
        }
    }

    private PreparedStatement prepared(String sql) throws SQLException {
        PreparedStatement statement = statements.get(sql);
        if (statement == null) {
            statement = db.connection().prepareStatement(sql);
            statements.put(sql, statement);
        }
        return statement;
    }

    /** OR ABORT overrides a table's own wish to ignore or replace a row that clashes. */
    private String insert(int rows) {
        String row = "(" + String.join(",", Collections.nCopies(columns.size(), "?")) + ")";
        return "INSERT OR ABORT INTO " + table + " (" + Identifiers.quote(columns) + ") VALUES "
                + String.join(",", Collections.nCopies(rows, row));
    }
}
