package io.dbload.job.inspect;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetFacts;
import io.dbload.job.Connectors;
import io.dbload.job.core.Target;
import io.dbload.job.core.Workspace;
import java.util.List;

/** The first step of a run: reads metadata only, without Spark, and so finds a wrong password or path in seconds. */
public final class Inspector {
    private Inspector() {}

    public static Report inspect(Job job, Workspace workspace) {
        try {
            Target target = Connectors.target(job, workspace);
            // The ledger comes first: the files of a load that is done may be long gone.
            return target.settled().orElseGet(() -> {
                TargetFacts facts = target.inspect();
                return new Report.Inspected(new Inspection(List.of(measure(job, workspace)), List.of(facts)));
            });
        } catch (RuntimeException | OutOfMemoryError e) {
            return Connectors.failed(e);
        }
    }

    private static SourceFacts measure(Job job, Workspace workspace) {
        SourceFacts measured = Connectors.source(job, workspace).inspect();
        Long rows = job.spec().source().estimatedRows();
        return rows == null ? measured : new SourceFacts(rows, measured.bytes(), measured.files(), measured.format());
    }
}
