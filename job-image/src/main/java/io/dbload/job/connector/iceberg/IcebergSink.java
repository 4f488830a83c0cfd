package io.dbload.job.connector.iceberg;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.IcebergSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.connector.base.PendingCommit;
import io.dbload.job.connector.base.SingleTableSink;
import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StateFiles;
import io.dbload.job.connector.base.StoredSchema;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.connector.lake.LakeRows;
import io.dbload.job.connector.lake.MergeStatement;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.DatasetName;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.StateStore;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.util.Causes;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.iceberg.BaseTransaction;
import org.apache.iceberg.HasTableOperations;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.Transaction;
import org.apache.iceberg.Transactions;
import org.apache.iceberg.UpdateProperties;
import org.apache.iceberg.exceptions.AlreadyExistsException;
import org.apache.iceberg.exceptions.CommitFailedException;
import org.apache.iceberg.exceptions.ValidationException;
import org.apache.iceberg.util.PropertyUtil;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;
import org.jspecify.annotations.Nullable;

/**
 * Writes to an Iceberg table. The schema, properties, rows and ledger change in one transaction, which is one commit in
 * the catalog.
 */
public final class IcebergSink extends SingleTableSink {
    private final Job job;
    private final IcebergSpec spec;
    private final IcebergCatalog catalog;
    private final Optional<Table> table;
    private final LedgerProperty ledger;
    private @Nullable SparkRunner writtenBy;

    public IcebergSink(Job job, IcebergSpec spec, Supplier<S3Access> s3, Workspace workspace) {
        this.job = job;
        this.spec = spec;
        this.catalog = new IcebergCatalog(spec.catalog(), spec.table(), s3, workspace);
        this.table = catalog.load();
        this.ledger = new LedgerProperty(
                job, catalog, spec.table(), table.map(Table::properties).orElse(Map.of()));
    }

    @Override
    public Capabilities capabilities() {
        return new Capabilities(Set.of(Mode.values()), false, false);
    }

    @Override
    protected boolean exists(LoadTarget target) {
        return table.filter(opened -> opened.currentSnapshot() != null
                        || !opened.properties().containsKey(IcebergCatalog.CREATED_EMPTY))
                .isPresent();
    }

    @Override
    protected JsonLedger ledger(LoadTarget target) throws IOException {
        return ledger.read();
    }

    @Override
    protected StateStore state(LoadTarget target) {
        return new StateFiles(job, catalog.storagePath(table.orElseThrow().location()));
    }

    @Override
    public boolean isEmpty(LoadTarget target) {
        Snapshot current = table.orElseThrow().currentSnapshot();
        return current == null
                || (current.summary() != null && "0".equals(current.summary().get("total-records")));
    }

    @Override
    protected StoredSchema schema(LoadTarget target) {
        return new StoredSchema(
                target.name(),
                table.map(opened -> IcebergSchemas.columnsOf(opened.schema(), writesOrc()))
                        .orElse(List.of()),
                field -> IcebergColumnType.of(IcebergSchemas.storable(field), writesOrc()),
                (type, field) -> type instanceof IcebergColumnType
                        ? type
                        : SparkColumnType.of(IcebergSchemas.widened(type.storedType(), field)));
    }

    @Override
    protected PendingCommit write(TableWrite write, TaskRunner tasks) {
        SparkRunner runner = SparkRunner.from(tasks);
        writtenBy = runner;
        LakeRows rows = new LakeRows(write, runner);
        Transaction transaction = begin(write.mapping());
        Table pending = new PendingTable(transaction);
        Set<Long> before = snapshots(pending).map(Snapshot::snapshotId).collect(Collectors.toSet());
        if (!write.changesNothing()) {
            try (OpenTableCatalog.Registration registration = OpenTableCatalog.register(runner.session(), pending)) {
                writeRows(write, rows, pending, registration.sql(), runner);
            }
        }
        if (snapshots(pending).allMatch(snapshot -> before.contains(snapshot.snapshotId()))) {
            // An empty snapshot is added, because a REST catalog detects conflicts by the snapshot and not by the
            // ledger.
            transaction.newFastAppend().commit();
        }
        List<Snapshot> added = snapshots(pending)
                .filter(snapshot -> !before.contains(snapshot.snapshotId()))
                .toList();
        RowCounts counts = rows.counts();
        TargetResult result = write.result(counts)
                .in(
                        String.valueOf(pending.currentSnapshot().snapshotId()),
                        sum(added, "added-data-files"),
                        sum(added, "added-files-size"));
        StoragePath folder = catalog.storagePath(pending.location());
        return new PendingCommit(counts, () -> commit(write, transaction, result, folder));
    }

