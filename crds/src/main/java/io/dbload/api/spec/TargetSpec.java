package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

public record TargetSpec(
        @JsonPropertyDescription(
                "What happens to the rows that the table holds. append keeps them; overwrite replaces them all. A missing table is created. Default: append.")
        @Nullable
        Mode mode,

        @JsonPropertyDescription("A table in PostgreSQL.") @Required
        PostgresSpec postgres) {

    /** What plan, status and the fallback annotation call this target. */
    public String name() {
        return postgres.table();
    }

    public Mode modeOrDefault() {
        return requireNonNullElse(mode, Mode.APPEND);
    }
}
