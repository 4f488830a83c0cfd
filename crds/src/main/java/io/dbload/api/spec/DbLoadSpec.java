package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

@ValidationRule(value = "size(self.sources) == 1", message = "a load needs exactly one source")
@ValidationRule(value = "size(self.targets) == 1", message = "a load needs exactly one target")
@ValidationRule(
        value =
                "self.targets.all(t, oldSelf.targets.all(o, o.postgres.table != t.postgres.table || (has(o.postgres.controlSchema) ? o.postgres.controlSchema : '') == (has(t.postgres.controlSchema) ? t.postgres.controlSchema : '')))",
        message = "controlSchema cannot be changed: the ledger there is what keeps a load from running twice")
public record DbLoadSpec(
        @JsonPropertyDescription("Where the rows come from. A load has one source.") @Required @Size(max = 32)
        List<SourceSpec> sources,

        @JsonPropertyDescription("Where the rows go. A load has one target.") @Required @Size(max = 32)
        List<TargetSpec> targets,

        @JsonPropertyDescription("How to reach S3, for every source and target that has no s3 of its own.") @Nullable
        S3Spec s3,

        @JsonPropertyDescription("How often a run is tried again after a failure that may pass.") @Nullable
        RetrySpec retry,

        @JsonPropertyDescription(
                "How long a pod may take to start before the run fails, such as 90s or 1h. Default: 5m.")
        @Pattern(Formats.DURATION)
        @Nullable
        String startTimeout,

        @JsonPropertyDescription("The size of the Spark job. What is left out is chosen by the plan.") @Nullable
        SparkSpec spark) {

    public SourceSpec source() {
        return sources.get(0);
    }

    public TargetSpec target() {
        return targets.get(0);
    }

    public S3Spec s3For(SourceSpec source) {
        return requireNonNullElse(source.s3(), sharedS3());
    }

    public S3Spec s3For(TargetSpec target) {
        return requireNonNullElse(target.s3(), sharedS3());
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

    /** The Secrets that the load's pods need. */
    public Set<String> secretNames() {
        Set<String> names = new TreeSet<>();
        for (SourceSpec source : sources) {
            if (source.files().location() instanceof Location.S3) {
                Optional.ofNullable(s3For(source).secret()).ifPresent(names::add);
            }
        }
        for (TargetSpec target : targets) {
            Optional.ofNullable(target.postgres().secret()).ifPresent(names::add);
            if (target.postgres().method() == Method.S3_COPY) {
                Optional.ofNullable(s3For(target).secret()).ifPresent(names::add);
            }
        }
        return names;
    }

    /** The persistent volume claims that the load's pods need. */
    public Set<String> claimNames() {
        Set<String> names = new TreeSet<>();
        for (SourceSpec source : sources) {
            if (source.files().location() instanceof Location.Claim claim) {
                names.add(claim.name());
            }
        }
        return names;
    }

    private S3Spec sharedS3() {
        return requireNonNullElse(s3, S3Spec.DEFAULT);
    }
}
