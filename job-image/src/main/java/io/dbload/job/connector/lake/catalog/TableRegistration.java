package io.dbload.job.connector.lake.catalog;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.MapDifference;
import com.google.common.collect.Maps;
import io.dbload.api.spec.RegisterSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.PartitionNames;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Registration;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.StoragePath;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.catalyst.catalog.ExternalCatalogUtils;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampType;

/** Keeps the entry of a Delta or Parquet table in a Hive Metastore or in Glue as the table is. */
public final class TableRegistration implements Registration {
    private final RegisterSpec spec;
    private final Supplier<S3Access> aws;
    private final String location;
    private final Callable<Optional<Contents>> contents;

    /**
     * What a table has published.
     *
     * @param folders the folders of a Parquet table's files, relative to its own
     */
    public record Contents(boolean delta, StructType schema, List<String> partitionBy, Set<String> folders) {}

    private interface Use<T> {
        T of(Metastore metastore) throws Exception;
    }

    /** @param contents reads the table anew, and returns empty if it does not exist */
    public TableRegistration(
            RegisterSpec spec, StoragePath table, Supplier<S3Access> aws, Callable<Optional<Contents>> contents) {
        if (!spec.table().matches("[a-z0-9_]+\\.[a-z0-9_]+")) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "register.table is " + spec.table()
                            + ", but a catalog's names have only lower-case letters, digits and underscores.");
        }
        this.spec = spec;
        this.aws = aws;
        this.contents = contents;
        // Athena knows only s3://. For a Hive Metastore the manifest chooses, since Spark and Hive mostly know only
        // s3a://.
        this.location = table.onDisk()
                .map(folder -> "file:" + folder)
                .orElse(
                        spec.type() == RegisterSpec.Type.GLUE
                                ? table.name().replaceFirst("^s3a:", "s3:")
                                : table.name());
    }

    /** Fails for the columns of a Parquet table that a catalog's readers would get wrong. Those of Delta come from its log. */
    public static void checkParquetColumns(StructType schema, List<String> partitionBy) {
        for (StructField column : schema.fields()) {
            if (partitionBy.contains(column.name()) && column.dataType() instanceof TimestampType) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "A registered table cannot be partitioned by the timestamp %1$s, because a folder's name has no time zone and each reader would assume its own. Partition by a date or by text, such as to_date(%1$s) in sql, or use a delta target. Nothing was written."
                                .formatted(column.name()));
            }
            TableEntry.findUnwritableName(column.dataType()).ifPresent(field -> {
                throw new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        "The column %s has the field \"%s\", and a catalog's types cannot hold that name. Rename the field in sql, or use a delta target. Nothing was written."
                                .formatted(column.name(), field));
            });
        }
    }

    @Override
    public void checkName() {
        use(this::stored);
    }

    @Override
    public boolean isOutdated() throws Exception {
        Optional<Contents> table = contents.call();
        return table.isPresent()
                && use(metastore -> stored(metastore)
                                .filter(entry(table.get())::isDescribedBy)
                                .isEmpty()
                        || !withCanonicalLocations(partitions(table.get()))
                                .equals(ownPartitions(metastore, table.get())));
    }

    @Override
    public void update() throws Exception {
        Optional<Contents> table = contents.call();
        if (table.isPresent()) {
            use(metastore -> {
                updateTable(metastore, entry(table.get()));
                updatePartitions(metastore, table.get());
                return true;
            });
        }
    }

    private void updateTable(Metastore metastore, TableEntry entry) throws Exception {
        Optional<TableEntry> stored = stored(metastore);
        if (stored.isEmpty()) {
            metastore.create(entry);
        } else if (!entry.isDescribedBy(stored.get())) {
            if (entry.onlyAddsColumnsTo(stored.get())
                    || stored.get().partitionKeys().isEmpty()) {
                metastore.update(entry);
            } else {
                dropPartitionsAndUpdate(metastore, entry);
            }
        }
    }

    /**
     * Each partition has its own copy of the columns, which Trino and Athena compare with the table's. The partitions are
     * dropped first: if the table were updated first, a crash in between would leave stale partitions that no later attempt notices.
     */
    private void dropPartitionsAndUpdate(Metastore metastore, TableEntry entry) throws Exception {
        Map<List<String>, String> registered = metastore.partitions();
        registered.forEach((values, folder) -> {
            if (!isOwn(folder)) {
                throw new LoadException(
                        ErrorCode.TARGET_REFUSED,
                        "The columns of %s in the catalog must change to %s, but its partition %s is outside the table's folder, at %s, and may not fit them. Move or drop that partition, or give the rows the catalog's types with sql."
                                .formatted(spec.table(), entry.describeColumns(), values, folder));
            }
        });
        metastore.dropPartitions(List.copyOf(registered.keySet()));
        try {
            metastore.update(entry);
        } catch (Exception refused) {
            try {
                metastore.addPartitions(registered);
            } catch (Exception e) {
                refused.addSuppressed(e);
            }
            throw refused;
        }
    }

    private void updatePartitions(Metastore metastore, Contents table) throws Exception {
        Map<List<String>, String> missing = partitions(table);
        MapDifference<List<String>, String> difference =
                Maps.difference(ownPartitions(metastore, table), withCanonicalLocations(missing));
        missing.keySet().removeAll(difference.entriesInCommon().keySet());
        // The same value may now be in a folder that spells it differently.
        metastore.dropPartitions(List.copyOf(difference.entriesDiffering().keySet()));
        metastore.addPartitions(missing);
        metastore.dropPartitions(List.copyOf(difference.entriesOnlyOnLeft().keySet()));
        // A catalog skips a partition whose values it already has, at whatever location.
        if (!missing.isEmpty()) {
            missing.keySet().removeAll(ownPartitions(metastore, table).keySet());
        }
        if (!missing.isEmpty()) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "The catalog has the partition %s of %s at another location, so its readers would miss rows. Drop that partition."
                            .formatted(missing.keySet().iterator().next(), spec.table()));
        }
    }

    /** A partition that somebody has added elsewhere is left alone. */
    private Map<List<String>, String> ownPartitions(Metastore metastore, Contents table) throws Exception {
        return table.partitionBy().isEmpty()
                ? Map.of()
                : withCanonicalLocations(Maps.filterValues(metastore.partitions(), this::isOwn));
    }

    private boolean isOwn(String folder) {
        return canonical(folder).startsWith(canonical(location) + "/");
    }

    private static Map<List<String>, String> withCanonicalLocations(Map<List<String>, String> partitions) {
        return Map.copyOf(Maps.transformValues(partitions, TableRegistration::canonical));
    }

    private Optional<TableEntry> stored(Metastore metastore) throws Exception {
        Optional<TableEntry> stored = metastore.table();
        stored.filter(entry -> !canonical(entry.location()).equals(canonical(location))
                        || "ICEBERG".equalsIgnoreCase(entry.parameters().get("table_type")))
                .ifPresent(other -> {
                    throw new LoadException(
                            ErrorCode.TARGET_REFUSED,
                            "The catalog already has another %s, %s. Choose another name in register.table, or drop that one."
                                    .formatted(
                                            spec.table(),
                                            other.location().isEmpty()
                                                    ? "which is a view or has no location"
                                                    : "at " + other.location()));
                });
        return stored;
    }

    private TableEntry entry(Contents table) {
        return table.delta()
                ? TableEntry.ofDelta(location, table.schema())
                : TableEntry.ofParquet(location, table.schema(), table.partitionBy());
    }

    private Map<List<String>, String> partitions(Contents table) {
        Map<List<String>, String> partitions = new HashMap<>();
        for (String folder : table.partitionBy().isEmpty() ? Set.<String>of() : table.folders()) {
            String other = partitions.put(
                    PartitionNames.values(List.of(folder.split("/"))).values().stream()
                            .map(value -> value.orElse(ExternalCatalogUtils.DEFAULT_PARTITION_NAME()))
                            .toList(),
                    location + "/" + folder);
            if (other != null) {
                throw new LoadException(
                        ErrorCode.TARGET_REFUSED,
                        "The folders %s and %s/%s hold one partition, and a catalog can name only one of them. Move the other writer's files into dbload's folder."
                                .formatted(other, location, folder));
            }
        }
        return partitions;
    }

    private <T> T use(Use<T> use) {
        String database = StringUtils.substringBefore(spec.table(), ".");
        String name = StringUtils.substringAfter(spec.table(), ".");
        try (Metastore metastore = spec.type() == RegisterSpec.Type.HIVE
                ? new HiveMetastore(requireNonNull(spec.url()), database, name)
                : new GlueMetastore(aws.get(), spec.url(), database, name)) {
            return use.of(metastore);
        } catch (LoadException e) {
            throw e;
        } catch (Exception e) {
            throw MetastoreErrors.of(spec.table(), e);
        }
    }

    private static String canonical(String path) {
        return path.replaceFirst("^s3[an]:", "s3:")
                .replaceFirst("^file:/+", "file:/")
                .replaceFirst("/+$", "");
    }
}
