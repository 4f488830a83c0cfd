package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.Map;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value =
                "!has(self.executors) || !has(self.maxExecutors) || self.executors >= 1 && self.executors <= self.maxExecutors",
        message = "with maxExecutors, executors must be from 1 to that number")
public record SparkSpec(
        @JsonPropertyDescription(
                "The number of executor pods. With 0, the driver pod does all the work. The command line ignores it. Default: chosen by the plan.")
        @Min(0)
        @Max(1000)
        @Nullable
        Integer executors,

        @JsonPropertyDescription(
                "Lets Spark add executors up to this number while tasks wait, and remove idle ones. Default: the number is fixed.")
        @Min(1)
        @Max(1000)
        @Nullable
        Integer maxExecutors,

        @JsonPropertyDescription("The size of each executor.") @Nullable
        JvmSpec executor,

        @JsonPropertyDescription("The size of the driver.") @Nullable
        JvmSpec driver,

        @JsonPropertyDescription(
                "Whether the driver serves the Spark UI on its port 4040, for kubectl port-forward. Default: false.")
        @Nullable
        Boolean ui,

        @JsonPropertyDescription(
                "Spark settings, which override those that dbload chooses. They appear in pod specs, so they must hold no credential.")
        @Size(max = 200)
        @Nullable
        Map<String, String> conf) {

    static final SparkSpec DEFAULT = new SparkSpec(null, null, null, null, null, null);

    public JvmSpec executorOrDefault() {
        return requireNonNullElse(executor, JvmSpec.DEFAULT);
    }

    public JvmSpec driverOrDefault() {
        return requireNonNullElse(driver, JvmSpec.DEFAULT);
    }

    public Map<String, String> confOrDefault() {
        return requireNonNullElse(conf, Map.of());
    }
}
