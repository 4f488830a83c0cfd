package io.dbload.job.runtime;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.Inspection;
import io.dbload.job.app.Connectors;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.Target;
import io.dbload.job.spi.Workspace;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The first step of a run: reads metadata only, without Spark, and so finds a wrong password or path in seconds. */
public final class Inspector {
    private Inspector() {}

    public static Report inspect(Job job, Workspace workspace) {
        try (TargetPipelines opened = new TargetPipelines(job, workspace)) {
            List<TargetPipelines.Leg> legs = opened.all();
            // The ledgers come first: the files of a load that is done may be long gone.
            Map<Integer, Target.Outcome> settled = new HashMap<>();
            legs.forEach(leg -> settled.putAll(leg.target().settled(leg.pipeline())));
            if (settled.size() == job.spec().targets().size()) {
                return Target.report(List.of(), settled, 0, Map.of(), null, opened.warnings());
            }
            Map<Integer, Target.Inspected> inspected = new TreeMap<>();
            legs.forEach(leg -> inspected.putAll(leg.target().inspect()));
            // Where their time ranges differ, the first stands for all.
            TargetPipelines.Leg first = legs.get(0);
            Map<TargetSpec, SourceCheckpoint> pending = new LinkedHashMap<>();
            inspected.forEach((index, target) -> {
                if (!settled.containsKey(index)) {
                    pending.put(first.job().spec().targets().get(index), target.memory());
                }
            });
            return new Report.Inspected(
                    new Inspection(
                            first.pipeline().inspect(pending),
                            inspected.values().stream()
                                    .map(Target.Inspected::facts)
                                    .toList()),
                    opened.warnings());
        } catch (Exception
                | OutOfMemoryError
                | LinkageError e) { // Scala throws checked exceptions without declaring them
            return Connectors.failed(e);
        }
    }
}
