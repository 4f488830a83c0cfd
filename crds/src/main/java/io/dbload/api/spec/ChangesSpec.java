package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.Keyword;
import org.jspecify.annotations.Nullable;

public record ChangesSpec(
        @JsonPropertyDescription(
                "Whether the replication slot and the publication are dropped or kept when the DbLoad is deleted. Required if a target is a change log (mode append). Default for a mirror (mode upsert): drop.")
        @Nullable
        OnDelete onDelete,

        @JsonPropertyDescription(
                "Whether the first copy may replace rows that a target table already has. Default: false.")
        @Nullable
        Boolean replaceExisting) {
    public enum OnDelete implements Keyword {
        DROP,
        KEEP
    }

    public boolean dropsSlot() {
        return onDelete != OnDelete.KEEP;
    }

    public boolean replaceExistingOrDefault() {
        return requireNonNullElse(replaceExisting, false);
    }
}
