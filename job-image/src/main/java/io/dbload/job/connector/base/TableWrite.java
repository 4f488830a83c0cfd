package io.dbload.job.connector.base;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetPlan;
import io.dbload.api.status.TargetResult;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.Shutdown;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.StateStore;
import io.dbload.job.storage.StoragePath;
import io.dbload.planner.RunIdentity;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/**
 * What a store is to publish for one target.
 *
 * @param journal as the store found it
 * @param memory what the next run is to find
 * @param whenWritten fails if the source has changed meanwhile
 */
public record TableWrite(
        Job job,
        TargetSpec spec,
        TargetPlan plan,
        Fitting fitting,
        ConvertedRows rows,
        JsonLedger journal,
        SourceCheckpoint memory,
        Runnable whenWritten) {
    /** Rows in a shuffle take about this many times their room in a Parquet file. */
    private static final int SHUFFLE_BYTES_PER_BYTE = 2;

    /** Whether the rows change others by key. Into a new table they are only added. */
    public boolean merges() {
        return spec.modeOrDefault() == Mode.UPSERT && !fitting.creates();
    }

    /** The {@code where} of replaceWhere, for a table whose engine resolves its names: exactly, and not as we would. */
    public Optional<String> slice() {
        Optional<String> where = Optional.ofNullable(spec.where());
        where.stream()
                .flatMap(sql -> SqlText.names(sql, "where").stream())
                .map(parts -> parts.get(0))
                .forEach(name -> {
                    String column = fitting.names(List.of(name), "where").get(0);
                    if (!column.equalsIgnoreCase(name)) {
                        throw new LoadException(
                                ErrorCode.INVALID_SPEC,
                                "In where, spell " + name + " as the table does: " + SqlText.quote(column) + ".");
                    }
                });
        return where.filter(sql -> !fitting.creates());
    }

    /** To be called once the rows are written, and before they are published. */
    public TargetResult written() {
        return written(rows.count().getAsLong(), rows.rejects().size());
    }

    /** The same, where the table itself may have refused rows. */
    public TargetResult written(long count, long rejected) {
        whenWritten.run();
        LedgerErrors.checkMinRows(spec, count);
        return TargetResult.of(spec.name(), plan.method(), requireNonNull(plan.publish()), count, rejected);
    }

    /** Writes the long lists of the memory, and returns the journal to publish with the rows. */
    public JsonLedger journalWith(TargetResult result, StateStore.Writer state) throws IOException {
        JsonLedger next = journal.with(RunIdentity.of(job, spec), job.startedAt(), result, memory.writeTo(state));
        Shutdown.refuseToPublish();
        return next;
    }

    /** Writes bad rows as lines of JSON, to {@code _dbload/rejects} in the table's folder. */
    public void keep(List<Reject> rejects, StoragePath table) throws IOException {
        if (!rejects.isEmpty()) {
            String lines = rejects.stream()
                    .map(reject -> Json.write(RejectRecord.of(job, spec, reject, rows.origins())) + "\n")
                    .collect(joining());
            table.child("_dbload/rejects/" + job.runId() + ".jsonl").write(lines.getBytes(UTF_8));
        }
    }

    /** The bytes of a shuffle that one task is to write, so that its file approaches a size. */
    public static long taskBytes(long fileSize) {
        return fileSize * SHUFFLE_BYTES_PER_BYTE;
    }

    /** The settings by which Spark cuts a shuffle into such tasks, however few they are. */
    public static Map<String, Object> shuffleSettings(long fileSize) {
        return Map.of(
                "spark.sql.adaptive.advisoryPartitionSizeInBytes",
                taskBytes(fileSize),
                "spark.sql.adaptive.coalescePartitions.parallelismFirst",
                false);
    }

    /** Whether the rows are already in as few tasks as they need files, so that no shuffle has to gather them. */
    public boolean gathered(boolean partitioned) {
        int tasks = rows.rdd().getNumPartitions();
        int files = requireNonNullElse(plan.files(), 1);
        return partitioned ? tasks <= 1 && files == 1 : tasks <= 1 || (tasks <= files && spec.sql() == null);
    }

    /**
     * Writes the rows by a writer of Spark's own, in few large files. Rows of one partition go to one task, or to several
     * if they are more than one file holds.
     */
    public <T> T inLargeFiles(SparkRunner engine, List<String> partitionBy, Function<Dataset<Row>, T> writer) {
        Dataset<Row> table = rows.table(engine, false);
        Dataset<Row> spread = gathered(!partitionBy.isEmpty())
                ? table
                : table.hint(
                        "rebalance", partitionBy.stream().map(SqlText::column).toArray());
        Map<String, Object> settings = new HashMap<>(shuffleSettings(spec.fileSize()));
        int files = requireNonNullElse(plan.files(), 1);
        if (spread == table && rows.rdd().getNumPartitions() < files) {
            // A source that cannot be split would make one huge file.
            settings.put(
                    "spark.sql.files.maxRecordsPerFile",
                    requireNonNull(job.plan()).estimatedRows() / files + 1);
        }
        return engine.with(settings, () -> writer.apply(spread));
    }
}
