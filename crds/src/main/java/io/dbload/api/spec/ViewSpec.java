package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;

public record ViewSpec(
        @JsonPropertyDescription("The view's table name in SQL.") @Required @Pattern(Formats.SQL_NAME) @Size(max = 63)
        String name,

        @JsonPropertyDescription("A query in Spark SQL on the sources and the views before this one.")
        @Required
        @Size(min = 1, max = 32768)
        String sql) {}
