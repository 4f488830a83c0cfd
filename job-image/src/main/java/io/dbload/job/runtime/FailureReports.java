package io.dbload.job.runtime;

import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.RunError;
import io.dbload.job.spi.LoadException;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns the failure of a job into its report. */
public final class FailureReports {
    private static final Logger LOG = LoggerFactory.getLogger(FailureReports.class);

    private FailureReports() {}

    /** A failure of unknown cause also goes to the log, with its stack. */
    public static Report.Failed of(Throwable thrown) {
        LoadException failure = LoadException.of(thrown);
        if (failure.code() == ErrorCode.INTERNAL) {
            LOG.error("Unexpected failure", thrown);
        } else {
            LOG.debug("The cause of the failure", thrown);
        }
        return new Report.Failed(failure.error());
    }

    /** @param published the names of the targets that the run has published before it failed */
    static Report.Failed of(Throwable thrown, List<String> published) {
        RunError error = of(thrown).error();
        String message = published.isEmpty()
                ? error.message()
                : "%s The run has already published to %s."
                        .formatted(
                                error.message().replace("Nothing was written.", "Nothing was written to this target."),
                                String.join(", ", published));
        return new Report.Failed(error.withMessage(message));
    }
}
