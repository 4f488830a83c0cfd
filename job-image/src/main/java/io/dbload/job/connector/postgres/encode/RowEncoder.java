package io.dbload.job.connector.postgres.encode;

import io.dbload.job.spi.Reject;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.VectorRows;
import io.dbload.job.value.BadValueException;
import java.util.Iterator;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** Turns source rows into batches. */
public final class RowEncoder {
    /** Wide rows end a batch early, which bounds the memory of a writer. */
    static final int BATCH_BYTES = 8 << 20;

    private final RowLayout layout;
    private final ColumnEncoder[] columns;
    private final int batchSize;
    private final boolean keepRejects;
    private int capacity = 1 << 16;
    /** Null once it has met rows that it cannot take, and where each row is kept in case the server refuses it. */
    private @Nullable VectorEncoder byVectors;

    /** @param keepRejects whether to go on after a bad row; if not, it ends its batch */
    public RowEncoder(RowLayout layout, int batchSize, boolean keepRejects) {
        this.layout = layout;
        this.batchSize = batchSize;
        this.keepRejects = keepRejects;
        this.columns = layout.slots().stream()
                .map(slot -> ColumnEncoder.of(layout, slot))
                .toArray(ColumnEncoder[]::new);
        this.byVectors = keepRejects
                ? null
                : new VectorEncoder(Stream.of(columns).map(ColumnChunk::new).toList());
    }

    public Batch next(Iterator<SourceRow> rows) {
        Batch batch = Batch.empty(capacity);
        int mostRejects = keepRejects ? 1000 : 1;
        while (batch.rows() < batchSize
                && batch.data().size() < BATCH_BYTES
                && batch.rejects().size() < mostRejects
                && rows.hasNext()) {
            if (byVectors == null || !(rows instanceof VectorRows vectors)) {
                add(rows.next(), batch);
            } else if (!byVectors.add(vectors, batchSize - batch.rows(), batch)) {
                byVectors = null;
            }
        }
        capacity = Math.min(BATCH_BYTES, batch.data().size()) * 17 / 16 + 1024;
        return batch;
    }

    private void add(SourceRow row, Batch batch) {
        SourceRow.ParseError parseError = row.parseError();
        if (parseError != null) {
            batch.rejects().add(new Reject(row.origin(), parseError.column(), parseError.reason(), parseError.input()));
            return;
        }
        Buffer out = batch.data();
        InternalRow values = row.values();
        int start = out.size();
        int slot = 0;
        try {
            out.putShort(columns.length);
            for (; slot < columns.length; slot++) {
                int lengthAt = out.extend(Integer.BYTES);
                int length = columns[slot].write(values, out) ? out.size() - lengthAt - Integer.BYTES : -1;
                Buffer.setInt(out.bytes(), lengthAt, length);
            }
            batch.endRow(row.origin(), keepRejects ? values.copy() : null);
        } catch (BadValueException e) {
            out.truncate(start);
            int ordinal = columns[slot].ordinal();
            String reason = e.describe(values, ordinal, layout.fields().get(ordinal));
            batch.rejects()
                    .add(new Reject(
                            row.origin(), layout.slots().get(slot).column().name(), reason, layout.show(values)));
        }
    }
}
