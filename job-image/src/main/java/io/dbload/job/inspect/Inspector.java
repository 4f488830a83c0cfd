package io.dbload.job.inspect;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.Inspection;
import io.dbload.job.Connectors;
import io.dbload.job.core.Memory;
import io.dbload.job.core.Target;
import io.dbload.job.core.Workspace;
import io.dbload.job.pipeline.Pipeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The first step of a run: reads metadata only, without Spark, and so finds a wrong password or path in seconds. */
public final class Inspector {
    private Inspector() {}

    public static Report inspect(Job job, Workspace workspace) {
        List<Target> targets = new ArrayList<>();
        try (Pipeline pipeline = Connectors.pipeline(job, workspace)) {
            targets.addAll(Connectors.targets(job, workspace));
            // The ledgers come first: the files of a load that is done may be long gone.
            Map<Integer, Target.Outcome> settled = new HashMap<>();
            targets.forEach(target -> settled.putAll(target.settled(pipeline)));
            if (settled.size() == job.spec().targets().size()) {
                return Target.report(List.of(), settled, 0, Map.of());
            }
            Map<Integer, Target.Inspected> inspected = new TreeMap<>();
            targets.forEach(target -> inspected.putAll(target.inspect()));
            Map<TargetSpec, Memory> pending = new LinkedHashMap<>();
            inspected.forEach((index, target) -> {
                if (!settled.containsKey(index)) {
                    pending.put(job.spec().targets().get(index), target.memory());
                }
            });
            return new Report.Inspected(new Inspection(
                    pipeline.inspect(pending),
                    inspected.values().stream().map(Target.Inspected::facts).toList()));
        } catch (Exception
                | OutOfMemoryError
                | LinkageError e) { // Scala throws checked exceptions without declaring them
            return Connectors.failed(e);
        } finally {
            targets.forEach(Target::close);
        }
    }
}
