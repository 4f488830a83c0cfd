package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.Json;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value =
                "size(self.sources) == 1 || self.sources.all(s, has(s.name) && self.sources.exists_one(o, has(o.name) && o.name == s.name))",
        message = "each of several sources needs a name of its own")
@ValidationRule(
        value = "size(self.sources) == 1 || self.targets.all(t, has(t.sql) || has(t.from))",
        message = "with several sources, each target needs sql or from")
@ValidationRule(
        value =
                "self.targets.all(t, !has(t.from) || self.sources.exists(s, (has(s.name) ? s.name : 'source') == t.from) || has(self.views) && self.views.exists(v, v.name == t.from))",
        message = "from must be the name of a source or a view")
@ValidationRule(
        value =
                "self.targets.all(t, !has(t.mode) || !(t.mode in ['overwrite', 'replaceWhere']) || !self.sources.exists(s, (has(s.incremental) || has(s.kafka)) && (!has(t.from) || !has(s.name) || s.name == t.from || has(self.views))))",
        message =
                "an incremental source cannot go with overwrite or replaceWhere, which would remove the rows of earlier runs")
@ValidationRule(
        value =
                "self.targets.all(t, !has(t.postgres) || !has(t.postgres.atomic) || t.postgres.atomic || size(self.targets) == 1 && !has(t.sql) && !has(t.checks) && self.sources.all(s, has(s.files) && !has(s.incremental)))",
        message =
                "atomic: false applies only to a lone target that takes files as they are, with no sql, checks or incremental")
@ValidationRule(
        value =
                "self.targets.all(t, !has(t.postgres) || oldSelf.targets.all(o, !has(o.postgres) || o.postgres.table != t.postgres.table || (has(o.postgres.secret) && has(t.postgres.secret) && o.postgres.secret != t.postgres.secret) || (has(o.postgres.controlSchema) ? o.postgres.controlSchema : '') == (has(t.postgres.controlSchema) ? t.postgres.controlSchema : '')))",
        message = "controlSchema cannot be changed: the ledger there is what keeps a load from running twice")
@ValidationRule(
        value =
                "self.sources.exists(s, has(s.changes)) || self.targets.all(t, !has(t.mode) || t.mode != 'upsert' || has(t.key) || "
                        + TargetSpec.T_HAS_MANY_TABLES + ")",
        message = "mode upsert needs a key")
@ValidationRule(
        value = "!has(self.continuous) || !has(self.schedule) && !has(self.timeout) && !has(self.skipIfUnchanged)",
        message = "continuous does not go with schedule, timeout or skipIfUnchanged")
@ValidationRule(
        value =
                "!has(self.continuous) || self.sources.exists(s, has(s.changes) || has(s.kafka) || has(s.incremental) || has(s.jdbc) && has(s.jdbc.tables))",
        message = "continuous needs a source with changes, kafka or incremental")
@ValidationRule(
        value =
                "!self.sources.exists(s, has(s.changes)) || size(self.sources) == 1 && !has(self.views) && !has(self.skipIfUnchanged)",
        message = "a source with changes must be the only source, with no views or skipIfUnchanged")
@ValidationRule(
        value =
                "!self.sources.exists(s, has(s.changes)) || self.targets.all(t, has(t.mode) && t.mode in ['upsert', 'append'])",
        message = "with changes, each target must state its mode: upsert for a mirror, or append for a log of changes")
@ValidationRule(
        value =
                "!self.sources.exists(s, has(s.changes)) || self.targets.all(t, !has(t.sql) && !has(t.rejects) && !has(t.checks) && !has(t.orderBy) && !has(t.deleteWhen))",
        message = "changes are applied as they are, so a target takes no sql, rejects, checks, orderBy or deleteWhen")
@ValidationRule(
        value =
                "!self.sources.exists(s, has(s.changes) && !has(s.changes.onDelete)) || self.targets.all(t, !has(t.mode) || t.mode != 'append')",
        message = "a log of changes cannot be copied again, so it must state changes.onDelete: drop or keep")
@ValidationRule(
        value = "!oldSelf.sources.exists(s, has(s.changes)) || self.sources.exists(s, has(s.changes))",
        message =
                "changes cannot be removed, because its replication slot would stay behind: delete the DbLoad, and apply it again")
@ValidationRule(
        value = "!has(self.continuous) || !self.sources.exists(s, has(s.files) && has(s.files.waitFor))",
        message = "a continuous load keeps looking for new files, so it takes no waitFor")
