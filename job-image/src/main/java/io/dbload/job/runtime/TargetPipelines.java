package io.dbload.job.runtime;

import io.dbload.api.protocol.Job;
import io.dbload.api.status.SourceResult;
import io.dbload.job.app.Connectors;
import io.dbload.job.spi.Target;
import io.dbload.job.spi.Workspace;
import io.dbload.planner.Ticks;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Each system that a load writes to, with the pipeline that feeds it. They share one, unless their ledgers end at different
 * ticks: then each needs a time range of its own.
 */
public final class TargetPipelines implements AutoCloseable {
    private static final int MOST_WARNINGS = 10;

    private final Job job;
    private final Workspace workspace;
    private final Map<Optional<Instant>, Bound> bound = new LinkedHashMap<>();

    /** @param job with its ticks in place */
    public record Leg(Job job, Target target, Pipeline pipeline) {}

    private record Bound(Job job, List<Target> targets, Pipeline pipeline) {}

    public TargetPipelines(Job job, Workspace workspace) {
        this.job = job;
        this.workspace = workspace;
    }

    public List<Leg> all() {
        Optional<Instant> assumed = Optional.ofNullable(job.previousTick()).map(Instant::parse);
        boolean ranged = assumed.isPresent() && Ticks.usedIn(job.spec(), "previousTick");
        List<Target> targets = since(assumed).targets();
        List<Leg> legs = new ArrayList<>();
        for (int i = 0; i < targets.size(); i++) {
            // The ledger knows better than status, which a load that is made again has lost.
            Bound own = since(ranged ? targets.get(i).previousTick().or(() -> assumed) : assumed);
            legs.add(new Leg(own.job(), own.targets().get(i), own.pipeline()));
        }
        return legs;
    }

    /** What has been read of each source. */
    public List<SourceResult> results() {
        return bound.values().stream()
                .flatMap(each -> each.pipeline().results().stream())
                .distinct()
                .toList();
    }

    /** Null if there are none. They are few enough for a pod's termination message. */
    public @Nullable List<String> warnings() {
        List<String> warnings = bound.values().stream()
                .flatMap(each -> each.pipeline().warnings().stream())
                .distinct()
                .limit(MOST_WARNINGS)
                .toList();
        return warnings.isEmpty() ? null : warnings;
    }

    @Override
    public void close() {
        for (Bound each : bound.values()) {
            each.targets().forEach(Target::close);
            each.pipeline().close();
        }
    }

    private Bound since(Optional<Instant> previousTick) {
        return bound.computeIfAbsent(previousTick, key -> {
            Job own = previousTick.map(tick -> Ticks.bound(job, tick)).orElse(job);
            return new Bound(own, Connectors.targets(own, workspace), Connectors.pipeline(own, workspace));
        });
    }
}
