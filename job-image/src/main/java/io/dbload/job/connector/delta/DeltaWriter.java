package io.dbload.job.connector.delta;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.spec.DeltaSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.PendingCommit;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.connector.lake.LakeRows;
import io.dbload.job.connector.lake.MergeStatement;
import io.dbload.job.spark.Pushdown;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.SqlText;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.delta.tables.DeltaMergeBuilder;
import io.delta.tables.DeltaOptimizeBuilder;
import io.delta.tables.DeltaTable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaConfigs;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.DeltaOperations;
import org.apache.spark.sql.delta.DeltaOptions;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.VersionChecksum;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.delta.actions.SetTransaction;
import org.apache.spark.sql.delta.commands.WriteIntoDelta;
import org.apache.spark.sql.delta.schema.SchemaMergingUtils;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.collection.immutable.Seq;
import scala.jdk.javaapi.CollectionConverters;

/**
 * Writes and commits to a Delta table. It manages the transaction itself, because Delta's writer offers no step between
 * writing and committing in which to check the rows and write the ledger.
 */
final class DeltaWriter {
    private static final String COLUMN_MAPPING = "delta.columnMapping.mode";
    private static final Pattern NEEDS_MAPPING = Pattern.compile("[ ,;{}()\\n\\t=]");

    private final SparkRunner runner;
    private final SparkSession spark;
    private final StoragePath tablePath;
    private final DeltaLedger ledger;
    private final DeltaLog log;
    private Snapshot snapshot;

    DeltaWriter(SparkRunner runner, StoragePath tablePath, DeltaLedger ledger) {
        this.runner = runner;
        this.spark = runner.session();
        this.tablePath = tablePath;
        this.ledger = ledger;
        DeltaSnapshot.forgetOpenLogs();
        var opened = DeltaLog.forTableWithSnapshot(spark, tablePath.path(), toScala(tablePath.options()));
        this.log = opened._1();
        this.snapshot = opened._2();
    }

    Snapshot snapshot() {
        return snapshot;
    }

    PendingCommit write(TableWrite write, DeltaSpec spec) {
        Map<String, String> properties = properties(write, spec);
        if (!write.mapping().createsTable()) {
            refuseUnmappedNames(write.mapping(), properties);
            setProperties(properties);
        }
        LakeRows rows = new LakeRows(write, runner);
        return write.merges() && !write.changesNothing()
                ? new PendingCommit(rows.counts(), () -> merge(write, rows))
                : writeRows(write, rows, spec, properties);
    }

    void keepUp() {
        DeltaUpkeep.run(table(), log.unsafeVolatileSnapshot().version(), runner);
    }

    void optimize(List<String> zOrder) {
        DeltaOptimizeBuilder optimize = table().optimize();
        if (zOrder.isEmpty()) {
            optimize.executeCompaction();
        } else {
            optimize.executeZOrderBy(zOrder.stream().map(SqlText::quote).toArray(String[]::new));
        }
    }

    private PendingCommit writeRows(
            TableWrite write, LakeRows lakeRows, DeltaSpec spec, Map<String, String> properties) {
        ColumnMapping<StoredType> mapping = write.mapping();
        Mode mode = mapping.createsTable() ? Mode.APPEND : write.spec().modeOrDefault();
        SaveMode saveMode = mode == Mode.OVERWRITE || mode == Mode.REPLACE_WHERE ? SaveMode.Overwrite : SaveMode.Append;
        Option<String> slice = Option.apply(lakeRows.slice().orElse(null));
        List<String> partitionBy = mapping.createsTable()
                ? mapping.resolve(spec.partitionBy(), "partitionBy")
                : CollectionConverters.asJava(snapshot.metadata().partitionColumns());
        Map<String, String> options = new HashMap<>(
                Map.of("mergeSchema", String.valueOf(!mapping.added().isEmpty()), "partitionOverwriteMode", "static"));
        slice.foreach(where -> options.put("replaceWhere", where));
        // A generated partition column is not among the columns of the rows.
        List<String> rebalanceBy = partitionBy.stream()
                .filter(name -> mapping.columns().stream()
                        .anyMatch(column -> column.name().equals(name)))
                .toList();

        OptimisticTransaction transaction = log.startTransaction(Option.empty(), Option.apply(snapshot));
        // Marking the version as read makes Delta check it again on a conflict.
        transaction.readTxn().addOne(ledger.appId());
        checkTxnVersion(snapshot, ledger.openedVersion());
        Seq<Action> written = runner.withSettings(
                sliceSettings(mapping, lakeRows.slice()),
                () -> lakeRows.writeInLargeFiles(
                        rebalanceBy,
                        rows -> new WriteIntoDelta(
                                        log,
                                        saveMode,
                                        new DeltaOptions(
                                                toScala(options),
                                                spark.sessionState().conf()),
                                        // Delta looks for partition columns among the rows' columns, and uses the
                                        // table's if none are given.
                                        toScala(mapping.createsTable() ? partitionBy : List.<String>of()),
                                        toScala(mapping.createsTable() ? properties : Map.of()),
                                        rows,
                                        Option.empty(),
                                        Option.empty(),
                                        false)
                                .write(transaction, spark, Option.empty(), false)));
        DeltaOperations.Write operation = new DeltaOperations.Write(
                saveMode,
                Option.apply(toScala(partitionBy)),
                slice,
                Option.empty(),
                Option.empty(),
                Option.empty(),
                Option.empty(),
                Option.empty(),
                Option.empty());
        RowCounts counts = lakeRows.counts();
        return new PendingCommit(counts, () -> commit(write, counts, transaction, written, operation));
    }

