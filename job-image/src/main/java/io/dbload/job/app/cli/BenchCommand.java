package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.Method;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Plan;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.app.LocalRunners;
import io.dbload.job.connector.postgres.PostgresSink;
import io.dbload.job.connector.postgres.publish.TrialWrite;
import io.dbload.job.runtime.ColumnMapper;
import io.dbload.job.runtime.Pipeline;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.Sources;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.util.Iterators;
import io.dbload.planner.Experience;
import io.dbload.planner.Recommender;
import io.dbload.planner.Schedule;
import io.dbload.planner.Ticks;
import java.io.PrintWriter;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
        name = "bench",
        description =
                "Writes a sample of your data into a scratch table with each write method, and ranks the methods by speed. The target table is not changed.")
final class BenchCommand implements Callable<Integer> {
    /** Only a method's best round counts, because the first round warms up the JVM. */
    private static final int ROUNDS = 3;

    @Spec
    private @Nullable CommandSpec command;

    @Mixin
    private InputOptions inputs = new InputOptions();

    @Option(
            names = "--rows",
            paramLabel = "N",
            description = "The approximate number of rows in the sample. Default: 200000.")
    private long rows = 200_000;

    @Override
    public Integer call() {
        Manifests manifests = Manifests.read(inputs.files);
        if (rows < 1
                || manifests.loads().stream()
                        .flatMap(entry -> entry.load().getSpec().targets().stream())
                        .allMatch(target -> target.postgres() == null)) {
            throw new Manifests.Invalid(List.of("bench needs a target in PostgreSQL, and --rows of at least 1."));
        }
        for (Manifests.Entry entry : manifests.loads()) {
            Workspace workspace = LocalWorkspace.of(manifests, entry, inputs.claims);
            for (TargetSpec target : entry.load().getSpec().targets()) {
                if (target.postgres() != null) {
                    bench(entry.load(), target, workspace);
                }
            }
        }
        return Cli.DONE;
    }

    private void bench(DbLoad load, TargetSpec target, Workspace workspace) {
        PrintWriter out = requireNonNull(command).commandLine().getOut();
        Job planned = job(load, target, Method.AUTO);
        Map<Method, Job> jobs = new LinkedHashMap<>();
        Stream.of(Method.STANDARD, Method.JDBC, Method.ASYNC, Method.COPY, Method.S3_COPY)
                .filter(method ->
                        method != Method.S3_COPY || target.requirePostgres().method() == method)
                .forEach(method -> jobs.put(method, job(load, target, method)));
        Map<Method, TrialWrite.Result> best = new HashMap<>();
        Map<Method, String> refusals = new TreeMap<>();
        Connectors connectors = Cli.connectors(command);
        try (TaskRunner runner = LocalRunners.of(planned, connectors);
                Sources sources = connectors.sources(planned, workspace);
                Pipeline pipeline = new Pipeline(planned, sources::open, new HashSet<>())) {
            Rows sample = sample(pipeline, new LoadTarget(planned, 0), workspace, runner);
            for (int round = 0; round < ROUNDS; round++) {
                jobs.keySet().removeAll(refusals.keySet());
                jobs.forEach((method, job) -> {
                    try {
                        best.merge(
                                method,
                                trial(new LoadTarget(job, 0), workspace, sample, runner),
                                (one, other) -> one.time().compareTo(other.time()) <= 0 ? one : other);
                    } catch (LoadException e) {
                        if (e.code() != ErrorCode.COPY_REFUSED) {
                            throw e;
                        }
                        refusals.put(method, String.valueOf(e.getMessage()));
                    }
                });
            }
        }
        List<Method> ranked = best.keySet().stream()
                .sorted(Comparator.comparing(
                        method -> requireNonNull(best.get(method)).time()))
                .toList();
        TrialWrite.Result standard = requireNonNull(best.get(Method.STANDARD));
        out.printf(
                "%s: %s for %s, at the best of %d rounds%n%n  METHOD         ROWS/S  SPEED-UP%n",
                load.getMetadata().getName(), Formats.count(standard.rows(), "row"), target.name(), ROUNDS);
        for (Method method : ranked) {
            TrialWrite.Result result = requireNonNull(best.get(method));
            out.printf(
                    Locale.ROOT,
                    "  %-9s %,11d %8.1fx%n",
                    method.keyword(),
                    result.rowsPerSecond(),
                    (double) standard.time().toNanos() / result.time().toNanos());
        }
        refusals.forEach((method, reason) -> out.printf("  %-9s is not allowed: %s%n", method.keyword(), reason));
        out.printf(
                "%nFor the manifest:%n%n  postgres:%n    method: %s%n",
                fastestOverall(best).keyword());
    }

