package io.dbload.job;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Target;
import io.dbload.job.core.Workspace;
import io.dbload.job.pipeline.Pipeline;
import io.dbload.job.source.files.FileSource;
import io.dbload.job.source.jdbc.JdbcSource;
import io.dbload.job.target.postgres.PostgresTarget;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one place that lists the sources and the targets. */
public final class Connectors {
    private Connectors() {}

    public static Pipeline pipeline(Job job, Workspace workspace) {
        FileSource.refuseNamesakes(job.spec());
        return new Pipeline(
                job.spec(),
                source -> source.files() != null
                        ? new FileSource(source.files(), job.spec().s3For(source), workspace)
                        : new JdbcSource(job, source, workspace));
    }

    /** One for each system that the load writes to. */
    public static List<Target> targets(Job job, Workspace workspace) {
        return PostgresTarget.byDatabase(job, workspace);
    }

    /** The report of a job that has failed. A failure of unknown cause also goes to the log, with its stack. */
    public static Report.Failed failed(Throwable thrown) {
        LoadException failure = LoadException.of(thrown);
        Logger log = LoggerFactory.getLogger(Connectors.class);
        if (failure.code() == ErrorCode.INTERNAL) {
            log.error("Unexpected failure", thrown);
        } else {
            log.debug("The cause of the failure", thrown);
        }
        return new Report.Failed(failure.error());
    }
}