    private TargetResult commit(
            TableWrite write,
            RowCounts counts,
            OptimisticTransaction transaction,
            Seq<Action> written,
            DeltaOperations.Write operation)
            throws IOException {
        List<Action> actions = new ArrayList<>(CollectionConverters.asJava(written));
        List<Long> sizes = actions.stream()
                .filter(AddFile.class::isInstance)
                .map(file -> ((AddFile) file).size())
                .toList();
        TargetResult result = withFiles(write.result(counts), null, sizes);
        write.writeRejects(write.rows().rejects(), tablePath);
        ledger.write(write, result);
        actions.add(new SetTransaction(ledger.appId(), ledger.nextVersion(), Option.apply(System.currentTimeMillis())));
        return withFiles(result, String.valueOf(transaction.commit(toScala(actions), operation)), sizes);
    }

    /**
     * Runs the MERGE. It has its own transaction, and does nothing if the table already has this load's {@code txn}
     * version or a later one.
     */
    private TargetResult merge(TableWrite write, LakeRows rows) throws IOException {
        TargetResult result = write.result(rows.counts());
        write.writeRejects(write.rows().rejects(), tablePath);
        ledger.write(write, result);
        MergeStatement merge = MergeStatement.of(write, rows);
        DeltaTable table = table();
        DeltaMergeBuilder matched = table.as(MergeStatement.TARGET)
                .merge(merge.changes(table.toDF()).as(MergeStatement.SOURCE), merge.condition())
                .whenMatched(MergeStatement.DELETES)
                .delete();
        DeltaMergeBuilder statement = (merge.updates().isEmpty()
                        ? matched
                        : matched.whenMatched(merge.differs()).updateExpr(merge.updates()))
                .whenNotMatched("NOT " + MergeStatement.DELETES)
                .insertExpr(merge.assignments());
        checkTxnVersion(table.deltaLog().update(false, Option.empty(), Option.empty()), ledger.openedVersion());
        runner.withSettings(
                Map.of(
                        "spark.databricks.delta.write.txnAppId",
                        ledger.appId(),
                        "spark.databricks.delta.write.txnVersion",
                        ledger.nextVersion()),
                () -> (write.mapping().added().isEmpty() ? statement : statement.withSchemaEvolution()).execute());
        checkTxnVersion(table.deltaLog().unsafeVolatileSnapshot(), ledger.nextVersion());
        long version = Long.parseLong(spark.conf().get("spark.databricks.delta.lastCommitVersionInSession"));
        List<Long> sizes = new String(
                        tablePath
                                .child(String.format(Locale.ROOT, "_delta_log/%020d.json", version))
                                .read(),
                        UTF_8)
                .lines()
                .map(line -> Json.read(line, JsonNode.class).at("/add/size"))
                .filter(JsonNode::isNumber)
                .map(JsonNode::asLong)
                .toList();
        return withFiles(result, String.valueOf(version), sizes);
    }

    /** Sets the table properties in one commit, if any of them differs from its current value. */
    private void setProperties(Map<String, String> properties) {
        Metadata old = snapshot.metadata();
        Map<String, String> all = new HashMap<>(CollectionConverters.asJava(old.configuration()));
        Map<String, String> changed = new HashMap<>(properties);
        changed.entrySet()
                .removeIf(property -> property.getValue().equals(all.get(property.getKey()))
                        || inProtocol(property.getKey(), property.getValue()));
        if (!changed.isEmpty()) {
            all.putAll(changed);
            OptimisticTransaction transaction = log.startTransaction(Option.empty(), Option.apply(snapshot));
            transaction.updateMetadata(
                    old.copy(
                            old.id(),
                            old.name(),
                            old.description(),
                            old.format(),
                            old.schemaString(),
                            old.partitionColumns(),
                            toScala(all),
                            old.createdTime()),
                    false);
            transaction.commit(toScala(List.<Action>of()), new DeltaOperations.SetTableProperties(toScala(changed)));
            snapshot = log.unsafeVolatileSnapshot();
        }
    }

    /**
     * Returns whether the table's protocol already satisfies a property. Delta moves such properties into the protocol.
     */
    private boolean inProtocol(String key, String value) {
        String feature = "delta.feature.";
        return switch (key) {
            case "delta.minReaderVersion" ->
                Integer.parseInt(value) <= snapshot.protocol().minReaderVersion();
            case "delta.minWriterVersion" ->
                Integer.parseInt(value) <= snapshot.protocol().minWriterVersion();
            default ->
                key.startsWith(feature)
                        && snapshot.protocol()
                                .implicitlyAndExplicitlySupportedFeatures()
                                .exists(supported ->
                                        supported.name().equalsIgnoreCase(key.substring(feature.length())));
        };
    }

