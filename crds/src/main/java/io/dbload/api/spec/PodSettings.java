package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.kubernetes.api.model.Quantity;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

public record PodSettings(
        @JsonPropertyDescription(
                "A custom image built on dbload-job, for example with more JDBC drivers. Default: the chart's image.")
        @Size(min = 1, max = 512)
        @Nullable
        String image,

        @JsonPropertyDescription(
                "The pods' service account. It needs the role that the chart gives to drivers. Default: the chart's service account.")
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        @Nullable
        String serviceAccountName,

        @JsonPropertyDescription("Pod labels, added to those that dbload sets.") @Size(max = 64) @Nullable
        Map<String, String> labels,

        @JsonPropertyDescription("Pod annotations, added to those that dbload sets.") @Size(max = 64) @Nullable
        Map<String, String> annotations,

        @JsonPropertyDescription("As in a pod spec.") @Size(max = 64) @Nullable
        Map<String, String> nodeSelector,

        @JsonPropertyDescription("As in a pod spec.") @Size(max = 64) @Nullable
        List<Toleration> tolerations,

        @JsonPropertyDescription("As in a pod spec.") @Size(max = 253) @Nullable
        String priorityClassName,

        @JsonPropertyDescription("As in a pod spec.") @Size(max = 253) @Nullable
        String schedulerName,

        @JsonPropertyDescription("Image pull Secrets, added to the chart's.") @Size(max = 16) @Nullable
        List<Named> imagePullSecrets,

        @JsonPropertyDescription("Environment variables, added to the chart's job.env.") @Size(max = 100) @Nullable
        List<Variable> env,

        @JsonPropertyDescription(
                "How long a finished pod is kept, so that its log can be read. Default: the chart's job.keepPods.")
        @Pattern(Formats.DURATION)
        @Nullable
        String keepFor,

        @JsonPropertyDescription("As in a pod spec.") @Nullable
        JsonNode affinity,

        @JsonPropertyDescription(
                "Requests and limits, as in a container. They override those that dbload chooses, except that a pod always gets the memory that its heap needs.")
        @Nullable
        Resources resources,

        @JsonPropertyDescription("The volume at /tmp. Default: an emptyDir.") @Nullable
        Scratch scratch,

        @JsonPropertyDescription(
                "The user and group ids that the pods run as. Ids that are omitted stay unset, so {} lets the platform assign all of them, as OpenShift requires. Default: the chart's, or else 65534, which is also the fsGroup if the load writes to a claim.")
        @Nullable
        Ids securityContext,

        @JsonPropertyDescription(
                "Overrides for the inspector pod, and for the pods that measure or drop a replication slot.")
        @Nullable
        Overrides inspector,

        @JsonPropertyDescription("Overrides for the driver pod.") @Nullable
        Overrides driver,

        @JsonPropertyDescription("Overrides for executor pods.") @Nullable
        Overrides executor) {

    static final PodSettings DEFAULT =
            new PodSettings(null, null, null, null, null, null, null, null, null, null, null);

    /** Creates settings without those that were added after release 0.1.0. */
    public PodSettings(
            @Nullable String image,
            @Nullable String serviceAccountName,
            @Nullable Map<String, String> labels,
            @Nullable Map<String, String> annotations,
            @Nullable Map<String, String> nodeSelector,
            @Nullable List<Toleration> tolerations,
            @Nullable String priorityClassName,
            @Nullable String schedulerName,
            @Nullable List<Named> imagePullSecrets,
            @Nullable List<Variable> env,
            @Nullable String keepFor) {
        this(
                image,
                serviceAccountName,
                labels,
                annotations,
                nodeSelector,
                tolerations,
                priorityClassName,
                schedulerName,
                imagePullSecrets,
                env,
                keepFor,
                null,
                null,
                null,
                null,
                null,
                null,
                null);
    }

    /** The settings that may differ between the kinds of pod. Maps and lists are added to those for all pods. */
    public record Overrides(
            @JsonPropertyDescription("Labels, added to those for all pods.") @Size(max = 64) @Nullable
            Map<String, String> labels,

            @JsonPropertyDescription("Annotations, added to those for all pods.") @Size(max = 64) @Nullable
            Map<String, String> annotations,

            @JsonPropertyDescription("Node selector entries, added to those for all pods.") @Size(max = 64) @Nullable
            Map<String, String> nodeSelector,

            @JsonPropertyDescription("Tolerations, added to those for all pods.") @Size(max = 64) @Nullable
            List<Toleration> tolerations,

            @JsonPropertyDescription("Environment variables, added to those for all pods.") @Size(max = 100) @Nullable
            List<Variable> env,

            @JsonPropertyDescription("As in a pod spec.") @Size(max = 253) @Nullable
            String priorityClassName,

            @JsonPropertyDescription("As in a pod spec.") @Nullable
            JsonNode affinity,

            @JsonPropertyDescription(
                    "Requests and limits, as in a container. They override those that dbload chooses, except that a pod always gets the memory that its heap needs.")
            @Nullable
            Resources resources,

            @JsonPropertyDescription("The volume at /tmp. Default: an emptyDir.") @Nullable
            Scratch scratch) {}

    public record Resources(
            @JsonPropertyDescription("Requests by resource name, such as cpu, memory or ephemeral-storage.")
            @Size(max = 16)
            @Nullable
            Map<String, Quantity> requests,

            @JsonPropertyDescription("Limits by resource name, such as cpu, memory or ephemeral-storage.")
            @Size(max = 16)
            @Nullable
            Map<String, Quantity> limits) {}

    public record Scratch(
            @JsonPropertyDescription(
                    "The space that each pod requests, such as 20Gi. Default: what the plan estimates.")
            @Pattern("^[1-9][0-9]{0,5}(Mi|Gi)$")
            @Nullable
            String size,

            @JsonPropertyDescription(
                    "If set, each pod gets its own PersistentVolumeClaim of this storage class instead of using the node's disk.")
            @Pattern(Formats.OBJECT_NAME)
            @Size(max = 253)
            @Nullable
            String storageClassName) {}

    public record Ids(
            @JsonPropertyDescription("As in a pod spec.") @Min(1) @Max(2147483647) @Nullable
            Long runAsUser,

            @JsonPropertyDescription("As in a pod spec.") @Min(0) @Max(2147483647) @Nullable
            Long runAsGroup,

            @JsonPropertyDescription(
                    "As in a pod spec. Kubernetes makes this group the owner of all files on a claim that the load writes to.")
            @Min(0)
            @Max(2147483647)
            @Nullable
            Long fsGroup,

            @JsonPropertyDescription("As in a pod spec.") @Size(max = 64) @Nullable
            List<Long> supplementalGroups) {}

    public record Toleration(
            @JsonPropertyDescription("The taint's key.") @Nullable
            String key,

            @JsonPropertyDescription("Equal or Exists.") @Nullable
            String operator,

            @JsonPropertyDescription("The taint's value.") @Nullable
            String value,

            @JsonPropertyDescription("NoSchedule, PreferNoSchedule or NoExecute.") @Nullable
            String effect,

            @JsonPropertyDescription("How long a NoExecute taint is tolerated, in seconds.") @Nullable
            Long tolerationSeconds) {}

    public record Named(
            @JsonPropertyDescription("The name of the Secret.") @Required
            String name) {}

    public record Variable(
            @JsonPropertyDescription("The name of the environment variable.") @Required
            String name,

            @JsonPropertyDescription("The variable's value. It is visible in pod specs.") @Nullable
            String value,

            @JsonPropertyDescription("Takes the value from a Secret or a ConfigMap.") @Nullable
            ValueFrom valueFrom) {}

    public record ValueFrom(
            @JsonPropertyDescription("A key of a Secret.") @Nullable
            KeyRef secretKeyRef,

            @JsonPropertyDescription("A key of a ConfigMap.") @Nullable
            KeyRef configMapKeyRef) {}

    public record KeyRef(
            @JsonPropertyDescription("The name of the Secret or ConfigMap.") @Required
            String name,

            @JsonPropertyDescription("The key that holds the value.") @Required
            String key,

            @JsonPropertyDescription("Whether the object or its key may be missing.") @Nullable
            Boolean optional) {}
}
