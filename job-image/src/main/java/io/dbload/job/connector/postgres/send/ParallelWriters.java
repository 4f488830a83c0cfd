package io.dbload.job.connector.postgres.send;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskContext;
import io.dbload.job.spi.TaskRunner;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/** Writes rows over several connections, each of which commits its part with a marker. */
public final class ParallelWriters {
    private ParallelWriters() {}

    /** Returns the number of parts, all committed. */
    public static int write(TaskRunner runner, Partitions<SourceRow> rows, WriterConfig destination, PartMarkers parts)
            throws SQLException {
        if (destination.method() == Method.ASYNC) {
            return pooled(runner, rows, destination, parts);
        }
        return runner.run(rows, (context, items) -> task(context, items, destination, parts))
                .size();
    }

    /** A part for each connection of a pool, however the source is split. */
    private static int pooled(
            TaskRunner runner, Partitions<SourceRow> rows, WriterConfig destination, PartMarkers parts)
            throws SQLException {
        List<Session> pool = new ArrayList<>();
        List<BatchWriter> writers = new ArrayList<>();
        try {
            for (int i = 0; i < parts.cut().partitions(); i++) {
                pool.add(destination.server().connectFor(destination.method()));
                destination.fence().begin(pool.get(i));
                writers.add(new BatchWriter(pool.get(i), destination));
            }
            SharedWriters.write(runner, rows, destination, writers);
            for (int i = 0; i < pool.size(); i++) {
                parts.mark(pool.get(i), i, 0, writers.get(i).totals(), destination.table());
                destination.fence().commit(pool.get(i));
            }
            return pool.size();
        } finally {
            writers.forEach(BatchWriter::close);
            pool.forEach(Session::close);
        }
    }

    private static long task(
            TaskContext context, Iterator<SourceRow> rows, WriterConfig destination, PartMarkers parts) {
        long written;
        try {
            written = writePart(context, rows, destination, parts);
        } catch (SQLException | LoadException e) {
            LoadException failure = e instanceof SQLException sql ? SqlErrors.of(sql) : (LoadException) e;
            // What looks like a clash of keys may be this task's twin, which got there first.
            if (failure.code() != ErrorCode.BAD_ROW) {
                throw failure;
            }
            written = writtenByTwin(context.partition(), destination, parts).orElseThrow(() -> failure);
        }
        context.reportRows(written);
        return written;
    }

    private static long writePart(
            TaskContext context, Iterator<SourceRow> rows, WriterConfig destination, PartMarkers parts)
            throws SQLException {
        try (Session db = destination.server().connectFor(destination.method())) {
            destination.fence().begin(db);
            Optional<Long> before = parts.written(db, context.partition());
            if (before.isPresent()) {
                db.commit();
                return before.get();
            }
            try (BatchWriter writer = new BatchWriter(db, destination);
                    BatchQueue queue = new BatchQueue(List.of(writer))) {
                queue.fill(context, rows, destination);
                queue.finish();
                // The marker comes last, so that a task whose node is cut off does not hold up its replacement.
                parts.mark(db, context.partition(), context.stageAttempt(), writer.totals(), destination.table());
                destination.fence().commit(db);
                return writer.totals().written();
            }
        }
    }

    private static Optional<Long> writtenByTwin(int part, WriterConfig destination, PartMarkers parts) {
        try (Session db = destination.server().connect()) {
            return parts.written(db, part);
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }
}
