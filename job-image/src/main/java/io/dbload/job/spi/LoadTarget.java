package io.dbload.job.spi;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.TargetPlan;
import io.dbload.planner.RunIdentity;
import java.util.List;
import java.util.stream.IntStream;

/**
 * One of a load's targets.
 *
 * @param job with its ticks in place
 * @param index the target's position in the spec and in the plan
 */
public record LoadTarget(Job job, int index) {
    public static List<LoadTarget> allOf(Job job) {
        return IntStream.range(0, job.spec().targets().size())
                .mapToObj(index -> new LoadTarget(job, index))
                .toList();
    }

    public TargetSpec spec() {
        return job.spec().targets().get(index);
    }

    public String name() {
        return spec().name();
    }

    /** There is no plan while the load is inspected. */
    public TargetPlan plan() {
        return requireNonNull(job.plan()).targets().get(index);
    }

    /** Returns what the target's ledger knows this run by. */
    public RunIdentity run() {
        return RunIdentity.of(job, spec());
    }
}
