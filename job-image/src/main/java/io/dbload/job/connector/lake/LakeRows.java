package io.dbload.job.connector.lake;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ConvertedRows;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.changes.ChangeColumns;
import io.dbload.job.util.Iterators;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.util.CollectionAccumulator;

/** The rows of a target, prepared for one of Spark's own writers. They are counted as that writer reads them. */
public final class LakeRows {
    /** Rows take about this many times more space in a shuffle than in a Parquet file. */
    private static final int SHUFFLE_BYTES_PER_BYTE = 2;

    private final TableWrite write;
    private final SparkRunner runner;
    private final Partitions<InternalRow> partitions;

    /**
     * Pairs of a partition number and its row count. The number ensures that a task which runs twice is counted once.
     */
    private final CollectionAccumulator<long[]> counts;

    public LakeRows(TableWrite write, SparkRunner runner) {
        this.write = write;
        this.runner = runner;
        this.counts = runner.session().sparkContext().collectionAccumulator();
        this.partitions = write.rows().count().isPresent()
                ? write.rows().partitions()
                : counted(write.rows().partitions(), counts);
    }

    /** Returns how many bytes of a shuffle one task should write for its file to approach the given size. */
    public static long taskBytes(long fileSize) {
        return fileSize * SHUFFLE_BYTES_PER_BYTE;
    }

    /**
     * Returns the settings that make Spark divide a shuffle into tasks of {@link #taskBytes}, however few tasks that
     * gives.
     */
    public static Map<String, Object> shuffleSettings(long fileSize) {
        return Map.of(
                "spark.sql.adaptive.advisoryPartitionSizeInBytes",
                taskBytes(fileSize),
                "spark.sql.adaptive.coalescePartitions.parallelismFirst",
                false);
    }

    /**
     * Returns the row counts. Unless the rows are materialized, as they are for an upsert, they must be written first.
     */
    public RowCounts counts() {
        Map<Long, Long> byPartition = new HashMap<>();
        counts.value().forEach(count -> byPartition.put(count[0], count[1]));
        return new RowCounts(
                write.rows()
                        .count()
                        .orElse(byPartition.values().stream()
                                .mapToLong(Long::longValue)
                                .sum()),
                write.rows().rejects().size());
    }

    /** Returns the mapped columns of the rows that are to be stored. */
    public Dataset<Row> toDataset() {
        return toChanges()
                .where(functions.col(ConvertedRows.DELETES).equalTo(false))
                .drop(ConvertedRows.DELETES, ChangeColumns.DELETES);
    }

    /** Returns the mapped columns of the rows to merge into a table, and {@link ConvertedRows#DELETES}. */
    Dataset<Row> toChanges(Dataset<Row> table) {
        return write.changesMirror() ? new MirrorChanges(write, runner).resolve(toChanges(), table) : toChanges();
    }

    private Dataset<Row> toChanges() {
        return runner.toDataset(partitions, write.rows().schema())
                .drop(ConvertedRows.internalColumns().toArray(String[]::new));
    }

    /**
     * Returns the {@code where} condition of replaceWhere. Spark resolves its column names, so they must be spelled as
     * in the table.
     */
    public Optional<String> slice() {
        Optional<String> where = Optional.ofNullable(write.spec().where());
        where.stream()
                .flatMap(sql -> SqlText.names(sql, "where").stream())
                .map(parts -> parts.get(0))
                .forEach(name -> {
                    String column =
                            write.mapping().resolve(List.of(name), "where").get(0);
                    if (!column.equalsIgnoreCase(name)) {
                        throw new LoadException(
                                ErrorCode.INVALID_SPEC,
                                "In where, spell " + name + " as the table does: " + SqlText.quote(column) + ".");
                    }
                });
        return where.filter(sql -> !write.mapping().createsTable());
    }

    /** Returns whether the rows are in no more tasks than they need files, so that no shuffle is needed. */
    public boolean isGathered(boolean partitioned) {
        int tasks = partitions.count();
        return partitioned
                ? tasks <= 1 && files() == 1
                : tasks <= 1 || (tasks <= files() && write.spec().sql() == null);
    }

    /**
     * Writes the rows to a few large files. The rows of each table partition go to one task, or to several if they do
     * not fit in one file.
     */
    public <T> T writeInLargeFiles(List<String> partitionBy, Function<Dataset<Row>, T> writer) {
        boolean gathered = isGathered(!partitionBy.isEmpty());
        Dataset<Row> table = gathered
                ? toDataset()
                : toDataset()
                        .hint(
                                "rebalance",
                                partitionBy.stream().map(SqlText::column).toArray());
        Map<String, Object> settings =
                new HashMap<>(shuffleSettings(write.spec().fileSize()));
        if (gathered && partitions.count() < files()) {
            // A source that cannot be split would otherwise produce one huge file.
            long rows = requireNonNullElse(
                    write.plan().estimatedRows(),
                    requireNonNull(write.job().plan()).estimatedRows());
            settings.put("spark.sql.files.maxRecordsPerFile", rows / files() + 1);
        }
        return runner.withSettings(settings, () -> writer.apply(table));
    }

    private int files() {
        return requireNonNullElse(write.plan().files(), 1);
    }

    private static Partitions<InternalRow> counted(Partitions<InternalRow> rows, CollectionAccumulator<long[]> counts) {
        return rows.transform((partition, items) -> {
            long[] count = {partition, 0};
            return Iterators.untilNull(() -> {
                if (!items.hasNext()) {
                    counts.add(count);
                    return null;
                }
                count[1]++;
                return items.next();
            });
        });
    }
}
