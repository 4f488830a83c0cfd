package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.Json;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value =
                "[has(self.files), has(self.jdbc), has(self.iceberg), has(self.delta), has(self.kafka)].exists_one(set, set)",
        message = "a source needs exactly one of files, jdbc, iceberg, delta and kafka")
@ValidationRule(
        value =
                "!has(self.changes) || has(self.jdbc) && !has(self.jdbc.query) && !has(self.jdbc.predicates) && !has(self.where) && !has(self.estimatedRows)",
        message =
                "changes reads whole tables by jdbc.table or jdbc.tables, and takes no where, predicates or estimatedRows")
@ValidationRule(
        value = "!has(self.incremental) || !has(self.changes) && !has(self.kafka)",
        message = "changes and kafka go on from their own positions, and take no incremental")
@ValidationRule(
        value = "has(self.files) || !has(self.incremental) || has(self.incremental.column)",
        message = "an incremental read of a database or a lake table needs a column")
@ValidationRule(
        value = "!has(self.jdbc) || !has(self.jdbc.tables) || !has(self.columns) && !has(self.estimatedRows)",
        message = "columns and estimatedRows are for one table, and do not go with tables")
public record SourceSpec(
        @JsonPropertyDescription("The source's table name in SQL. Default, if there is only one source: source.")
        @Pattern(Formats.SQL_NAME)
        @Size(max = 63)
        @Nullable
        String name,

        @JsonPropertyDescription("Files in S3, on a claim, on the web or, on the command line, on the local disk.")
        @Nullable
        FilesSpec files,

        @JsonPropertyDescription("A table or a query in a database.") @Nullable
        JdbcSpec jdbc,

        @JsonPropertyDescription("An Iceberg table, at its current snapshot.") @Nullable
        IcebergSourceSpec iceberg,

        @JsonPropertyDescription("A Delta table, at its current version.") @Nullable
        DeltaSourceSpec delta,

        @JsonPropertyDescription("The columns to read. Default: all.") @Size(min = 1, max = 1600) @Nullable
        List<String> columns,

        @JsonPropertyDescription("The rows to read: a condition in Spark SQL or, for a database, in its own SQL.")
        @Size(min = 1, max = 8192)
        @Nullable
        String where,

        @JsonPropertyDescription(
                "Read only what earlier runs have not loaded. Set column to track new rows, or leave this empty ({}) to track new files.")
        @Nullable
        IncrementalSpec incremental,

        @JsonPropertyDescription(
                "The number of rows to plan for, in place of the measured size. If all sources have it, no inspect pod runs.")
        @Min(0)
        @Max(1e15)
        @Nullable
        Long estimatedRows,

        @JsonPropertyDescription("How to reach S3 for this source, in place of spec.s3.") @Nullable
        S3Spec s3,

        @JsonPropertyDescription(
                "Change data capture: copy the tables of a PostgreSQL source once, and then read their changes from its write-ahead log.")
        @Nullable
        ChangesSpec changes,

        @JsonPropertyDescription("A Kafka topic.") @Nullable KafkaSpec kafka) {
    /** Makes a source that is not a log. */
    public SourceSpec(
            @Nullable String name,
            @Nullable FilesSpec files,
            @Nullable JdbcSpec jdbc,
            @Nullable IcebergSourceSpec iceberg,
            @Nullable DeltaSourceSpec delta,
            @Nullable List<String> columns,
            @Nullable String where,
            @Nullable IncrementalSpec incremental,
            @Nullable Long estimatedRows,
            @Nullable S3Spec s3) {
        this(name, files, jdbc, iceberg, delta, columns, where, incremental, estimatedRows, s3, null, null);
    }

    public String nameOrDefault() {
        return requireNonNullElse(name, "source");
    }

    /** Returns whether the source is read as a database, table by table. A source of changes always is. */
    public boolean hasTables() {
        return changes != null || (jdbc != null && jdbc.tables() != null);
    }

    /** Returns whether each target reads the source from an offset in its ledger. */
    public boolean hasOffsets() {
        return changes != null || kafka != null;
    }

    /** Returns whether a run reads only what earlier runs have not loaded. */
    public boolean readsIncrementally() {
        return incremental != null || hasOffsets();
    }

    /** Returns the location of the source's files or SQLite database. */
    public Optional<Location> location() {
        if (iceberg != null) {
            return Optional.of(iceberg.catalog().location());
        }
        if (delta != null) {
            return Optional.of(Location.parse(delta.path()));
        }
        if (jdbc != null) {
            return jdbc.sqliteFile();
        }
        return Optional.ofNullable(files).map(FilesSpec::location);
    }

    /** Returns the name of the Secret for the source's database, catalog, brokers or web server. */
    public Optional<String> secret() {
        if (kafka != null) {
            return Optional.of(kafka.secret());
        }
        if (files != null) {
            return Optional.ofNullable(files.secret());
        }
        return Optional.ofNullable(
                jdbc != null
                        ? jdbc.secret()
                        : iceberg != null ? iceberg.catalog().secret() : null);
    }

    /**
     * Returns the text that identifies where the rows are. Ledgers store its hash, so it must never change for a released
     * kind of source. The S3 endpoint is left out, because a server that gets a new address still holds the same rows.
     */
    public String identity() {
        if (jdbc != null) {
            return Json.write(Arrays.asList(jdbc.secret(), jdbc.url(), jdbc.table()));
        }
        if (iceberg != null) {
            return Json.write(List.of(iceberg.catalog().identity(), iceberg.table()));
        }
        if (delta != null) {
            return Formats.canonicalPath(delta.path());
        }
        if (files != null) {
            return Formats.canonicalPath(files.path());
        }
        if (kafka != null) {
            // The topic's id in the ledger tells clusters apart, so the Secret may be renamed.
            return "kafka:" + kafka.topic();
        }
        throw new IllegalStateException("SourceSpec.identity does not know this kind of source.");
    }

    /** Returns the settings of this kind of source that change its rows. Ledgers store their hash, as for {@link #identity}. */
    public Map<String, @Nullable Object> readOptions() {
        Map<String, @Nullable Object> options = new HashMap<>();
        if (jdbc != null) {
            options.put("query", jdbc.query());
            options.put("tables", jdbc.tables());
            options.put("predicates", jdbc.predicates());
            options.put("changes", changes == null ? null : true);
            options.put("roundToMicroseconds", Boolean.TRUE.equals(jdbc.roundToMicroseconds()) ? true : null);
        }
        if (kafka != null) {
            options.put("format", kafka.formatOrDefault());
            options.put("kafka.columns", kafka.columns());
            options.put("roundToMicroseconds", Boolean.TRUE.equals(kafka.roundToMicroseconds()) ? true : null);
        }
        if (files != null) {
            options.put("format", files.format());
            Json.tree(requireNonNullElse(files.csv(), CsvSpec.DEFAULT))
                    .forEachEntry((option, value) -> options.put("csv." + option, value));
            Json.tree(requireNonNullElse(files.json(), JsonSpec.DEFAULT))
                    .forEachEntry((option, value) -> options.put("json." + option, value));
            Json.tree(requireNonNullElse(files.xlsx(), XlsxSpec.DEFAULT))
                    .forEachEntry((option, value) -> options.put("xlsx." + option, value));
            options.put(
                    "archive.members",
                    requireNonNullElse(files.archive(), ArchiveSpec.DEFAULT).members());
            options.put("columnFormats", files.columnFormats());
            options.put("twoDigitYearStart", files.twoDigitYearStart());
            options.put("epochUnit", files.epochUnit());
            options.put("roundToMicroseconds", files.roundToMicrosecondsOrDefault() ? true : null);
        }
        return options;
    }
}