    private TargetResult commit(TableWrite write, Transaction transaction, TargetResult result, StoragePath folder)
            throws IOException {
        write.writeRejects(write.rows().rejects(), folder);
        StateFiles state = new StateFiles(job, folder);
        ledger.write(transaction, state.ledgerFor(write, result), folder);
        transaction.commitTransaction();
        state.removeReplaced();
        ledger.removeOldFiles(folder);
        return result;
    }

    @Override
    protected void afterCommit() {
        if (job.spec().streams()) {
            IcebergUpkeep.run(catalog.load().orElseThrow(), requireNonNull(writtenBy));
        }
    }

    @Override
    public LoadException explain(Exception failure) {
        String message = String.valueOf(ExceptionUtils.getRootCause(failure).getMessage());
        if (message.startsWith("Table column names conflict with names reserved")) {
            return new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "Spark can neither update nor delete rows of %s. %s Rename those columns in the table, and in sql."
                            .formatted(spec.table(), Causes.describe(failure)),
                    failure);
        }
        if (String.valueOf(failure.getMessage()).concat(message).matches("(?is).*waiting for lock.*")) {
            return new LoadException(
                    ErrorCode.TARGET_BUSY,
                    "The metastore has a lock on %s. If no other writer is running, a writer that was killed left it behind: remove it from the metastore's HIVE_LOCKS, or have the metastore expire locks."
                            .formatted(spec.table()),
                    failure);
        }
        // That class is not public.
        if (ExceptionUtils.getThrowableList(failure).stream()
                .anyMatch(cause -> cause.getClass().getName().equals("org.apache.iceberg.hive.LockException"))) {
            return new LoadException(
                    ErrorCode.TARGET_BUSY,
                    "The metastore cannot lock %s. If it has no support for locks, set the table property engine.hive.lock-enabled to \"false\". It says: %s"
                            .formatted(spec.table(), Causes.describe(failure)),
                    failure);
        }
        boolean conflict = Stream.of(CommitFailedException.class, AlreadyExistsException.class)
                        .anyMatch(type -> Causes.has(failure, type))
                || Causes.find(failure, ValidationException.class)
                        .filter(refusal ->
                                String.valueOf(refusal.getMessage()).matches("(?si).*(conflict|missing|found new).*"))
                        .isPresent();
        if (conflict && !StorageErrors.lacksFeature(failure)) {
            return StorageErrors.overtaken(spec.table(), failure);
        }
        LoadException known = catalog.explain(failure).orElseGet(() -> StorageErrors.ofWriting(spec.table(), failure));
        if (known.code() != ErrorCode.INTERNAL) {
            return known;
        }
        // The lines after the first list the columns that the table's format version does not support.
        if (message.startsWith("Invalid schema for v")
                || StorageErrors.isRefusedSetting(failure, "org.apache.iceberg.")) {
            return new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "Iceberg refuses to write %s: %s. Check the table's properties."
                            .formatted(spec.table(), StringUtils.abbreviate(message.replaceAll("\\s+", " "), "…", 300)),
                    failure);
        }
        // Iceberg does not name a file that has no footer. The file belongs to this table unless a source is an Iceberg
        // table too.
        if (message.matches("(?s)org\\.apache\\.iceberg\\.\\S+ is not a Parquet file.*")
                && job.spec().sources().stream().allMatch(source -> source.iceberg() == null)) {
            return StorageErrors.damaged(spec.table(), failure);
        }
        return table.flatMap(opened -> StorageErrors.ofTableFile(catalog.storagePath(opened.location()), failure))
                .orElse(known);
    }

    @Override
    public Optional<DatasetName> nameOf(LoadTarget target) {
        return catalog.datasetName();
    }

    @Override
    public void close() {
        catalog.close();
    }

    private boolean writesOrc() {
        Map<String, String> properties =
                new HashMap<>(table.map(Table::properties).orElse(Map.of()));
        properties.putAll(requireNonNullElse(spec.properties(), Map.of()));
        return "orc".equalsIgnoreCase(properties.get(TableProperties.DEFAULT_FILE_FORMAT));
    }

    private Transaction begin(ColumnMapping<StoredType> mapping) {
        Map<String, String> properties = new HashMap<>(job.spec().streams() ? IcebergUpkeep.defaults(table) : Map.of());
        // S3 Tables stops expiring the snapshots of a table that has this property.
        if ((spec.catalog().url() + " " + spec.catalog().warehouse()).contains("s3tables")) {
            properties.remove(TableProperties.MAX_SNAPSHOT_AGE_MS);
        }
        properties.putAll(requireNonNullElse(spec.properties(), Map.of()));
        if (table.isEmpty()) {
            Schema schema = IcebergSchemas.of(mapping.columns());
            Optional<Transaction> creation = catalog.create(
                    schema,
                    builder -> builder.withPartitionSpec(
                                    IcebergSchemas.partitioning(schema, mapping, spec.partitionBy()))
                            .withProperties(properties)
                            .withLocation(spec.location()));
            if (creation.isEmpty()) {
                return change(catalog.load().orElseThrow());
            }
            BaseTransaction staged = (BaseTransaction) creation.get();
            return Transactions.createTableTransaction(
                    spec.table(), new GuardedOperations(staged.underlyingOps(), ledger), staged.currentMetadata());
        }
        Transaction transaction = change(table.get());
        IcebergSchemas.evolve(transaction, mapping);
        // The format version is no longer a property once the table exists.
        properties.remove(TableProperties.FORMAT_VERSION);
        properties.entrySet().removeAll(transaction.table().properties().entrySet());
        if (!properties.isEmpty()) {
            UpdateProperties update = transaction.updateProperties();
            properties.forEach(update::set);
            update.commit();
        }
        return transaction;
    }

    private Transaction change(Table existing) {
        Transaction transaction = Transactions.newTransaction(
                spec.table(), new GuardedOperations(((HasTableOperations) existing).operations(), ledger));
        ledger.checkUnchanged(transaction.table().properties());
        return transaction;
    }

    private void writeRows(TableWrite write, LakeRows lakeRows, Table pending, String name, SparkRunner runner) {
        SparkSession spark = runner.session();
        TargetSpec target = write.spec();
        long fileSize = spec.targetFileSize() != null
                ? target.fileSize()
                : PropertyUtil.propertyAsLong(
                        pending.properties(), TableProperties.WRITE_TARGET_FILE_SIZE_BYTES, target.fileSize());
        Map<String, Object> settings = new HashMap<>(LakeRows.shuffleSettings(fileSize));
        // Iceberg sends the rows of a partition to one task, and Spark splits partitions that are larger than this.
        settings.put("spark.sql.iceberg.advisory-partition-size", LakeRows.taskBytes(fileSize));
        if (write.merges()) {
            MergeStatement merge = MergeStatement.of(write, lakeRows);
            Dataset<Row> changes = runner.materialize(merge.changes(spark.table(name)));
            changes.createOrReplaceTempView(MergeStatement.SOURCE);
            runner.withSettings(settings, () -> SqlText.analyzed("upsert", () -> spark.sql(merge.sql(name))));
            return;
        }
        if (lakeRows.slice().isPresent()) {
            // The slice is deleted first, because Iceberg's overwrite by filter fails on files that match the filter
            // only in part.
            runner.withSettings(
                    settings,
                    () -> SqlText.analyzed(
                            "where", () -> spark.sql("DELETE FROM " + name + " WHERE " + target.where())));
        }
        Dataset<Row> rows = lakeRows.toDataset();
        for (TargetColumn<StoredType> column : write.mapping().missing()) {
            Object defaultValue = IcebergSchemas.writeDefault(pending.schema(), column.name());
            rows = rows.withColumn(
                    column.name(),
                    functions.lit(defaultValue).cast(column.type().storedType()));
        }
        boolean partitioned = pending.spec().isPartitioned();
        boolean sorted = pending.sortOrder().isSorted();
        var writer = (partitioned || sorted || lakeRows.isGathered(false) ? rows : rows.hint("rebalance"))
                .writeTo(name)
                .option("target-file-size-bytes", fileSize);
        if (!sorted && partitioned && lakeRows.isGathered(true)) {
            writer.option("distribution-mode", "none");
        }
        // Fanout is used only where sorting cannot group the rows, because it holds a row group in memory for each open
        // partition of a task.
        writer.option("fanout-enabled", !IcebergSchemas.sortsByPartition(pending.spec()));
        runner.withSettings(
                settings,
                () -> SqlText.analyzed("write", () -> {
                    if (target.modeOrDefault() == Mode.OVERWRITE) {
                        writer.overwrite(functions.lit(true));
                    } else {
                        writer.append();
                    }
                    return true;
                }));
    }

    private static Stream<Snapshot> snapshots(Table table) {
        return StreamSupport.stream(table.snapshots().spliterator(), false);
    }

    private static long sum(List<Snapshot> snapshots, String summaryKey) {
        return snapshots.stream()
                .mapToLong(snapshot -> Long.parseLong(snapshot.summary().getOrDefault(summaryKey, "0")))
                .sum();
    }
}