    /** Returns the properties from the manifest, plus those that Delta needs in order to accept the new columns. */
    private static Map<String, String> properties(TableWrite write, DeltaSpec spec) {
        ColumnMapping<StoredType> mapping = write.mapping();
        Map<String, String> properties = new HashMap<>(
                mapping.createsTable() && write.job().spec().streams() ? DeltaUpkeep.defaults(write) : Map.of());
        StructType added = StoredType.schema(mapping.added());
        if (mapping.createsTable() && nameThatNeedsMapping(mapping).isPresent()) {
            properties.put(COLUMN_MAPPING, "name");
        }
        if (!mapping.createsTable() && added.existsRecursively(TimestampNTZType.class::isInstance)) {
            properties.put("delta.feature.timestampNtz", "supported");
        }
        properties.putAll(requireNonNullElse(spec.properties(), Map.of()));
        try {
            return SqlText.analyzed(
                    "list of properties",
                    () -> CollectionConverters.asJava(DeltaConfigs.validateConfigurations(toScala(properties))));
        } catch (LoadException e) {
            throw e.code() != ErrorCode.INTERNAL
                    ? e
                    : new LoadException(
                            ErrorCode.INVALID_SPEC, "A value in delta.properties is refused: " + e.getMessage(), e);
        }
    }

    /**
     * Fails if a new column's name needs column mapping. Enabling it locks out older readers, so that is left to the
     * table's owner.
     */
    private void refuseUnmappedNames(ColumnMapping<StoredType> mapping, Map<String, String> properties) {
        String mode = properties.getOrDefault(
                COLUMN_MAPPING, snapshot.metadata().columnMappingMode().name());
        Optional<String> name = nameThatNeedsMapping(mapping);
        if (name.isPresent() && mode.equalsIgnoreCase("none")) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "Without column mapping, Delta refuses the name of the new column \"%s\". Rename the column in sql, or add {%s: name} to delta.properties, after which old readers cannot read the table."
                            .formatted(name.get(), COLUMN_MAPPING));
        }
    }

    private static Optional<String> nameThatNeedsMapping(ColumnMapping<StoredType> mapping) {
        return CollectionConverters.asJava(
                        SchemaMergingUtils.explodeNestedFieldNames(StoredType.schema(mapping.added())))
                .stream()
                .filter(NEEDS_MAPPING.asPredicate())
                .map(name -> name.replace("`", ""))
                .findFirst();
    }

    /**
     * Returns settings that stop Delta from skipping files or row groups by statistics that could hide a row of the
     * slice. Partitions are still pruned.
     */
    private static Map<String, Object> sliceSettings(ColumnMapping<StoredType> mapping, Optional<String> slice) {
        List<String> names = slice.stream()
                .flatMap(where -> SqlText.names(where, "where").stream())
                .flatMap(parts -> mapping.resolve(parts.subList(0, 1), "where").stream())
                .toList();
        return mapping.columns().stream()
                        .anyMatch(column -> names.contains(column.name())
                                && Pushdown.hasUnreliableStatistics(
                                        column.type().storedType()))
                ? Map.of("spark.databricks.delta.stats.skipping", false, "spark.sql.parquet.filterPushdown", false)
                : Map.of();
    }

    /**
     * Fails if another run of this load has published. Spark takes seconds to replay even a short log, so it does that only where
     * the version's checksum file does not confirm what is expected.
     */
    private void checkTxnVersion(Snapshot current, long expected) {
        boolean confirmed = current.checksumOpt()
                .flatMap(VersionChecksum::setTransactions)
                .exists(transactions -> txnVersionIn(transactions) == expected);
        if (!confirmed && txnVersionIn(current.setTransactions()) != expected) {
            throw StorageErrors.overtaken(tablePath.name(), null);
        }
    }

    private long txnVersionIn(Seq<SetTransaction> transactions) {
        return CollectionConverters.asJava(transactions).stream()
                .filter(transaction -> transaction.appId().equals(ledger.appId()))
                .mapToLong(SetTransaction::version)
                .findFirst()
                .orElse(-1);
    }

    private DeltaTable table() {
        return DeltaTable.forPath(spark, tablePath.path().toString(), tablePath.options());
    }

    private static TargetResult withFiles(TargetResult result, @Nullable String version, List<Long> sizes) {
        return result.in(
                version,
                (long) sizes.size(),
                sizes.stream().mapToLong(Long::longValue).sum());
    }

    private static <T> Seq<T> toScala(List<T> list) {
        return CollectionConverters.asScala(list).toSeq();
    }

    private static scala.collection.immutable.Map<String, String> toScala(Map<String, String> map) {
        return scala.collection.immutable.Map.from(CollectionConverters.asScala(map));
    }
}
