package io.dbload.job.connector.iceberg;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.IcebergSourceSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.connector.lake.LakeScans;
import io.dbload.job.spark.Pushdown;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.StorageErrors;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.Table;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** Reads an Iceberg table at the snapshot that was current when the attempt first accessed it. */
public final class IcebergSource implements Source {
    private static final int COMPRESSION_RATIO = 3;
    private static final String ALIAS = "_dbload_alias";

    private final SourceSpec spec;
    private final String name;
    private final IcebergCatalog catalog;
    private final List<OpenTableCatalog.Registration> registrations = new ArrayList<>();
    private @Nullable Table table;

    public IcebergSource(SourceSpec spec, Supplier<S3Access> s3, Workspace workspace) {
        IcebergSourceSpec iceberg = requireNonNull(spec.iceberg());
        this.spec = spec;
        this.name = iceberg.table();
        this.catalog = new IcebergCatalog(iceberg.catalog(), name, s3, workspace);
    }

    @Override
    public SourceFacts inspect(Scope scope) {
        return new SourceFacts(
                total("total-records"),
                total("total-files-size") * COMPRESSION_RATIO,
                FileFormat.PARQUET,
                "the Iceberg table " + name);
    }

    @Override
    public Optional<List<Listed>> list() {
        return Optional.of(
                List.of(new Listed(name, table().schema().schemaId(), String.valueOf(extent().version()), 0)));
    }

    @Override
    public Rows read(TaskRunner tasks, Source.ReadOptions options, Scope scope) {
        SparkRunner runner = SparkRunner.from(tasks);
        Schema schema = readableSchema();
        OpenTableCatalog.Registration registration =
                OpenTableCatalog.register(runner.session(), new ReadableTable(table(), withAliases(schema)));
        registrations.add(registration);
        // A filter on an alias is not pushed down, because the table's partition specs do not know that name.
        Dataset<Row> scan = Pushdown.guarded(
                        runner.session().table(registration.sql()),
                        column -> column.name().startsWith(ALIAS))
                .toDF(schema.columns().stream().map(Types.NestedField::name).toArray(String[]::new));
        return LakeScans.rows(runner, scan, spec, scope, name);
    }

    @Override
    public Extent extent() {
        Snapshot snapshot = table().currentSnapshot();
        return new Extent(snapshot == null ? null : String.valueOf(snapshot.snapshotId()), null, null);
    }

    @Override
    public boolean appliesWhere() {
        return true;
    }

    @Override
    public void finishReading() {}

    @Override
    public void close() {
        registrations.forEach(OpenTableCatalog.Registration::close);
        catalog.close();
    }

    /** Returns the columns that Spark can read. Fails unless the source's {@code columns} leaves out all the others. */
    private Schema readableSchema() {
        Schema schema = table().schema();
        List<String> names =
                schema.columns().stream().map(Types.NestedField::name).toList();
        List<String> selected = requireNonNullElse(spec.columns(), names).stream()
                .map(column -> NameMatcher.require(column, names, "columns"))
                .toList();
        List<Types.NestedField> unsupported = SparkSupport.unsupported(schema);
        List<Types.NestedField> refused = unsupported.stream()
                .filter(column -> selected.contains(column.name()))
                .toList();
        if (!refused.isEmpty()) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "%s has %s, which Spark cannot read. List only the other columns in the source's columns."
                            .formatted(name, SparkSupport.describe(refused)));
        }
        return new Schema(
                schema.schemaId(),
                schema.columns().stream()
                        .filter(column -> !unsupported.contains(column))
                        .toList());
    }

    /**
     * Renames columns that have the name of a metadata column, such as _deleted, which Spark refuses. Renaming is safe
     * because data files identify columns by id.
     */
    private static Schema withAliases(Schema schema) {
        return new Schema(
                schema.schemaId(),
                schema.columns().stream()
                        .map(column -> MetadataColumns.isMetadataColumn(column.name())
                                ? Types.NestedField.from(column)
                                        .withName(ALIAS + column.name())
                                        .build()
                                : column)
                        .toList());
    }

    private long total(String summaryKey) {
        Snapshot snapshot = table().currentSnapshot();
        return snapshot == null || snapshot.summary() == null
                ? 0
                : Long.parseLong(snapshot.summary().getOrDefault(summaryKey, "0"));
    }

    private Table table() {
        try {
            if (table == null) {
                table = catalog.load()
                        .orElseThrow(
                                () -> new LoadException(
                                        ErrorCode.SOURCE_NOT_FOUND,
                                        "The catalog has no table " + name
                                                + ". A jdbc catalog lists only the tables created under the same catalog.name."));
            }
            return table;
        } catch (LoadException e) {
            throw e.code() == ErrorCode.INTERNAL ? StorageErrors.ofReading(name, e) : e;
        }
    }
}
