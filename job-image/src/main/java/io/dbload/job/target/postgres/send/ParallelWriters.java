package io.dbload.job.target.postgres.send;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Engine;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.SourceRow;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.connect.SqlErrors;
import io.dbload.job.target.postgres.ledger.Parts;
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
    public static int write(Engine engine, JavaRDD<SourceRow> rows, Destination destination, Parts parts)
            throws SQLException {
        if (destination.method() == Method.ASYNC) {
            return pooled(engine, rows, destination, parts);
        }
        return engine.run(rows, (part, items) -> task(part, items, destination, parts))
                .size();
    }

    /** A part for each connection of a pool, however the source is split. */
    private static int pooled(Engine engine, JavaRDD<SourceRow> rows, Destination destination, Parts parts)
            throws SQLException {
        List<Db> pool = new ArrayList<>();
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
            pool.forEach(Db::close);
        }
    }

    private static long task(int part, Iterator<SourceRow> rows, Destination destination, Parts parts) {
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
        Engine.reportRows(written);
        return written;
    }

    private static long writePart(int part, Iterator<SourceRow> rows, Destination destination, Parts parts)
            throws SQLException {
        try (Db db = destination.server().connectFor(destination.method())) {
            destination.fence().begin(db);
            Optional<Long> before = parts.written(db, part);
            if (before.isPresent()) {
                db.commit();
                return before.get();
            }
            try (BatchWriter writer = new BatchWriter(db, destination);
                    Pipe pipe = new Pipe(List.of(writer))) {
                pipe.fill(rows, destination);
                pipe.finish();
                // The marker comes last, so that a task whose node is cut off does not hold up its replacement.
                parts.mark(db, part, TaskContext.get().stageAttemptNumber(), writer.totals(), destination.table());
                destination.fence().commit(db);
                return writer.totals().written();
            }
        }
    }

    private static Optional<Long> writtenByTwin(int part, Destination destination, Parts parts) {
        try (Db db = destination.server().connect()) {
            return parts.written(db, part);
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }
}
