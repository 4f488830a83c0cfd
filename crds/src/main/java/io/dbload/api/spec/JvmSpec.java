package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import org.jspecify.annotations.Nullable;

public record JvmSpec(
        @JsonPropertyDescription(
                "The CPUs that the pod requests; for an executor, also the tasks that it runs at once. Default: the chart's job.cpuRequest, and four tasks.")
        @Min(1)
        @Max(256)
        @Nullable
        Integer cores,

        @JsonPropertyDescription(
                "The JVM heap, such as 768Mi or 4Gi. The pod gets 25% more, and at least 512Mi more. After an out-of-memory failure the heap is doubled, up to the chart's job.maxMemory. Default: 1536Mi.")
        @Size(max = 9)
        @ValidationRule(
                value = "self.matches('^((51[2-9]|5[2-9][0-9]|[6-9][0-9]{2}|[1-9][0-9]{3,5})Mi|[1-9][0-9]{0,3}Gi)$')",
                message = "memory must be a whole number of Mi or Gi, and at least 512Mi")
        @Nullable
        String memory) {

    static final JvmSpec DEFAULT = new JvmSpec(null, null);

    /**
     * Returns the memory that a JVM needs in addition to its heap, for classes, compiled code, threads and network
     * buffers.
     */
    public static int overheadMebibytes(int heap) {
        return Math.max(512, heap / 4);
    }
}
