package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record TablesSpec(
        @JsonPropertyDescription(
                "Patterns such as orders, public.* or \"Sales\".order_?. A pattern without a dot refers to the connection's default schema. Each must match a table.")
        @Required
        @Size(min = 1, max = 256)
        List<String> include,

        @JsonPropertyDescription("Patterns of tables to leave out.") @Size(max = 256) @Nullable
        List<String> exclude) {

    public List<String> excludeOrDefault() {
        return requireNonNullElse(exclude, List.of());
    }
}
