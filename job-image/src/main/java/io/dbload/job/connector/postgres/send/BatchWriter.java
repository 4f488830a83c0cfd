package io.dbload.job.connector.postgres.send;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.encode.Batch;
import io.dbload.job.connector.postgres.encode.RowLayout;
import io.dbload.job.connector.postgres.ledger.RejectLog;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RowCounts;
import java.sql.SQLException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.ServerErrorMessage;

/** Writes batches in one open transaction, and names each row that the encoder or the server refuses. */
public final class BatchWriter implements AutoCloseable {
    private final Session db;
    private final WriterConfig destination;
    private final RejectLog rejects;
    private final Sender sender;
    private long written;
    private long rejected;

    public BatchWriter(Session db, WriterConfig destination) throws SQLException {
        this.db = db;
        this.destination = destination;
        this.rejects = destination.rejects();
        this.sender = destination.sender(db);
        // A deferred constraint would fail the commit, where no row can be named.
        db.execute("SET CONSTRAINTS ALL IMMEDIATE; SAVEPOINT rows");
    }

    public RowCounts totals() {
        return new RowCounts(written, rejected);
    }

    /**
     * Writes a batch, and perhaps more with it, and releases them.
     *
     * @param ready gives the next batch if it is ready, and else null
     */
    void write(Batch first, Supplier<@Nullable Batch> ready) {
        CopyBatches series = new CopyBatches(first, ready);
        try {
            if (first.rows() > 0 && sender instanceof CopySender copy && !rejects.keepsRows()) {
                send(copy, series);
            } else if (first.rows() > 0) {
                send(first);
            }
            for (Batch batch : series.taken()) {
                for (Reject reject : batch.rejects()) {
                    rejects.add(db, reject, ++rejected);
                }
                batch.release();
            }
            // Only where rows may be set aside: past 64 subtransactions, every other session's snapshots get slower.
            if (rejects.keepsRows()) {
                db.execute("RELEASE rows; SAVEPOINT rows");
            }
        } catch (SQLException e) {
            throw SqlErrors.ofSending(destination.method(), e);
        }
    }

    @Override
    public void close() {
        sender.close();
    }

    private void send(CopySender copy, CopyBatches series) throws SQLException {
        try {
            long stored = copy.send(series);
            written +=
                    expect(stored, series.taken().stream().mapToInt(Batch::rows).sum());
        } catch (SQLException e) {
            db.undoTo("rows", e);
            if (!SqlErrors.mayBeARowsFault(e)) {
                throw e;
            }
            for (Batch batch : series.taken()) {
                send(batch); // fails with the row's place
            }
            throw rejects.failure(reason(e));
        }
    }

    private void send(Batch batch) throws SQLException {
        Bisection.Range range = (from, to) -> expect(sender.send(batch, (int) from, (int) to), to - from);
        try {
            written += range.apply(0, batch.rows());
        } catch (SQLException e) {
            db.undoTo("rows", e);
            written += Bisection.of(
                    db,
                    e,
                    0,
                    batch.rows(),
                    range,
                    (row, refusal) -> rejects.add(db, reject(batch, (int) row, refusal), ++rejected));
            if (!rejects.keepsRows()) {
                // The batches before this one were undone too, and it was one of their rows that this one clashed with.
                throw rejects.failure(reason(e));
            }
        }
    }

    private long expect(long stored, long sent) {
        if (stored != sent && !destination.routesRows()) {
            throw destination.method() == Method.S3_COPY
                    ? new LoadException(
                            ErrorCode.COPY_REFUSED,
                            "aws_s3 imported %d rows of an object that holds %d.".formatted(stored, sent))
                    : droppedRows(destination.table());
        }
        return sent;
    }

    public static LoadException droppedRows(TableName table) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED,
                table + " stored fewer rows than it was given: a trigger or rule drops or redirects some.");
    }

    private Reject reject(Batch batch, int row, SQLException refusal) throws SQLException {
        String input = batch.sourceRow(row).map(destination.layout()::show).orElse("");
        String column =
                SqlErrors.fromServer(refusal).map(ServerErrorMessage::getColumn).orElse(null);
        return new Reject(batch.origin(row), column != null ? column : culprit(batch, row), reason(refusal), input);
    }

    /** The column whose value the server cannot take. Only COPY's errors name it, and in the server's language. */
    private @Nullable String culprit(Batch batch, int row) throws SQLException {
        int at = batch.start(row) + 2;
        for (RowLayout.Slot slot : destination.layout().slots()) {
            ArrayParameter value = ArrayParameter.of(db, slot);
            value.start(1);
            at = value.add(batch.data(), at);
            if (db.withSavepoint(() ->
                            db.queryBoolean("SELECT unnest(?)::" + slot.column().declaration() + " IS NULL", value))
                    .isPresent()) {
                return slot.column().name();
            }
        }
        return null;
    }

    private String reason(SQLException refusal) {
        return SqlErrors.describeRow(refusal, destination.mode())
                .replace(
                        destination.table().name(),
                        destination.fence().ledger().table().name());
    }
}
