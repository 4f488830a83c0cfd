package io.dbload.net.lineage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.RunError;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An event of OpenLineage about a run. The job is the load.
 *
 * @param error why the run has failed or was aborted
 */
public record RunEvent(
        RunEvent.Type type,
        Job job,
        @Nullable String error,
        List<RunEvent.Dataset> inputs,
        List<RunEvent.Dataset> outputs) {
    public enum Type {
        START,
        RUNNING,
        COMPLETE,
        FAIL,
        ABORT
    }

    public record Dataset(
            String namespace,
            String name,
            Facets facets,
            @Nullable Facets outputFacets) {}

    public static RunEvent of(Type type, Job job, @Nullable String error) {
        return new RunEvent(type, job, error, List.of(), List.of());
    }

    /**
     * Returns the events for a change of a load's status. A run that has succeeded gets none here, because only the process that
     * has found it published knows its datasets, and sends it.
     *
     * @param jobOf returns the job of a run of this load
     */
    public static List<RunEvent> between(@Nullable Run before, @Nullable Run after, Function<Run, Job> jobOf) {
        List<RunEvent> events = new ArrayList<>();
        boolean sameRun = after != null && after.continues(before);
        boolean wasOpen = before != null && before.outcome() == null && !before.dryRun();
        if (before != null && wasOpen && !sameRun) {
            events.add(of(
                    Type.ABORT,
                    jobOf.apply(before),
                    "The load was stopped, edited or deleted while the run was under way."));
        }
        if (after == null || after.dryRun() || (sameRun && !wasOpen)) {
            return events;
        }
        if (!sameRun) {
            events.add(of(Type.START, jobOf.apply(after), null));
        }
        RunError error = after.error();
        if (after.outcome() == Phase.SKIPPED) {
            events.add(of(Type.COMPLETE, jobOf.apply(after), null));
        } else if (after.outcome() == Phase.FAILED) {
            events.add(of(
                    error != null && error.code() == ErrorCode.SUPERSEDED ? Type.ABORT : Type.FAIL,
                    jobOf.apply(after),
                    String.valueOf(error == null ? after.message() : error)));
        }
        return events;
    }

    /** @param namespace the job's namespace in OpenLineage, or null for the load's own */
    String json(@Nullable String namespace) {
        return Json.write(Map.of(
                "eventType",
                type,
                "eventTime",
                Instant.now().toString(),
                "producer",
                Facets.PRODUCER,
                "schemaURL",
                "https://openlineage.io/spec/2-0-2/OpenLineage.json#/$defs/RunEvent",
                "run",
                Map.of("runId", runId(), "facets", runFacets()),
                "job",
                Map.of(
                        "namespace",
                        requireNonNullElse(namespace, job.namespace()),
                        "name",
                        namespace == null ? job.name() : job.namespace() + "." + job.name(),
                        "facets",
                        jobFacets()),
                "inputs",
                inputs,
                "outputs",
                outputs));
    }

    /** The command line makes up a run's id each time, and knows a run by its token and its tick. A run that has ended cannot start again in OpenLineage, so one that is resumed gets a new id. */
    private UUID runId() {
        return UUID.nameUUIDFromBytes(Json.write(Arrays.asList(
                        job.namespace(),
                        job.name(),
                        job.uid() == null
                                ? job.token()
                                : job.runId() + (job.resumes() == null ? "" : "/" + job.resumes()),
                        job.tick()))
                .getBytes(UTF_8));
    }

    private Facets runFacets() {
        Facets facets = new Facets();
        if (job.tick() != null) {
            facets.with(Facets.Standard.NOMINAL_TIME, Map.of("nominalStartTime", job.tick()));
        }
        return error == null
                ? facets
                : facets.with(Facets.Standard.ERROR, Map.of("message", error, "programmingLanguage", "JAVA"));
    }

    private Facets jobFacets() {
        DbLoadSpec spec = job.spec();
        Facets facets = new Facets()
                .with(
                        Facets.Standard.JOB_TYPE,
                        Map.of(
                                "processingType",
                                spec.runsContinuously() ? "STREAMING" : "BATCH",
                                "integration",
                                "DBLOAD",
                                "jobType",
                                "JOB"));
        String sql = Stream.of(
                        spec.sources().stream()
                                .map(SourceSpec::jdbc)
                                .filter(Objects::nonNull)
                                .map(JdbcSpec::query),
                        spec.viewsOrDefault().stream().map(view -> "CREATE VIEW " + view.name() + " AS " + view.sql()),
                        spec.targets().stream().map(TargetSpec::sql))
                .flatMap(queries -> queries)
                .filter(Objects::nonNull)
                .collect(joining(";\n"));
        return sql.isEmpty() ? facets : facets.with(Facets.Standard.SQL, Map.of("query", sql));
    }
}
