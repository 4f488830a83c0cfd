package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record TableOverride(
        @JsonPropertyDescription(
                "A pattern for the source tables to override, as in tables.include. It must match at least one.")
        @Required
        @Size(min = 1, max = 400)
        String table,

        @JsonPropertyDescription("The mode of these tables, in place of the target's.") @Nullable
        Mode mode,

        @JsonPropertyDescription("The columns that identify a row. Default: the table's primary key.")
        @Size(min = 1, max = 32)
        @Nullable
        List<String> key,

        @JsonPropertyDescription(
                "The rows to read: a condition in the source database's own SQL, in place of the source's where.")
        @Size(min = 1, max = 8192)
        @Nullable
        String filter,

        @JsonPropertyDescription("Read only what earlier runs have not loaded, by a column.") @Nullable
        IncrementalSpec incremental) {}
