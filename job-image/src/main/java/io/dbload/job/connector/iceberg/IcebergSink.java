package io.dbload.job.connector.iceberg;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.IcebergSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.Fitting;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.connector.base.Slot;
import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StateFiles;
import io.dbload.job.connector.base.Store;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.connector.lake.MergeStatement;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.StateStore;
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
import org.apache.iceberg.TableOperations;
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

/** An Iceberg table. Schema, properties, rows and ledger change in one transaction, which is one commit in the catalog. */
public final class IcebergSink implements Store {
    private final Job job;
    private final IcebergSpec spec;
    private final IcebergCatalog catalog;
    private final Optional<Table> table;
    private final LedgerProperty ledger;

    public IcebergSink(Job job, IcebergSpec spec, Supplier<S3Access> s3, Workspace workspace) {
        this.job = job;
        this.spec = spec;
        this.catalog = new IcebergCatalog(spec.catalog(), spec.table(), s3, workspace);
        this.table = catalog.load();
        this.ledger = new LedgerProperty(
                job, catalog, spec.table(), table.map(Table::properties).orElse(Map.of()));
    }

    @Override
    public boolean exists(TargetSpec target) {
        return table.isPresent();
    }

    @Override
    public JsonLedger journal(TargetSpec target) throws IOException {
        return ledger.read();
    }

    @Override
    public StateStore state(TargetSpec target) {
        return new StateFiles(job, catalog.place(table.orElseThrow().location()));
    }

    @Override
    public boolean isEmpty(TargetSpec target) {
        Snapshot current = table.orElseThrow().currentSnapshot();
        return current == null
                || (current.summary() != null && "0".equals(current.summary().get("total-records")));
    }

    @Override
    public List<Slot> columns(TargetSpec target, SparkRunner engine) {
        return IcebergSchemas.slots(table.orElseThrow().schema(), writesOrc());
    }

    @Override
    public StoredType formFor(TargetSpec target, Field field) {
        return IcebergColumnType.of(IcebergSchemas.storable(field), writesOrc());
    }

    @Override
    public StoredType widened(StoredType form, Field field) {
        return form instanceof IcebergColumnType
                ? form
                : SparkColumnType.of(IcebergSchemas.widened(form.stored(), field));
    }

    @Override
    public List<TargetResult> publish(List<TableWrite> deliveries, SparkRunner engine) throws Exception {
        TableWrite delivery = deliveries.get(0);
        Transaction transaction = begin(delivery.fitting());
        Table pending = new PendingTable(transaction);
        Set<Long> before = snapshots(pending).map(Snapshot::snapshotId).collect(Collectors.toSet());
        try (OpenTableCatalog.Lent lent = OpenTableCatalog.lend(engine.session(), pending)) {
            write(delivery, pending, lent.sql(), engine);
        }
        if (snapshots(pending).allMatch(snapshot -> before.contains(snapshot.snapshotId()))) {
            // A REST catalog tells a conflict by the snapshot, and not by the ledger.
            transaction.newFastAppend().commit();
        }
        List<Snapshot> added = snapshots(pending)
                .filter(snapshot -> !before.contains(snapshot.snapshotId()))
                .toList();
        TargetResult result = delivery.written()
                .in(
                        String.valueOf(pending.currentSnapshot().snapshotId()),
                        sum(added, "added-data-files"),
                        sum(added, "added-files-size"));
        StoragePath folder = catalog.place(pending.location());
        delivery.keep(delivery.rows().rejects(), folder);
        StateFiles state = new StateFiles(job, folder);
        ledger.write(transaction, state.journalFor(delivery, result), folder);
        transaction.commitTransaction();
        state.removeReplaced();
        ledger.removeOldFiles(folder);
        return List.of(result);
    }

