package io.dbload.job.connector.base;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.TargetPlan;
import io.dbload.api.status.TargetResult;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.Shutdown;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.StateStore;
import io.dbload.job.storage.StoragePath;
import java.io.IOException;
import java.util.List;

/**
 * The rows and state that a {@link JsonLedgerSink} publishes for one target.
 *
 * @param ledger the ledger as it was when the sink was opened
 * @param checkpoint the checkpoint to store for the next run
 */
public record TableWrite(
        LoadTarget target,
        ColumnMapping<StoredType> mapping,
        ConvertedRows rows,
        JsonLedger ledger,
        SourceCheckpoint checkpoint) {
    public Job job() {
        return target.job();
    }

    public TargetSpec spec() {
        return target.spec();
    }

    public TargetPlan plan() {
        return target.plan();
    }

    /** Returns whether the rows are merged by key. An upsert into a new table only inserts. */
    public boolean merges() {
        return spec().modeOrDefault() == Mode.UPSERT && !mapping.createsTable();
    }

    /** Returns whether the rows are those of {@link ConvertedRows#ofMirror}. */
    public boolean changesMirror() {
        return target.changesMirror();
    }

    /** Returns whether the write is known to leave the rows and the columns as they are, and only moves the ledger. */
    public boolean changesNothing() {
        return target.changes()
                        .filter(changes -> changes.size().rows() == 0 && !changes.replacesRows() && !changes.isCopy())
                        .isPresent()
                && mapping.added().isEmpty();
    }

    public TargetResult result(RowCounts counts) {
        return TargetResult.of(
                spec().name(), plan().method(), requireNonNull(plan().publish()), counts.written(), counts.rejected());
    }

    /** Writes the long lists of the checkpoint, and returns the ledger to publish. The commit must follow at once. */
    public JsonLedger ledgerWith(TargetResult result, StateStore.Writer state) throws IOException {
        JsonLedger next = ledger.with(target.run(), job().startedAt(), result, checkpoint.writeTo(state));
        Shutdown.refuseToPublish();
        return next;
    }

    /** Writes rejected rows as JSON lines to {@code _dbload/rejects} in the table's folder. */
    public void writeRejects(List<Reject> rejects, StoragePath table) throws IOException {
        if (!rejects.isEmpty()) {
            String lines = rejects.stream()
                    .map(reject -> Json.write(RejectRecord.of(job(), spec(), reject, rows.origins())) + "\n")
                    .collect(joining());
            table.child("_dbload/rejects/" + job().commitId() + ".jsonl").write(lines.getBytes(UTF_8));
        }
    }
}
