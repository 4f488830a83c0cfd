package io.dbload.api.spec;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value = "has(self.where) == (has(self.mode) && self.mode == 'replaceWhere')",
        message = "mode replaceWhere needs where, and no other mode takes it")
@ValidationRule(
        value = "!has(self.orderBy) && !has(self.deleteWhen) || has(self.mode) && self.mode == 'upsert'",
        message = "orderBy and deleteWhen apply only to mode upsert")
@ValidationRule(
        value = "!has(self.postgres) || !has(self.postgres.overwriteBy) || has(self.mode) && self.mode == 'overwrite'",
        message = "overwriteBy applies only to mode overwrite")
@ValidationRule(
        value =
                "!has(self.postgres) || !has(self.postgres.atomic) || self.postgres.atomic || (!has(self.mode) || self.mode == 'append') && (!has(self.schemaPolicy) || self.schemaPolicy != 'evolve')",
        message = "atomic: false applies only to mode append, and not with schemaPolicy evolve")
@ValidationRule(
        value =
                "[has(self.postgres), has(self.sqlite), has(self.iceberg), has(self.delta), has(self.parquet)].exists_one(set, set)",
        message = "a target needs exactly one of postgres, sqlite, iceberg, delta and parquet")
@ValidationRule(
        value =
                "!has(self.parquet) || !has(self.mode) || self.mode != 'upsert' && (self.mode != 'replaceWhere' || has(self.parquet.partitionBy))",
        message = "Parquet files cannot be updated: upsert needs iceberg or delta, and replaceWhere needs partitionBy")
@ValidationRule(
        value = "!has(self.sqlite) || !has(self.mode) || !(self.mode in ['upsert', 'replaceWhere']) || "
                + TargetSpec.SQLITE_FILE,
        message = "upsert and replaceWhere need a SQLite path that names a file, and not a folder of partitions")
@ValidationRule(
        value = "!has(self.sqlite) || !has(self.sqlite.partitions) || !(" + TargetSpec.SQLITE_FILE
                + ") && (!has(self.sqlite.method) || self.sqlite.method != 'singleFile')",
        message = "partitions applies only to a folder of SQLite files")
@ValidationRule(value = "!has(self.from) || !has(self.sql)", message = "from and sql exclude each other")
@ValidationRule(
        value = "!has(self.copySchema) && !has(self.overrides) || " + TargetSpec.MANY_TABLES,
        message =
                "copySchema and overrides apply only to a target of many tables, which has ${table} in its table or path")
@ValidationRule(
        value = "!has(self.postgres) || !has(self.postgres.partitionBy) || !self.postgres.table.contains('${table}')",
        message = "partitionBy is for one table, and does not go with ${table}")
