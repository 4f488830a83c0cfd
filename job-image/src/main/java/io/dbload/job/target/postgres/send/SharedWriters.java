package io.dbload.job.target.postgres.send;

import static java.util.Objects.requireNonNull;

import io.dbload.job.core.Engine;
import io.dbload.job.core.SourceRow;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.api.java.JavaRDD;

/** Has Spark's tasks, all in this process, feed writers that the driver holds. */
public final class SharedWriters {
    /** Tasks are serialized even in local mode, so they find their pipe by name. */
    private static final Map<UUID, Pipe> PIPES = new ConcurrentHashMap<>();

    private SharedWriters() {}

    /** Returns when the writers have written every row. Committing is left to the caller. */
    public static void write(
            Engine engine, JavaRDD<SourceRow> rows, Destination destination, List<BatchWriter> writers) {
        UUID id = UUID.randomUUID();
        try (Pipe pipe = new Pipe(writers)) {
            PIPES.put(id, pipe);
            engine.run(rows, (partition, items) -> {
                Engine.refuseSecondTry();
                return requireNonNull(PIPES.get(id), "the writers have ended").fill(items, destination);
            });
            pipe.finish();
        } finally {
            PIPES.remove(id);
        }
    }
}
