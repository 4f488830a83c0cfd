package io.dbload.operator;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.BackfillStatus;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.ScheduleStatus;
import io.dbload.api.status.StreamStatus;
import io.dbload.api.status.TargetResult;
import io.dbload.api.status.Usage;
import io.dbload.planner.Lifecycle;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Clock;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The operator's Prometheus metrics, which docs/monitoring.md lists. Only the leader reports metrics about loads. */
final class OperatorMetrics {
    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final boolean perLoad;
    private final Map<MultiGauge, Function<DbLoadStatus, Optional<? extends Number>>> loadGauges =
            new LinkedHashMap<>();
    private volatile Supplier<Stream<DbLoad>> loads = Stream::empty;
    private volatile boolean isLeader;

    OperatorMetrics(boolean perLoad, Clock clock) {
        this.perLoad = perLoad;
        new JvmMemoryMetrics().bindTo(registry);
        new ProcessorMetrics().bindTo(registry);
        Gauge.builder("dbload.leader", () -> isLeader ? 1 : 0)
                .description("Whether this replica has reconciled a load")
                .register(registry);
        registerLoadGauge(
                "dbload.load.stalled",
                "Whether the load has stalled and needs attention",
                status -> Optional.of(status.condition(Condition.STALLED).isPresent() ? 1 : 0));
        registerLoadGauge(
                "dbload.load.last.success.timestamp.seconds",
                "When a run last succeeded, or found nothing to do",
                status -> epochSeconds(status.lastSucceededAt()));
        registerLoadGauge(
                "dbload.load.next.tick.timestamp.seconds",
                "When the next run is due, unless it is suspended, failed or a dry run",
                status -> epochSeconds(
                        status.schedule() == null
                                        || status.phase() == Phase.SUSPENDED
                                        || status.phase() == Phase.FAILED
                                        || run(status).filter(Run::dryRun).isPresent()
                                ? null
                                : status.schedule().nextTick()));
        registerLoadGauge(
                "dbload.load.missed.ticks",
                "Ticks whose data was skipped, and that no backfill has loaded",
                status -> Optional.ofNullable(status.schedule()).map(ScheduleStatus::missedCount));
        registerLoadGauge(
                "dbload.load.backfill.remaining.ticks",
                "Ticks that an unfinished backfill has left",
                status -> Optional.ofNullable(status.backfill())
                        .filter(BackfillStatus::unfinished)
                        .map(backfill -> backfill.ticks() - backfill.loaded() - backfill.skipped()));
        registerLoadGauge(
                "dbload.load.lag.seconds",
                "How far a continuous load or a load of changes is behind its source",
                status -> epochSeconds(
                                stream(status).map(StreamStatus::upToDateAt).orElse(null))
                        .map(time -> Math.max(0, clock.instant().getEpochSecond() - time)));
        registerLoadGauge(
                "dbload.load.streaming",
                "Whether it has a run under way that is expected to keep its lag low",
                status -> stream(status).map(any -> status.underWay() && status.schedule() == null ? 1 : 0));
        registerLoadGauge(
                "dbload.load.slot.retained.bytes",
                "The WAL that its replication slot holds in the source",
                status -> stream(status).map(StreamStatus::retainedWalBytes));
        registerLoadGauge(
                "dbload.run.rows",
                "Rows of the current or last run",
                status -> run(status).map(Run::rowsWritten));
        registerLoadGauge(
                "dbload.run.rows.per.second",
                "Its throughput",
                status -> run(status).map(Run::rowsPerSecond));
        registerLoadGauge(
                "dbload.run.cpu.seconds",
                "Its CPU time",
                status -> run(status).map(Run::usage).map(usage -> usage.cpuMillis() / 1000.0));
        registerLoadGauge(
                "dbload.run.peak.memory.bytes",
                "The most memory that its driver held",
                status -> run(status).map(Run::usage).map(Usage::peakMemoryBytes));
    }

    void bindLoads(Supplier<Stream<DbLoad>> allLoads, ConcurrencyLimiter<?> limiter) {
        loads = allLoads;
        Gauge.builder("dbload.loads.running", limiter::runningCount)
                .description("Loads that have a pod")
                .register(registry);
        Gauge.builder("dbload.loads.queued", limiter::queuedCount)
                .description("Loads that wait for their turn")
                .register(registry);
    }

