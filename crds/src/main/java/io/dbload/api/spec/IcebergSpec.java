package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value =
                "!has(self.location) || self.catalog.type != 'hadoop' && !(has(self.catalog.warehouse) && self.catalog.warehouse.startsWith('pvc://'))",
        message = "location needs a catalog that is not hadoop, and whose tables are in S3")
public record IcebergSpec(
        @JsonPropertyDescription("The catalog that contains the table.") @Required
        CatalogSpec catalog,

        @JsonPropertyDescription("The table, as NAMESPACE.NAME.")
        @Required
        @Size(max = 512)
        @ValidationRule(value = Formats.ICEBERG_TABLE, message = "table must be NAMESPACE.NAME")
        String table,

        @JsonPropertyDescription(
                "The partitioning, used when dbload creates the table. Each entry is COLUMN, year(COLUMN), month(COLUMN), day(COLUMN), hour(COLUMN), bucket(N, COLUMN) or truncate(N, COLUMN).")
        @Size(max = 16)
        @Nullable
        List<String> partitionBy,

        @JsonPropertyDescription("The file size to aim for, such as 128Mi. Default: the table's own setting, or 512Mi.")
        @Pattern(Formats.FILE_SIZE)
        @Nullable
        String targetFileSize,

        @JsonPropertyDescription("Table properties. Any that differ from the table's are set in the run's commit.")
        @Size(max = 200)
        @Nullable
        Map<String, String> properties,

        @JsonPropertyDescription(
                "Where the table is stored if dbload creates it, as s3://BUCKET/path. Default: chosen by the catalog.")
        @Size(max = 1024)
        @Pattern("^s3a?://[^@]+$")
        @Nullable
        String location) {

    /** Creates a spec without the options that were added after release 0.1.0. */
    public IcebergSpec(
            CatalogSpec catalog,
            String table,
            @Nullable List<String> partitionBy,
            @Nullable String targetFileSize,
            @Nullable Map<String, String> properties) {
        this(catalog, table, partitionBy, targetFileSize, properties, null);
    }
}
