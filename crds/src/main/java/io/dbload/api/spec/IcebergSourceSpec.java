package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;

public record IcebergSourceSpec(
        @JsonPropertyDescription("The catalog that contains the table.") @Required
        CatalogSpec catalog,

        @JsonPropertyDescription("The table, as NAMESPACE.NAME.")
        @Required
        @Size(max = 512)
        @ValidationRule(value = Formats.ICEBERG_TABLE, message = "table must be NAMESPACE.NAME")
        String table) {}
