package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value = "has(self.secret) != has(self.awsSecret)",
        message = "exactly one of secret and awsSecret is needed")
@ValidationRule(
        value =
                "!has(self.atomic) || self.atomic || !has(self.partitionBy) && (!has(self.method) || !(self.method in ['async', 's3Copy']))",
        message = "atomic: false does not go with partitionBy, or with the methods async and s3Copy")
@ValidationRule(
        value = "!has(self.atomic) || self.atomic || !has(self.before) && !has(self.after)",
        message = "before and after run in the transaction that publishes the rows, and atomic: false has none")
public record PostgresSpec(
        @JsonPropertyDescription(
                "A Secret with uri or jdbc-uri, or with host, port, dbname, username (or user) and password. With ca.crt in it, the server's certificate is verified.")
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        @Nullable
        String secret,

        @JsonPropertyDescription(
                "A secret in AWS Secrets Manager, in the format that RDS uses, in place of secret. The pod reads it.")
        @Nullable
        AwsSecretSpec awsSecret,

        @JsonPropertyDescription(
                "The server, as postgresql://HOST:PORT/DATABASE, if the secret holds only user and password.")
        @Size(max = 2048)
        @ValidationRule(
                value = "self.matches('^(jdbc:)?postgres(ql)?://[^@]+$') && !self.matches('(?i)password=')",
                message = "url must be postgresql://HOST:PORT/DATABASE, with user and password left in the secret")
        @Nullable
        String url,

        @JsonPropertyDescription("The table, written as in SQL: orders, public.orders or sales.\"Order\".")
        @Required
        @Size(max = 300)
        @ValidationRule(
                value = "self.matches('^(\"([^\"]|\"\")+\"|[^\".][^.]*)([.](\"([^\"]|\"\")+\"|[^\".][^.]*))?$')",
                message = "table must be NAME or SCHEMA.NAME, with double quotes around a name that holds a dot")
        String table,

        @JsonPropertyDescription(
                "How rows are sent. copy: binary COPY. jdbc: one INSERT of arrays for each batch. async: such batches over a pool of connections, from one pod. standard: plain JDBC batches. s3Copy: through S3 and the aws_s3 extension of RDS and Aurora. auto: by the size of the load. Default: auto.")
        @Nullable
        Method method,

        @JsonPropertyDescription(
                "Whether to continue with the method jdbc when copy or s3Copy itself fails. Default: true.")
        @Nullable
        Boolean fallback,

        @JsonPropertyDescription(
                "If false, each writer of an append commits separately: readers see rows as they arrive, and a failed load leaves some of its rows in the table. No row is loaded twice. Default: true.")
        @Nullable
        Boolean atomic,

        @JsonPropertyDescription(
                "How an overwrite removes the old rows. delete neither swaps nor truncates the table: it is slower, but blocks no reader and keeps the old rows visible to older snapshots. Default: auto.")
        @Nullable
        OverwriteBy overwriteBy,

        @JsonPropertyDescription("Rows in one statement. Default: chosen by the plan.")
        @Min(1)
        @Max(1_000_000)
        @Nullable
        Integer batchSize,

        @JsonPropertyDescription(
                "The number of parallel writers, or of tasks that encode rows if one connection does all the writing. Default: chosen by the plan.")
        @Min(1)
        @Max(1000)
        @Nullable
        Integer partitions,

        @JsonPropertyDescription(
                "The partitioning, used when dbload creates the table: year(COLUMN), month(COLUMN), day(COLUMN), or COLUMN for a partition per value. Each run adds missing partitions.")
        @Size(max = 300)
        @ValidationRule(
                value = "self.matches('^((year|month|day)[(].+[)]|[^()]+)$')",
                message = "partitionBy must be year(COLUMN), month(COLUMN), day(COLUMN) or COLUMN")
        @Nullable
        String partitionBy,

        @JsonPropertyDescription(
                "PostgreSQL types by column name, used when dbload creates the table or schemaPolicy evolve adds a column. Default: the type that holds the source's values exactly.")
        @Size(max = 1600)
        @Nullable
        Map<String, String> columnTypes,

        @JsonPropertyDescription(
                "The SRID for geometries that have none. Default: the column's SRID, or else 4326; for GeoJSON always 4326.")
        @Min(0)
        @Max(998_999)
        @Nullable
        Integer srid,

        @JsonPropertyDescription("Where s3Copy keeps its objects while it runs. Default: the chart's job.stagingPath.")
        @Size(max = 800)
        @ValidationRule(
                value = "self.matches('^s3a?://[A-Za-z0-9._-]+(/.*)?$')",
                message = "stagingPath must be s3://BUCKET/path")
        @Nullable
        String stagingPath,

        @JsonPropertyDescription(
                "The schema for dbload's own tables: the ledger (its record of committed runs), rejected rows and staging tables. It cannot be changed. Default: the table's schema.")
        @Size(min = 1, max = 63)
        @Nullable
        String controlSchema,

        @JsonPropertyDescription(
                "Settings of the PostgreSQL JDBC driver, such as sslmode. They override those of dbload and of the secret.")
        @Size(max = 100)
        @ValidationRule(value = Formats.NO_PASSWORD, message = Formats.NO_PASSWORD_MESSAGE)
        @Nullable
        Map<String, String> properties,

        @JsonPropertyDescription(
                "SQL statements that run in the transaction that commits the load, before the rows are put in the table. If one fails, nothing is committed.")
        @Size(max = 32)
        @Nullable
        List<String> before,

        @JsonPropertyDescription(
                "SQL statements that run in the transaction that commits the load, once the rows are in the table. If one fails, nothing is committed.")
        @Size(max = 32)
        @Nullable
        List<String> after) {

    /** Creates a spec without statements to run before and after. */
    public PostgresSpec(
            @Nullable String secret,
            @Nullable AwsSecretSpec awsSecret,
            @Nullable String url,
            String table,
            @Nullable Method method,
            @Nullable Boolean fallback,
            @Nullable Boolean atomic,
            @Nullable OverwriteBy overwriteBy,
            @Nullable Integer batchSize,
            @Nullable Integer partitions,
            @Nullable String partitionBy,
            @Nullable Map<String, String> columnTypes,
            @Nullable Integer srid,
            @Nullable String stagingPath,
            @Nullable String controlSchema,
            @Nullable Map<String, String> properties) {
        this(
                secret,
                awsSecret,
                url,
                table,
                method,
                fallback,
                atomic,
                overwriteBy,
                batchSize,
                partitions,
                partitionBy,
                columnTypes,
                srid,
                stagingPath,
                controlSchema,
                properties,
                null,
                null);
    }

    public List<String> beforeOrDefault() {
        return requireNonNullElse(before, List.of());
    }

    public List<String> afterOrDefault() {
        return requireNonNullElse(after, List.of());
    }

    public Method methodOrDefault() {
        return requireNonNullElse(method, Method.AUTO);
    }

    public boolean fallbackOrDefault() {
        return requireNonNullElse(fallback, true);
    }

    public boolean atomicOrDefault() {
        return requireNonNullElse(atomic, true);
    }

    public Map<String, String> columnTypesOrDefault() {
        return requireNonNullElse(columnTypes, Map.of());
    }

    public Map<String, String> propertiesOrDefault() {
        return requireNonNullElse(properties, Map.of());
    }
}