    @Override
    public LoadException explain(Exception failure) {
        String said = String.valueOf(ExceptionUtils.getRootCause(failure).getMessage());
        if (said.startsWith("Table column names conflict with names reserved")) {
            return new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "Spark can neither update nor delete rows of %s. %s Rename those columns in the table, and in sql."
                            .formatted(spec.table(), Causes.describe(failure)),
                    failure);
        }
        boolean conflict = Stream.of(CommitFailedException.class, AlreadyExistsException.class)
                        .anyMatch(type -> Causes.has(failure, type))
                || Causes.find(failure, ValidationException.class)
                        .filter(refusal ->
                                String.valueOf(refusal.getMessage()).matches("(?si).*(conflict|missing|found new).*"))
                        .isPresent();
        if (conflict) {
            return StorageErrors.overtaken(spec.table(), failure);
        }
        LoadException known = catalog.explain(failure).orElseGet(() -> StorageErrors.ofWriting(spec.table(), failure));
        if (known.code() != ErrorCode.INTERNAL) {
            return known;
        }
        // Iceberg lists on further lines the columns that the table's format version lacks.
        if (said.startsWith("Invalid schema for v") || StorageErrors.isRefusedSetting(failure, "org.apache.iceberg.")) {
            return new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "Iceberg refuses to write %s: %s. Check the table's properties."
                            .formatted(spec.table(), StringUtils.abbreviate(said.replaceAll("\\s+", " "), "…", 300)),
                    failure);
        }
        // Iceberg does not name a file without a footer, which is this table's unless a source could have it.
        if (said.matches("(?s)org\\.apache\\.iceberg\\.\\S+ is not a Parquet file.*")
                && job.spec().sources().stream().allMatch(source -> source.iceberg() == null)) {
            return StorageErrors.damaged(spec.table(), failure);
        }
        return table.flatMap(opened -> StorageErrors.ofTableFile(catalog.place(opened.location()), failure))
                .orElse(known);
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

    private Transaction begin(Fitting fitting) {
        Map<String, String> properties = new HashMap<>(requireNonNullElse(spec.properties(), Map.of()));
        if (table.isEmpty()) {
            Schema schema = IcebergSchemas.of(fitting.slots());
            BaseTransaction staged = (BaseTransaction) catalog.build(schema)
                    .withPartitionSpec(IcebergSchemas.partitioning(schema, fitting, spec.partitionBy()))
                    .withProperties(properties)
                    .createTransaction();
            return Transactions.createTableTransaction(
                    spec.table(), new GuardedOperations(staged.underlyingOps(), ledger), staged.currentMetadata());
        }
        TableOperations operations = ((HasTableOperations) table.get()).operations();
        Transaction transaction = Transactions.newTransaction(spec.table(), new GuardedOperations(operations, ledger));
        ledger.expectIn(transaction.table().properties());
        IcebergSchemas.evolve(transaction, fitting);
        // The format's version is no property once the table exists.
        properties.remove(TableProperties.FORMAT_VERSION);
        properties.entrySet().removeAll(transaction.table().properties().entrySet());
        if (!properties.isEmpty()) {
            UpdateProperties update = transaction.updateProperties();
            properties.forEach(update::set);
            update.commit();
        }
        return transaction;
    }

    private void write(TableWrite delivery, Table pending, String name, SparkRunner engine) throws Exception {
        SparkSession spark = engine.session();
        TargetSpec target = delivery.spec();
        long fileSize = spec.targetFileSize() != null
                ? target.fileSize()
                : PropertyUtil.propertyAsLong(
                        pending.properties(), TableProperties.WRITE_TARGET_FILE_SIZE_BYTES, target.fileSize());
        Map<String, Object> settings = new HashMap<>(TableWrite.shuffleSettings(fileSize));
        // Iceberg gathers the rows of a partition in one task, and Spark splits those that are more than this.
        settings.put("spark.sql.iceberg.advisory-partition-size", TableWrite.taskBytes(fileSize));
        if (delivery.merges()) {
            MergeStatement merge = MergeStatement.of(delivery);
            Dataset<Row> changes = engine.kept(merge.changes(spark.table(name), engine));
            changes.createOrReplaceTempView(MergeStatement.SOURCE);
            engine.with(settings, () -> SqlText.analyzed("upsert", () -> spark.sql(merge.sql(name))));
            return;
        }
        if (delivery.slice().isPresent()) {
            // Iceberg's own overwrite by a filter refuses files that the filter cuts through.
            engine.with(
                    settings,
                    () -> SqlText.analyzed(
                            "where", () -> spark.sql("DELETE FROM " + name + " WHERE " + target.where())));
        }
        Dataset<Row> rows = delivery.rows().table(engine, false);
        for (Slot slot : delivery.fitting().missing()) {
            Object standard = IcebergSchemas.writeDefault(pending.schema(), slot.name());
            rows = rows.withColumn(
                    slot.name(), functions.lit(standard).cast(slot.form().stored()));
        }
        boolean partitioned = pending.spec().isPartitioned();
        boolean sorted = pending.sortOrder().isSorted();
        var writer = (partitioned || sorted || delivery.gathered(false) ? rows : rows.hint("rebalance"))
                .writeTo(name)
                .option("target-file-size-bytes", fileSize);
        if (!sorted && partitioned && delivery.gathered(true)) {
            writer.option("distribution-mode", "none");
        }
        // Without this, each open partition of a task would hold a row group in memory.
        writer.option("fanout-enabled", !IcebergSchemas.sortsByPartition(pending.spec()));
        engine.with(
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

    private static long sum(List<Snapshot> snapshots, String what) {
        return snapshots.stream()
                .mapToLong(snapshot -> Long.parseLong(snapshot.summary().getOrDefault(what, "0")))
                .sum();
    }
}
