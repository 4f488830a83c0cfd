package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import org.jspecify.annotations.Nullable;

public record PostgresSpec(
        @JsonPropertyDescription(
                "A Secret with uri or jdbc-uri, or with host, port, dbname, username (or user) and password.")
        @Required
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        String secret,

        @JsonPropertyDescription(
                "The table, as SQL spells it: orders, public.orders or sales.\"Order\". Names without double quotes are folded to lower case.")
        @Required
        @Size(max = 300)
        @ValidationRule(
                value = "self.matches('^(\"([^\"]|\"\")+\"|[^\". ]+)([.](\"([^\"]|\"\")+\"|[^\". ]+))?$')",
                message =
                        "table must be NAME or SCHEMA.NAME, with double quotes around a name that holds a dot, a space or a quote")
        String table,

        @JsonPropertyDescription(
                "How rows are sent. copy is binary COPY; jdbc is batched INSERT; auto chooses by the size of the load. Default: auto.")
        @Nullable
        Method method,

        @JsonPropertyDescription("Whether to go on by jdbc when the server refuses COPY. Default: true.") @Nullable
        Boolean fallback,

        @JsonPropertyDescription("Rows in one statement. Default: chosen by the plan.")
        @Min(1)
        @Max(1_000_000)
        @Nullable
        Integer batchSize,

        @JsonPropertyDescription(
                "Parallel writers, or parallel encoders where one connection does the writing. Default: chosen by the plan.")
        @Min(1)
        @Max(1000)
        @Nullable
        Integer partitions) {

    public Method methodOrDefault() {
        return requireNonNullElse(method, Method.AUTO);
    }

    public boolean fallbackOrDefault() {
        return requireNonNullElse(fallback, true);
    }
}
