package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value = "[has(self.table), has(self.query), has(self.tables)].exists_one(set, set)",
        message = "exactly one of table, query and tables is needed")
@ValidationRule(
        value = "!has(self.tables) || !has(self.partitionColumn) && !has(self.predicates) && !has(self.partitions)",
        message = "partitionColumn, partitions and predicates are for one table, and do not go with tables")
@ValidationRule(value = "has(self.secret) || has(self.url)", message = "a secret or a url is needed")
@ValidationRule(
        value = "has(self.lowerBound) == has(self.upperBound) && (!has(self.lowerBound) || has(self.partitionColumn))",
        message = "lowerBound and upperBound go together, and need partitionColumn")
@ValidationRule(
        value = "!has(self.predicates) || !has(self.partitionColumn) && !has(self.partitions)",
        message = "predicates give the splits outright, so partitionColumn and partitions do not go with them")
public record JdbcSpec(
        @JsonPropertyDescription(
                "A Secret with uri or jdbc-uri, or with username (or user) and password for the server that url names.")
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        @Nullable
        String secret,

        @JsonPropertyDescription("The server as a JDBC URL without credentials, or jdbc:sqlite:pvc://CLAIM/path.")
        @Size(min = 1, max = 2048)
        @ValidationRule(
                value = "!self.matches('(?i)(password|pwd) *=|//[^/]*@')",
                message = "user and password belong in the secret, since url appears in pod specs")
        @Nullable
        String url,

        @JsonPropertyDescription(
                "A table or view: NAME or SCHEMA.NAME, with double quotes around a name that holds a dot.")
        @Size(min = 1, max = 400)
        @Nullable
        String table,

        @JsonPropertyDescription("A query in the database's own SQL.") @Size(min = 1, max = 32768) @Nullable
        String query,

        @JsonPropertyDescription(
                "The number, date or timestamp column by which rows are split among parallel readers. Default: chosen automatically, if one is needed.")
        @Size(min = 1, max = 256)
        @Nullable
        String partitionColumn,

        @JsonPropertyDescription("The number of parallel readers. Default: the plan's partitions.")
        @Min(1)
        @Max(1000)
        @Nullable
        Integer partitions,

        @JsonPropertyDescription(
                "With upperBound, the range of partitionColumn that is split into equal intervals. Rows outside it are read too. Default: boundaries that divide the rows evenly.")
        @Size(min = 1, max = 64)
        @Nullable
        String lowerBound,

        @JsonPropertyDescription("See lowerBound.") @Size(min = 1, max = 64) @Nullable
        String upperBound,

        @JsonPropertyDescription(
                "A condition for each reader, in the database's own SQL. Each row to be read must match exactly one.")
        @Size(min = 1, max = 1000)
        @Nullable
        List<String> predicates,

        @JsonPropertyDescription("The rows that a reader fetches at a time. Default: 2000.")
        @Min(1)
        @Max(1_000_000)
        @Nullable
        Integer fetchSize,

        @JsonPropertyDescription("Settings of the JDBC driver.")
        @Size(max = 100)
        @ValidationRule(value = Formats.NO_PASSWORD, message = Formats.NO_PASSWORD_MESSAGE)
        @Nullable
        Map<String, String> properties,

        @JsonPropertyDescription(
                "Selects several tables of PostgreSQL, MariaDB, MySQL or SQLite, which are read in one snapshot.")
        @Nullable
        TablesSpec tables,

        @JsonPropertyDescription(
                "Whether times that are finer than a microsecond, as in SQL Server's datetime2, are rounded. Default: false, so they are bad rows.")
        @Nullable
        Boolean roundToMicroseconds) {

    private static final String SQLITE = "jdbc:sqlite:";

    /** Makes a source of one table or query. */
    public JdbcSpec(
            @Nullable String secret,
            @Nullable String url,
            @Nullable String table,
            @Nullable String query,
            @Nullable String partitionColumn,
            @Nullable Integer partitions,
            @Nullable String lowerBound,
            @Nullable String upperBound,
            @Nullable List<String> predicates,
            @Nullable Integer fetchSize,
            @Nullable Map<String, String> properties) {
        this(
                secret,
                url,
                table,
                query,
                partitionColumn,
                partitions,
                lowerBound,
                upperBound,
                predicates,
                fetchSize,
                properties,
                null,
                null);
    }

    public Optional<Location> sqliteFile() {
        return Optional.ofNullable(url)
                .filter(text -> text.startsWith(SQLITE))
                .map(text -> Location.parse(text.substring(SQLITE.length())));
    }
}
