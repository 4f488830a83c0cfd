package io.dbload.job.connector.delta;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.DeltaSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.connector.base.PendingCommit;
import io.dbload.job.connector.base.SingleTableSink;
import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredSchema;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.connector.lake.catalog.TableRegistration;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Registration;
import io.dbload.job.spi.StateStore;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.util.Causes;
import java.io.IOException;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.schema.InvariantViolationException;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import scala.jdk.javaapi.CollectionConverters;

/** Writes to a Delta table. Spark opens the table once, and all rows are published in one commit. */
public final class DeltaSink extends SingleTableSink {

    private final TargetSpec spec;
    private final Supplier<S3Access> aws;
    private final StoragePath tablePath;
    private final Optional<DeltaSnapshot> opened;
    private final boolean exists;
    private final boolean streams;
    private final DeltaLedger ledger;
    private @Nullable DeltaWriter writer;
    private List<String> zOrder = List.of();

    public DeltaSink(LoadTarget target, StoragePath tablePath, Supplier<S3Access> aws) throws IOException {
        this.aws = aws;
        this.spec = target.spec();
        Optional<DeltaSnapshot> snapshot = DeltaSnapshot.of(tablePath);
        this.tablePath = tablePath;
        this.opened = snapshot;
        this.exists = snapshot.isPresent();
        this.streams = target.job().spec().streams();
        this.ledger = new DeltaLedger(target.job(), tablePath, snapshot);
    }

    /** Delta's MERGE writes and commits in one step, so only the commit checks its rows against the table's constraints. */
    @Override
    public Capabilities capabilities() {
        return new Capabilities(Set.of(Mode.values()), false, exists && spec.modeOrDefault() == Mode.UPSERT);
    }

    @Override
    protected boolean exists(LoadTarget target) {
        return exists;
    }

    @Override
    protected JsonLedger ledger(LoadTarget target) throws IOException {
        return ledger.read();
    }

    @Override
    protected StateStore state(LoadTarget target) {
        return ledger.state();
    }

    @Override
    public boolean isEmpty(LoadTarget target) throws IOException {
        return opened.orElseThrow().size().rows() == 0;
    }

    @Override
    protected StoredSchema schema(LoadTarget target) {
        return schema(
                target,
                opened.map(snapshot -> columns(snapshot.schema(), List.of())).orElse(List.of()));
    }

    @Override
    protected StoredSchema schemaForWriting(LoadTarget target, TaskRunner runner) {
        if (!exists) {
            return schema(target);
        }
        Snapshot snapshot = writer(runner).snapshot();
        return schema(
                target,
                columns(
                        snapshot.schema(),
                        CollectionConverters.asJava(snapshot.metadata().partitionColumns())));
    }

    private StoredSchema schema(LoadTarget target, List<TargetColumn<StoredType>> columns) {
        return new StoredSchema(
                target.name(),
                columns,
                field -> SparkColumnType.forNew(
                        field, requireNonNull(spec.delta()).partitionBy()));
    }

    private static List<TargetColumn<StoredType>> columns(StructType schema, List<String> partitions) {
        return Stream.of(schema.fields())
                .map(field -> new TargetColumn<StoredType>(
                        field.name(),
                        BoundedTextType.of(
                                field, new SparkColumnType(field.dataType(), partitions.contains(field.name()))),
                        !field.nullable() && !hasGeneratedValue(field)))
                .toList();
    }

    @Override
    protected PendingCommit write(TableWrite write, TaskRunner runner) {
        DeltaSpec delta = requireNonNull(spec.delta());
        zOrder = delta.optimize() == null
                ? List.of()
                : write.mapping().resolveInTable(delta.optimize().zOrderBy(), "zOrderBy");
        DeltaWriter table = writer(runner);
        if (exists != table.snapshot().version() >= 0) {
            throw StorageErrors.overtaken(tablePath.name(), null);
        }
        return table.write(write, delta);
    }

    @Override
    protected void afterCommit() throws IOException {
        ledger.removeOldFiles();
        if (requireNonNull(spec.delta()).optimize() != null) {
            requireNonNull(writer).optimize(zOrder);
        }
        if (streams) {
            requireNonNull(writer).keepUp();
        }
    }

    @Override
    public Optional<Registration> registration(LoadTarget target) {
        return spec.register()
                .map(register -> new TableRegistration(
                        register,
                        tablePath,
                        aws,
                        () -> DeltaSnapshot.of(tablePath)
                                .map(latest ->
                                        new TableRegistration.Contents(true, latest.schema(), List.of(), Set.of()))));
    }

    @Override
    public LoadException explain(Exception failure) {
        if (Causes.has(failure, ConcurrentModificationException.class)) {
            return StorageErrors.overtaken(tablePath.name(), failure);
        }
        Optional<InvariantViolationException> violation = Causes.find(failure, InvariantViolationException.class);
        if (violation.isPresent()) {
            return new LoadException(
                    ErrorCode.BAD_ROW,
                    String.valueOf(violation.get().getMessage()).replaceAll("\\s+", " ") + " Nothing was written.",
                    failure);
        }
        LoadException explained = StorageErrors.ofWriting(tablePath.name(), failure);
        if (explained.code() != ErrorCode.INTERNAL) {
            return explained;
        }
        return Causes.describe(failure).startsWith("[DELTA_")
                ? new LoadException(ErrorCode.TARGET_REFUSED, Causes.describe(failure), failure)
                : StorageErrors.ofTableFile(tablePath, failure).orElse(explained);
    }

    private DeltaWriter writer(TaskRunner runner) {
        if (writer == null) {
            writer = new DeltaWriter(SparkRunner.from(runner), tablePath, ledger);
        }
        return writer;
    }

    private static boolean hasGeneratedValue(StructField field) {
        return Stream.of("delta.generationExpression", "delta.identity.start", "CURRENT_DEFAULT")
                .anyMatch(field.metadata()::contains);
    }
}
