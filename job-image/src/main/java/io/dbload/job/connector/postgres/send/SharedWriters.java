package io.dbload.job.connector.postgres.send;

import io.dbload.job.spi.LocalHandle;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import java.util.List;

/** Lets tasks in the driver's process feed writers whose connections the driver holds. */
public final class SharedWriters {
    private SharedWriters() {}

    /** Returns when the writers have written every row. Committing is left to the caller. */
    public static void write(
            TaskRunner runner, Partitions<SourceRow> rows, WriterConfig config, List<BatchWriter> writers) {
        try (BatchQueue queue = new BatchQueue(writers);
                LocalHandle<BatchQueue> shared = new LocalHandle<>(queue)) {
            runner.run(rows, (context, items) -> {
                context.refuseRetry();
                return shared.get().fill(context, items, config);
            });
            queue.finish();
        }
    }
}
