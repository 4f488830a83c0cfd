package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

public record PodSettings(
        @JsonPropertyDescription("An image built on dbload-job, as with more JDBC drivers. Default: the chart's.")
        @Size(min = 1, max = 512)
        @Nullable
        String image,

        @JsonPropertyDescription("It needs the drivers' role. Default: the chart's.")
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        @Nullable
        String serviceAccountName,

        @JsonPropertyDescription("Added to dbload's own.") @Size(max = 64) @Nullable
        Map<String, String> labels,

        @JsonPropertyDescription("Added to dbload's own.") @Size(max = 64) @Nullable
        Map<String, String> annotations,

        @JsonPropertyDescription("As in a pod spec.") @Size(max = 64) @Nullable
        Map<String, String> nodeSelector,

        @JsonPropertyDescription("As in a pod spec.") @Size(max = 64) @Nullable
        List<Toleration> tolerations,

        @JsonPropertyDescription("As in a pod spec.") @Size(max = 253) @Nullable
        String priorityClassName,

        @JsonPropertyDescription("As in a pod spec.") @Size(max = 253) @Nullable
        String schedulerName,

        @JsonPropertyDescription("Added to the chart's.") @Size(max = 16) @Nullable
        List<Named> imagePullSecrets,

        @JsonPropertyDescription("Added to the chart's job.env.") @Size(max = 100) @Nullable
        List<Variable> env,

        @JsonPropertyDescription("How long a pod that has ended stays, for its log. Default: the chart's job.keepPods.")
        @Pattern(Formats.DURATION)
        @Nullable
        String keepFor) {

    static final PodSettings DEFAULT =
            new PodSettings(null, null, null, null, null, null, null, null, null, null, null);

    public record Toleration(
            @JsonPropertyDescription("The taint's key.") @Nullable
            String key,

            @JsonPropertyDescription("Equal or Exists.") @Nullable
            String operator,

            @JsonPropertyDescription("The taint's value.") @Nullable
            String value,

            @JsonPropertyDescription("NoSchedule, PreferNoSchedule or NoExecute.") @Nullable
            String effect,

            @JsonPropertyDescription("How long a NoExecute taint is borne.") @Nullable
            Long tolerationSeconds) {}

    public record Named(
            @JsonPropertyDescription("The Secret.") @Required
            String name) {}

    public record Variable(
            @JsonPropertyDescription("The variable.") @Required
            String name,

            @JsonPropertyDescription("Its value, which appears in pod specs.") @Nullable
            String value,

            @JsonPropertyDescription("Where else its value is.") @Nullable
            ValueFrom valueFrom) {}

    public record ValueFrom(
            @JsonPropertyDescription("In a Secret.") @Nullable
            KeyRef secretKeyRef,

            @JsonPropertyDescription("In a ConfigMap.") @Nullable
            KeyRef configMapKeyRef) {}

    public record KeyRef(
            @JsonPropertyDescription("The object.") @Required
            String name,

            @JsonPropertyDescription("The key in it.") @Required
            String key,

            @JsonPropertyDescription("Whether it may be missing.") @Nullable
            Boolean optional) {}
}
