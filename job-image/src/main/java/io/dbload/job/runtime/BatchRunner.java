package io.dbload.job.runtime;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.Workspace;
import java.time.Instant;
import java.util.Optional;

/** Writes the batches of one attempt. A load that is not continuous has one. */
interface BatchRunner extends AutoCloseable {
    /**
     * @param report says what was published, or why nothing was
     * @param cutAt the source's time at which the batch has ended, if that is before its own start
     */
    record Result(Report report, Optional<Instant> cutAt) {}

    /** Takes a load through the coordinator, and closes it. It reports a failure, and does not throw it. */
    interface Writer {
        Report write(OpenLoad load);
    }

    Result run(Job batch, Writer writer);

    @Override
    default void close() {}

    static BatchRunner of(Job job, Connectors connectors, Workspace workspace) {
        return job.spec().changeSource().isPresent()
                ? new ChangeCapture(job, connectors, workspace)
                : (batch, writer) ->
                        new Result(writer.write(new OpenLoad(batch, connectors, workspace)), Optional.empty());
    }
}