public record DbLoadSpec(
        @JsonPropertyDescription("Where the rows come from.") @Required @Size(min = 1, max = 32)
        List<SourceSpec> sources,

        @JsonPropertyDescription("Named Spark SQL queries that later views and the targets can read.")
        @Size(max = 64)
        @Nullable
        List<ViewSpec> views,

        @JsonPropertyDescription("Where the rows go. Targets in the same database are committed together.")
        @Required
        @Size(min = 1, max = 32)
        List<TargetSpec> targets,

        @JsonPropertyDescription("How to reach S3, for every source and target that has no s3 of its own.") @Nullable
        S3Spec s3,

        @JsonPropertyDescription(
                "Whether to skip a run if its sources have not changed since the last run. Files are compared by their listing, and databases by a hash of their rows. Default: false.")
        @Nullable
        Boolean skipIfUnchanged,

        @JsonPropertyDescription("Whether to inspect and plan, and write nothing. Default: false.") @Nullable
        Boolean dryRun,

        @JsonPropertyDescription(
                "When the load runs. Each scheduled time is called a tick. A path, query, where or sql may use ${tick} and ${previousTick}, optionally with a pattern: ${tick:yyyy-MM-dd}.")
        @Nullable
        ScheduleSpec schedule,

        @JsonPropertyDescription(
                "Whether to stop starting pods. A running pod finishes its work, unless the load is continuous. Default: false.")
        @Nullable
        Boolean suspend,

        @JsonPropertyDescription(
                "Other loads to wait for. A run starts only when each of them has succeeded and has no run due or in progress.")
        @Size(max = 64)
        @Nullable
        List<DependencySpec> dependsOn,

        @JsonPropertyDescription("How a run is retried after a retryable error, such as a lost connection.") @Nullable
        RetrySpec retry,

        @JsonPropertyDescription(
                "How long a run may take, counted from its first pod and including all retries. Default: no limit.")
        @Pattern(Formats.DURATION)
        @Nullable
        String timeout,

        @JsonPropertyDescription(
                "How long a pod may take to start before the run fails, such as 90s or 1h. Default: 5m.")
        @Pattern(Formats.DURATION)
        @Nullable
        String startTimeout,

        @JsonPropertyDescription("The size of the Spark job. The planner chooses any value that is not set.") @Nullable
        SparkSpec spark,

        @JsonPropertyDescription(
                "Settings for the load's pods: the inspector (which examines sources and targets before planning), the driver and the executors.")
        @Nullable
        PodSettings pod,

        @JsonPropertyDescription("Keep running, and load what is new in batches.") @Nullable
        ContinuousSpec continuous) {
    /** Makes a load that is not continuous. */
    public DbLoadSpec(
            List<SourceSpec> sources,
            @Nullable List<ViewSpec> views,
            List<TargetSpec> targets,
            @Nullable S3Spec s3,
            @Nullable Boolean skipIfUnchanged,
            @Nullable Boolean dryRun,
            @Nullable ScheduleSpec schedule,
            @Nullable Boolean suspend,
            @Nullable List<DependencySpec> dependsOn,
            @Nullable RetrySpec retry,
            @Nullable String timeout,
            @Nullable String startTimeout,
            @Nullable SparkSpec spark,
            @Nullable PodSettings pod) {
        this(
                sources,
                views,
                targets,
                s3,
                skipIfUnchanged,
                dryRun,
                schedule,
                suspend,
                dependsOn,
                retry,
                timeout,
                startTimeout,
                spark,
                pod,
                null);
    }

    /** Returns the source whose changes are captured, which is then the only one. */
    public Optional<SourceSpec> changeSource() {
        return sources.stream().filter(source -> source.changes() != null).findFirst();
    }

    /** Returns whether the load's driver keeps running. A dry run ends with its plan. */
    public boolean runsContinuously() {
        return continuous != null && !dryRunOrDefault();
    }

    /** Returns whether the load writes many small batches, so that a lake table needs upkeep. */
    public boolean streams() {
        return continuous != null || sources.stream().anyMatch(SourceSpec::hasOffsets);
    }

    /** Returns the settings of the sources that wait for their files. */
    public List<WaitForSpec> fileWaits() {
        return sources.stream()
                .flatMap(source -> Stream.ofNullable(source.files()))
                .flatMap(files -> Stream.ofNullable(files.waitFor()))
                .toList();
    }

    public boolean dryRunOrDefault() {
        return requireNonNullElse(dryRun, false);
    }

    public boolean suspendOrDefault() {
        return requireNonNullElse(suspend, false);
    }

    public PodSettings podOrDefault() {
        return requireNonNullElse(pod, PodSettings.DEFAULT);
    }

    public List<ViewSpec> viewsOrDefault() {
        return requireNonNullElse(views, List.of());
    }

    public S3Spec s3For(SourceSpec source) {
        return requireNonNullElse(source.s3(), sharedS3());
    }

    public S3Spec s3For(TargetSpec target) {
        return requireNonNullElse(target.s3(), sharedS3());
    }

    public boolean skipIfUnchangedOrDefault() {
        return requireNonNullElse(skipIfUnchanged, false);
    }

    public RetrySpec retryOrDefault() {
        return requireNonNullElse(retry, RetrySpec.DEFAULT);
    }

    public Duration startTimeoutOrDefault() {
        return Formats.duration(requireNonNullElse(startTimeout, "5m"));
    }

    public SparkSpec sparkOrDefault() {
        return requireNonNullElse(spark, SparkSpec.DEFAULT);
    }

    /** Returns the source that a target takes as it is, or empty if the target has SQL or takes a view. */
    public Optional<SourceSpec> sourceOf(TargetSpec target) {
        return sources.stream()
                .filter(source -> target.sql() == null
                        && (target.from() == null || source.nameOrDefault().equals(target.from())))
                .findFirst();
    }

    /** Returns the source whose many tables a target takes, if it does. */
    public Optional<SourceSpec> databaseOf(TargetSpec target) {
        return sourceOf(target).filter(SourceSpec::hasTables);
    }

    /** Returns the Spark SQL that gives a target's rows, or empty if it takes a source as it is. */
    public Optional<String> queryOf(TargetSpec target) {
        return sourceOf(target).isPresent()
                ? Optional.empty()
                : Optional.of(requireNonNullElse(target.sql(), "SELECT * FROM `" + target.from() + "`"));
    }

    /** Returns this spec with SQL in each target that takes a view. */
    public DbLoadSpec withViewsAsSql() {
        return with(
                sources,
                views,
                targets.stream()
                        .map(target -> target.from() == null
                                ? target
                                : queryOf(target)
                                        .map(sql -> Json.convert(
                                                ((ObjectNode) Json.tree(target))
                                                        .put("sql", sql)
                                                        .without("from"),
                                                TargetSpec.class))
                                        .orElse(target))
                        .toList());
    }

    /** Returns this spec's settings with one source and one target. */
    public DbLoadSpec with(SourceSpec source, TargetSpec target) {
        return with(List.of(source), null, List.of(target));
    }

    /** Returns the names of the Secrets that the load's pods need. */
    public Set<String> secretNames() {
        Set<String> names = new TreeSet<>();
        for (SourceSpec source : sources) {
            source.location()
                    .filter(Location.S3.class::isInstance)
                    .map(bucket -> s3For(source).secret())
                    .ifPresent(names::add);
            source.secret().ifPresent(names::add);
        }
        for (TargetSpec target : targets) {
            target.secret().ifPresent(names::add);
            if (target.location().orElse(null) instanceof Location.S3
                    || (target.postgres() != null && target.postgres().method() == Method.S3_COPY)) {
                Optional.ofNullable(s3For(target).secret()).ifPresent(names::add);
            }
        }
        return names;
    }

    /** Returns the names of the persistent volume claims that the load's pods need. */
    public Set<String> claimNames() {
        return new TreeSet<>(
                locations(Location.Claim.class).map(Location.Claim::name).toList());
    }

    /** Returns the names of the claims that targets write to. */
    public Set<String> writtenClaimNames() {
        return targets.stream()
                .flatMap(target -> target.location().stream())
                .filter(Location.Claim.class::isInstance)
                .map(claim -> ((Location.Claim) claim).name())
                .collect(Collectors.toSet());
    }

    /** Returns the locations of the given type that the load reads from or writes to. */
    public <T extends Location> Stream<T> locations(Class<T> kind) {
        return Stream.concat(
                        sources.stream().map(SourceSpec::location),
                        targets.stream().map(TargetSpec::location))
                .flatMap(Optional::stream)
                .filter(kind::isInstance)
                .map(kind::cast);
    }

    private DbLoadSpec with(
            List<SourceSpec> otherSources, @Nullable List<ViewSpec> otherViews, List<TargetSpec> otherTargets) {
        return new DbLoadSpec(
                otherSources,
                otherViews,
                otherTargets,
                s3,
                skipIfUnchanged,
                dryRun,
                schedule,
                suspend,
                dependsOn,
                retry,
                timeout,
                startTimeout,
                spark,
                pod,
                continuous);
    }

    private S3Spec sharedS3() {
        return requireNonNullElse(s3, S3Spec.DEFAULT);
    }
}