    void markLeader() {
        isLeader = true;
    }

    /** Counts a pod's report. Call this after the status that follows from the report has been written. */
    void recordReport(DbLoad load, Report report, Lifecycle.Next next) {
        Tags namespace = Tags.of("namespace", load.getMetadata().getNamespace());
        if (report instanceof Report.Failed failed
                && (failed.failed() || next.status().finished())) {
            registry.counter(
                            "dbload.failures",
                            namespace.and(
                                    "code",
                                    (failed.failed() ? failed.error().code() : ErrorCode.SOURCE_NOT_FOUND).label()))
                    .increment();
        } else if (report instanceof Report.Loaded loaded) {
            for (TargetResult target : loaded.targets()) {
                registry.counter(
                                "dbload.rows.written",
                                namespace.and("method", target.method().keyword()))
                        .increment((double) target.rowsWritten());
                registry.counter("dbload.rows.rejected", namespace).increment((double) target.rowsRejected());
            }
            loaded.millis()
                    .forEach((step, millis) -> registry.timer("dbload.phase", namespace.and("phase", step.keyword()))
                            .record(Duration.ofMillis(millis)));
        }
        Stream.ofNullable(next.status().schedule())
                .flatMap(schedule -> schedule.missedSince(load.getStatus().schedule()).stream())
                .forEach(missed ->
                        registry.counter("dbload.ticks.missed", namespace).increment(missed.count()));
        if (next.fallback() != null) {
            registry.counter("dbload.fallbacks", namespace).increment();
        }
        if (next.status().finished()) {
            registry.counter(
                            "dbload.runs",
                            namespace.and(
                                    "outcome",
                                    requireNonNull(next.status().phase()).label()))
                    .increment();
        }
    }

    /** Counts the rows that a continuous load has published since its last status. Call this after the next one has been written. */
    void recordBatches(DbLoad load, DbLoadStatus next) {
        if (next.streaming()) {
            Run run = requireNonNull(next.run());
            Optional<Run> before =
                    run(load.getStatus()).filter(any -> load.getStatus().streaming());
            Tags namespace = Tags.of("namespace", load.getMetadata().getNamespace());
            registry.counter(
                            "dbload.rows.written",
                            namespace.and(
                                    "method",
                                    requireNonNull(next.plan())
                                            .targets()
                                            .get(0)
                                            .method()
                                            .keyword()))
                    .increment((double) Math.max(
                            0, run.rowsWritten() - before.map(Run::rowsWritten).orElse(0L)));
            registry.counter("dbload.rows.rejected", namespace).increment((double) Math.max(
                    0, run.rowsRejected() - before.map(Run::rowsRejected).orElse(0L)));
        }
    }

    synchronized void scrape(OutputStream out) throws IOException {
        List<DbLoad> reportedLoads = perLoad && isLeader ? loads.get().toList() : List.of();
        loadGauges.forEach((gauge, value) -> gauge.register(
                reportedLoads.stream()
                        .flatMap(load -> value.apply(load.getStatus()).stream()
                                .<MultiGauge.Row<?>>map(number -> MultiGauge.Row.of(
                                        Tags.of(
                                                "namespace",
                                                load.getMetadata().getNamespace(),
                                                "name",
                                                load.getMetadata().getName()),
                                        number)))
                        .toList(),
                true));
        registry.scrape(out);
    }

    private void registerLoadGauge(
            String name, String description, Function<DbLoadStatus, Optional<? extends Number>> value) {
        loadGauges.put(MultiGauge.builder(name).description(description).register(registry), value);
    }

    private static Optional<StreamStatus> stream(DbLoadStatus status) {
        return Optional.ofNullable(status.stream());
    }

    private static Optional<Run> run(DbLoadStatus status) {
        return Optional.ofNullable(status.run());
    }

    private static Optional<Long> epochSeconds(@Nullable String time) {
        try {
            return Optional.ofNullable(time).map(text -> Instant.parse(text).getEpochSecond());
        } catch (DateTimeException e) {
            return Optional.empty();
        }
    }
}
