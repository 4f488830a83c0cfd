package io.dbload.job.connector.postgres.send;

import static java.util.Objects.requireNonNull;

import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.SourceRow;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.api.java.JavaRDD;

/** Has Spark's tasks, all in this process, feed writers that the driver holds. */
public final class SharedWriters {
    /** Tasks are serialized even in local mode, so they find their pipe by name. */
    private static final Map<UUID, BatchQueue> PIPES = new ConcurrentHashMap<>();

    private SharedWriters() {}

    /** Returns when the writers have written every row. Committing is left to the caller. */
    public static void write(
            SparkRunner engine, JavaRDD<SourceRow> rows, WriterConfig destination, List<BatchWriter> writers) {
        UUID id = UUID.randomUUID();
        try (BatchQueue pipe = new BatchQueue(writers)) {
            PIPES.put(id, pipe);
            engine.run(rows, (partition, items) -> {
                SparkRunner.refuseSecondTry();
                return requireNonNull(PIPES.get(id), "the writers have ended").fill(items, destination);
            });
            pipe.finish();
        } finally {
            PIPES.remove(id);
        }
    }
}