    /** Reads the first rows of each partition once, regardless of what the target has already loaded. */
    private Rows sample(Pipeline pipeline, LoadTarget target, Workspace workspace, TaskRunner runner) {
        Source.ReadOptions options = new Source.ReadOptions(target.plan().partitions(), true, true);
        Rows all = pipeline.read(
                        target.spec(),
                        SourceCheckpoint.NONE,
                        runner,
                        options,
                        () -> PostgresSink.describe(target, workspace))
                .orElseThrow()
                .rows();
        long rowsPerPartition = rows / Math.max(1, all.partitions().count()) + 1;
        return all.replacedBy(all.partitions().transform((partition, items) -> {
                    AtomicLong taken = new AtomicLong();
                    return Iterators.untilNull(
                            () -> taken.incrementAndGet() <= rowsPerPartition && items.hasNext() ? items.next() : null);
                }))
                .materialize(runner);
    }

    private static TrialWrite.Result trial(LoadTarget target, Workspace workspace, Rows sample, TaskRunner runner) {
        return PostgresSink.trial(
                target, workspace, runner, writer -> ColumnMapper.map(target, writer, sample, SourceCheckpoint.NONE));
    }

    /**
     * Returns the fastest method for a whole load. async and s3Copy use a staging table, so their rows are written a
     * second time, which takes at least as long as the fastest method.
     */
    private static Method fastestOverall(Map<Method, TrialWrite.Result> results) {
        Duration extraWrite = results.values().stream()
                .map(TrialWrite.Result::time)
                .min(Comparator.naturalOrder())
                .orElseThrow();
        return Collections.min(
                        results.entrySet(),
                        Comparator.comparing(result -> result.getValue()
                                .time()
                                .plus(
                                        result.getKey() == Method.ASYNC || result.getKey() == Method.S3_COPY
                                                ? extraWrite
                                                : Duration.ZERO)))
                .getKey();
    }

    /**
     * Returns a job that only appends to this target. It has its own name, so that it fences out no run of the load
     * itself.
     */
    private Job job(DbLoad load, TargetSpec target, Method method) {
        ObjectNode plain =
                ((ObjectNode) Json.tree(target)).without(List.of("mode", "where", "orderBy", "deleteWhen", "checks"));
        plain.put("schemaPolicy", target.schemaPolicy() == SchemaPolicy.EVOLVE ? "evolve" : "ignoreExtra");
        plain.withObject("/postgres").put("method", method.keyword()).remove(List.of("atomic", "overwriteBy"));
        ObjectNode tree = ((ObjectNode) Json.tree(load.getSpec())).without(List.of("skipIfUnchanged", "continuous"));
        tree.putArray("targets").add(plain);
        tree.get("sources").forEach(source -> ((ObjectNode) source).remove("incremental"));
        DbLoadSpec spec = Json.convert(tree, DbLoadSpec.class).withViewsAsSql();
        Inspection sizes = new Inspection(
                Collections.nCopies(spec.sources().size(), new SourceFacts(rows, null, null, null)), List.of());
        Plan plan = Recommender.plan(spec, sizes, Experience.NONE, Optional.of("this is one process"));
        Optional<Schedule> schedule = Optional.ofNullable(spec.schedule()).map(Schedule::new);
        Optional<Instant> tick = schedule.map(ticks -> ticks.notAfter(Instant.now()));
        Job job = new Job(
                load.getMetadata().getNamespace(),
                load.getMetadata().getName() + " bench",
                UUID.randomUUID().toString(),
                null,
                tick.map(Instant::toString).orElse(null),
                null,
                1,
                spec,
                plan);
        return tick.map(latest -> Ticks.bound(job, schedule.orElseThrow().before(latest)))
                .orElse(job);
    }
}