public record TargetSpec(
        @JsonPropertyDescription(
                "A Spark SQL query on the sources and views, whose result is loaded. Default: all rows of the only source.")
        @Size(min = 1, max = 32768)
        @Nullable
        String sql,

        @JsonPropertyDescription(
                "What happens to the rows that the table holds. append keeps them; overwrite replaces them all; replaceWhere replaces those that match where; upsert updates by key and adds the rest. If the table exists, ignore does nothing and errorIfExists fails. Every mode creates a missing table. Default: append.")
        @Nullable
        Mode mode,

        @JsonPropertyDescription(
                "A Spark SQL condition that selects the rows that replaceWhere replaces. An input row that does not match it is a bad row.")
        @Size(min = 1, max = 8192)
        @Nullable
        String where,

        @JsonPropertyDescription(
                "The columns that identify a row: what upsert matches by, and the primary key of a table that is created.")
        @Size(min = 1, max = 32)
        @Nullable
        List<String> key,

        @JsonPropertyDescription(
                "With upsert: if input rows share a key, the one with the greatest value in this column wins. Without orderBy, such rows are an error.")
        @Size(min = 1, max = 256)
        @Nullable
        String orderBy,

        @JsonPropertyDescription(
                "With upsert: a Spark SQL condition. An input row that matches it deletes the table's row with the same key.")
        @Size(min = 1, max = 8192)
        @Nullable
        String deleteWhen,

        @JsonPropertyDescription(
                "What happens to source columns that the table lacks. strict fails; ignoreExtra leaves them out; evolve adds them, and widens columns that are too narrow. Default: strict.")
        @Nullable
        SchemaPolicy schemaPolicy,

        @JsonPropertyDescription("Whether to add the columns _loaded_at, _run_id and _source_file. Default: false.")
        @Nullable
        Boolean metadataColumns,

        @JsonPropertyDescription("How many bad rows to set aside. Default: none, so the first bad row fails the load.")
        @Nullable
        RejectsSpec rejects,

        @JsonPropertyDescription("Data quality checks on the rows of a run. If one fails, the run writes nothing.")
        @Nullable
        ChecksSpec checks,

        @JsonPropertyDescription("A table in PostgreSQL.") @Nullable
        PostgresSpec postgres,

        @JsonPropertyDescription("A table in a SQLite file, or in each of several.") @Nullable
        SqliteSpec sqlite,

        @JsonPropertyDescription("An Iceberg table.") @Nullable
        IcebergSpec iceberg,

        @JsonPropertyDescription("A Delta table.") @Nullable DeltaSpec delta,

        @JsonPropertyDescription("A folder of Parquet files, with a manifest.") @Nullable
        ParquetSpec parquet,

        @JsonPropertyDescription("How to reach S3 for this target, in place of spec.s3.") @Nullable
        S3Spec s3,

        @JsonPropertyDescription(
                "The source or view whose rows are loaded unchanged, in place of sql. Default: the only source.")
        @Pattern(Formats.SQL_NAME)
        @Size(max = 63)
        @Nullable
        String from,

        @JsonPropertyDescription(
                "With a source of many tables: whether new tables in PostgreSQL or SQLite get the source's keys, indexes, defaults and so on. Default: true.")
        @Nullable
        Boolean copySchema,

        @JsonPropertyDescription(
                "With a source of many tables: different settings for some of them. If several entries match a table, the later one wins.")
        @Size(max = 256)
        @Nullable
        List<TableOverride> overrides) {

    /** Whether a target t, in a rule of the whole spec, takes many tables. */
    static final String T_HAS_MANY_TABLES =
            "(has(t.postgres) ? t.postgres.table : has(t.sqlite) ? t.sqlite.table : has(t.iceberg) ? t.iceberg.table : has(t.delta) ? t.delta.path : has(t.parquet) ? t.parquet.path : '').contains('${table}') || has(t.sqlite) && t.sqlite.path.contains('${table}')";

    static final String MANY_TABLES =
            "(has(self.postgres) ? self.postgres.table : has(self.sqlite) ? self.sqlite.table : has(self.iceberg) ? self.iceberg.table : has(self.delta) ? self.delta.path : has(self.parquet) ? self.parquet.path : '').contains('${table}') || has(self.sqlite) && self.sqlite.path.contains('${table}')";
    static final String SQLITE_FILE =
            "!self.sqlite.path.endsWith('/') && (has(self.sqlite.method) && self.sqlite.method != 'auto' ? self.sqlite.method == 'singleFile' : self.sqlite.path.matches('[.][A-Za-z0-9]+$'))";

    /** Makes a target of one table that takes the lone source, or SQL. */
    public TargetSpec(
            @Nullable String sql,
            @Nullable Mode mode,
            @Nullable String where,
            @Nullable List<String> key,
            @Nullable String orderBy,
            @Nullable String deleteWhen,
            @Nullable SchemaPolicy schemaPolicy,
            @Nullable Boolean metadataColumns,
            @Nullable RejectsSpec rejects,
            @Nullable ChecksSpec checks,
            @Nullable PostgresSpec postgres,
            @Nullable SqliteSpec sqlite,
            @Nullable IcebergSpec iceberg,
            @Nullable DeltaSpec delta,
            @Nullable ParquetSpec parquet,
            @Nullable S3Spec s3) {
        this(
                sql,
                mode,
                where,
                key,
                orderBy,
                deleteWhen,
                schemaPolicy,
                metadataColumns,
                rejects,
                checks,
                postgres,
                sqlite,
                iceberg,
                delta,
                parquet,
                s3,
                null,
                null,
                null);
    }

    /** Returns the name of this target in the plan, the status and the fallback annotation. */
    public String name() {
        if (postgres != null) {
            return postgres.table();
        }
        return sqlite != null ? sqlite.table() : iceberg != null ? iceberg.table() : path().orElseThrow();
    }

    /** Returns the PostgreSQL settings, for code that only ever handles PostgreSQL targets. */
    public PostgresSpec requirePostgres() {
        return requireNonNull(postgres);
    }

    /** Returns the target's path, or empty if this kind of target has none. */
    public Optional<String> path() {
        return Optional.ofNullable(
                sqlite != null
                        ? sqlite.path()
                        : delta != null ? delta.path() : parquet != null ? parquet.path() : null);
    }

    /** Returns the location of the target's files. */
    public Optional<Location> location() {
        return iceberg != null ? Optional.of(iceberg.catalog().location()) : path().map(Location::parse);
    }

    /** Returns the catalog entry that a Delta or Parquet target asks for. */
    public Optional<RegisterSpec> register() {
        return Optional.ofNullable(delta)
                .map(DeltaSpec::register)
                .or(() -> Optional.ofNullable(parquet).map(ParquetSpec::register));
    }

    /** Returns the name of the Secret for the target's database or catalog. */
    public Optional<String> secret() {
        return Optional.ofNullable(
                postgres != null
                        ? postgres.secret()
                        : iceberg != null ? iceberg.catalog().secret() : null);
    }

    /**
     * Returns a value whose JSON identifies the database or the files. Annotations store its hash, so it must never change for
     * a released kind of target.
     */
    public Object identity() {
        if (postgres != null) {
            Map<String, @Nullable Object> server = new HashMap<>();
            server.put("secret", postgres.secret());
            server.put("awsSecret", postgres.awsSecret());
            server.put("url", postgres.url());
            server.values().removeIf(Objects::isNull);
            return server;
        }
        return iceberg != null ? iceberg.catalog().identity() : Formats.canonicalPath(path().orElseThrow());
    }

    /** Returns the method of a target that has only one. PostgreSQL and SQLite have several, of which the plan chooses. */
    public Method onlyMethod() {
        if (iceberg != null) {
            return Method.ICEBERG;
        }
        if (delta != null) {
            return Method.DELTA;
        }
        if (parquet != null) {
            return Method.PARQUET;
        }
        throw new IllegalStateException("TargetSpec.onlyMethod does not know this kind of target.");
    }

    /** Returns the size in bytes that the files of a lake table should approach. */
    public long fileSize() {
        String size = iceberg != null
                ? requireNonNullElse(iceberg.targetFileSize(), "512Mi")
                : requireNonNullElse(parquet == null ? null : parquet.targetFileSize(), "256Mi");
        return (long) Formats.mebibytes(size) << 20;
    }

    public Mode modeOrDefault() {
        return requireNonNullElse(mode, Mode.APPEND);
    }

    public List<String> keyOrDefault() {
        return requireNonNullElse(key, List.of());
    }

    public SchemaPolicy schemaPolicyOrDefault() {
        return requireNonNullElse(schemaPolicy, SchemaPolicy.STRICT);
    }

    public boolean metadataColumnsOrDefault() {
        return requireNonNullElse(metadataColumns, false);
    }

    public boolean copySchemaOrDefault() {
        return requireNonNullElse(copySchema, true);
    }

    public List<TableOverride> overridesOrDefault() {
        return requireNonNullElse(overrides, List.of());
    }

    public long minRows() {
        return checks == null ? 0 : requireNonNullElse(checks.minRows(), 0L);
    }

    public long maxRejects() {
        return rejects == null ? 0 : requireNonNullElse(rejects.maxRows(), 0L);
    }
}
