package io.dbload.job.connector.postgres.send;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SourceRow;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;

/** Writes rows over several connections, each of which commits its part with a marker. */
public final class ParallelWriters {
    private ParallelWriters() {}

    /** Returns the number of parts, all committed. */
    public static int write(SparkRunner engine, JavaRDD<SourceRow> rows, WriterConfig destination, PartMarkers parts)
            throws SQLException {
        if (destination.method() == Method.ASYNC) {
            return pooled(engine, rows, destination, parts);
        }
        return engine.run(rows, (part, items) -> task(part, items, destination, parts))
                .size();
    }

    /** A part for each connection of a pool, however the source is split. */
    private static int pooled(SparkRunner engine, JavaRDD<SourceRow> rows, WriterConfig destination, PartMarkers parts)
            throws SQLException {
        List<Session> pool = new ArrayList<>();
        List<BatchWriter> writers = new ArrayList<>();
        try {
            for (int i = 0; i < parts.cut().partitions(); i++) {
                pool.add(destination.server().connectFor(destination.method()));
                destination.fence().begin(pool.get(i));
                writers.add(new BatchWriter(pool.get(i), destination));
            }
            SharedWriters.write(engine, rows, destination, writers);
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

    private static long task(int part, Iterator<SourceRow> rows, WriterConfig destination, PartMarkers parts) {
        long written;
        try {
            written = writePart(part, rows, destination, parts);
        } catch (SQLException | LoadException e) {
            LoadException failure = e instanceof SQLException sql ? SqlErrors.of(sql) : (LoadException) e;
            // What looks like a clash of keys may be this task's twin, which got there first.
            if (failure.code() != ErrorCode.BAD_ROW) {
                throw failure;
            }
            written = writtenByTwin(part, destination, parts).orElseThrow(() -> failure);
        }
        SparkRunner.reportRows(written);
        return written;
    }

    private static long writePart(int part, Iterator<SourceRow> rows, WriterConfig destination, PartMarkers parts)
            throws SQLException {
        try (Session db = destination.server().connectFor(destination.method())) {
            destination.fence().begin(db);
            Optional<Long> before = parts.written(db, part);
            if (before.isPresent()) {
                db.commit();
                return before.get();
            }
            try (BatchWriter writer = new BatchWriter(db, destination);
                    BatchQueue pipe = new BatchQueue(List.of(writer))) {
                pipe.fill(rows, destination);
                pipe.finish();
                // The marker comes last, so that a task whose node is cut off does not hold up its replacement.
                parts.mark(db, part, TaskContext.get().stageAttemptNumber(), writer.totals(), destination.table());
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
