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

    /** Writes and commits all parts, and returns their number. */
    public static int write(TaskRunner runner, Partitions<SourceRow> rows, WriterConfig config, PartMarkers parts)
            throws SQLException {
        if (config.method() == Method.ASYNC) {
            return writePooled(runner, rows, config, parts);
        }
        return runner.run(rows, (context, items) -> runTask(context, items, config, parts))
                .size();
    }

    /** Writes one part for each connection of a pool, regardless of how the source is split. */
    private static int writePooled(
            TaskRunner runner, Partitions<SourceRow> rows, WriterConfig config, PartMarkers parts) throws SQLException {
        List<Session> pool = new ArrayList<>();
        List<BatchWriter> writers = new ArrayList<>();
        try {
            for (int i = 0; i < parts.cut().partitions(); i++) {
                pool.add(config.server().connectFor(config.method()));
                config.fence().begin(pool.get(i));
                writers.add(new BatchWriter(pool.get(i), config));
            }
            SharedWriters.write(runner, rows, config, writers);
            for (int i = 0; i < pool.size(); i++) {
                parts.mark(pool.get(i), i, 0, writers.get(i).totals(), config.table());
                config.fence().commit(pool.get(i));
            }
            return pool.size();
        } finally {
            writers.forEach(BatchWriter::close);
            pool.forEach(Session::close);
        }
    }

    private static long runTask(TaskContext context, Iterator<SourceRow> rows, WriterConfig config, PartMarkers parts) {
        long written;
        try {
            written = writePart(context, rows, config, parts);
        } catch (SQLException | LoadException e) {
            LoadException failure = e instanceof SQLException sql ? SqlErrors.of(sql) : (LoadException) e;
            // An apparent key conflict may come from another attempt of this task, which committed first.
            if (failure.code() != ErrorCode.BAD_ROW) {
                throw failure;
            }
            written = writtenByOtherAttempt(context.partition(), config, parts).orElseThrow(() -> failure);
        }
        context.reportRows(written);
        return written;
    }

    private static long writePart(TaskContext context, Iterator<SourceRow> rows, WriterConfig config, PartMarkers parts)
            throws SQLException {
        try (Session db = config.server().connectFor(config.method())) {
            config.fence().begin(db);
            Optional<Long> alreadyWritten = parts.written(db, context.partition());
            if (alreadyWritten.isPresent()) {
                db.commit();
                return alreadyWritten.get();
            }
            try (BatchWriter writer = new BatchWriter(db, config);
                    BatchQueue queue = new BatchQueue(List.of(writer))) {
                queue.fill(context, rows, config);
                queue.finish();
                // The marker comes last, so that a task whose node is cut off does not hold up its replacement.
                parts.mark(db, context.partition(), context.stageAttempt(), writer.totals(), config.table());
                config.fence().commit(db);
                return writer.totals().written();
            }
        }
    }

    private static Optional<Long> writtenByOtherAttempt(int part, WriterConfig config, PartMarkers parts) {
        try (Session db = config.server().connect()) {
            return parts.written(db, part);
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }
}
