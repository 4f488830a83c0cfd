package io.dbload.job.runtime;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetFacts;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.Workspace;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The first step of a run. It reads only metadata and runs no task, so it finds a wrong password or path in seconds. */
public final class Inspector {
    private Inspector() {}

    public static Report inspect(Job job, Connectors connectors, Workspace workspace) {
        try (OpenLoad load = new OpenLoad(job, connectors, workspace)) {
            List<SinkLoad> sinks = load.sinks();
            // The ledgers come first, since the files of a finished load may be long gone.
            sinks.forEach(SinkLoad::checkLedgers);
            // Removing what an attempt has left behind is a driver's work.
            if (sinks.stream().allMatch(sink -> sink.pending().isEmpty() && !sink.needsCleanUp())) {
                return load.report(0, Map.of(), null);
            }
            Map<Integer, TargetFacts> targets = new TreeMap<>();
            sinks.forEach(sink -> targets.putAll(sink.inspect()));
            Map<Integer, SourceCheckpoint> pending = new TreeMap<>(load.checkpoints());
            pending.keySet().removeAll(load.outcomes().keySet());
            // Where the sinks' time ranges differ, the first stands for all.
            List<SourceFacts> sources = sinks.get(0)
                    .pipeline()
                    .inspect(
                            pending,
                            index -> sinks.stream()
                                    .flatMap(sink -> sink.targets().stream()
                                            .filter(target -> target.index() == index)
                                            .map(sink::schema))
                                    .findFirst()
                                    .orElseThrow());
            return new Report.Inspected(new Inspection(sources, List.copyOf(targets.values())), load.warnings());
        } catch (Exception
                | OutOfMemoryError
                | LinkageError e) { // Scala throws checked exceptions without declaring them
            return FailureReports.of(e);
        }
    }
}
