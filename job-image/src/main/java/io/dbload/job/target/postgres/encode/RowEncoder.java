package io.dbload.job.target.postgres.encode;

import io.dbload.job.core.SourceRow;
import io.dbload.job.target.postgres.catalog.PgType;
import io.dbload.job.value.BadValue;
import io.dbload.job.value.Reject;
import java.util.Iterator;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.vectorized.ColumnarBatchRow;

/** Turns source rows into batches. */
public final class RowEncoder {
    /** Wide rows end a batch early, which bounds the memory of a writer. */
    private static final int BATCH_BYTES = 8 << 20;

    private final Layout layout;
    private final int[] ordinals;
    private final ValueWriter[] writers;
    private final Shortcut[] shortcuts;
    private final DataType[] sourceTypes;
    private final PgType[] columnTypes;
    private final int batchSize;
    private final boolean keepRejects;
    private final Queue<Batch> spare = new ConcurrentLinkedQueue<>();
    private int capacity = 1 << 16;

    /** @param keepRejects whether to go on after a bad row; if not, it ends its batch */
    public RowEncoder(Layout layout, int batchSize, boolean keepRejects) {
        this.layout = layout;
        this.batchSize = batchSize;
        this.keepRejects = keepRejects;
        this.ordinals = layout.slots().stream().mapToInt(Layout.Slot::ordinal).toArray();
        this.shortcuts = layout.slots().stream()
                .map(slot -> Shortcut.of(layout.fields().get(slot.ordinal()), slot))
                .toArray(Shortcut[]::new);
        this.sourceTypes = layout.slots().stream()
                .map(slot -> layout.fields().get(slot.ordinal()).type())
                .toArray(DataType[]::new);
        this.columnTypes =
                layout.slots().stream().map(slot -> slot.column().type()).toArray(PgType[]::new);
        this.writers = layout.slots().stream()
                .map(slot -> ValueWriters.of(
                                layout.fields().get(slot.ordinal()),
                                slot.column().type(),
                                slot.binary() ? Wire.BINARY : Wire.TEXT,
                                layout.srid())
                        .orElseThrow())
                .toArray(ValueWriter[]::new);
    }

    public Batch next(Iterator<SourceRow> rows) {
        Batch batch = Objects.requireNonNullElseGet(spare.poll(), () -> new Batch(capacity, spare::add));
        int mostRejects = keepRejects ? 1000 : 1;
        while (batch.rows() < batchSize
                && batch.data().size() < BATCH_BYTES
                && batch.rejects().size() < mostRejects
                && rows.hasNext()) {
            SourceRow row = rows.next();
            SourceRow.Flaw flaw = row.flaw();
            if (flaw == null) {
                encode(row, batch);
            } else {
                batch.rejects().add(new Reject(row.origin(), flaw.column(), flaw.reason(), flaw.input()));
            }
        }
        capacity = Math.min(BATCH_BYTES, batch.data().size()) * 17 / 16 + 1024;
        return batch;
    }

    private void encode(SourceRow row, Batch batch) {
        Buffer out = batch.data();
        InternalRow values = row.values();
        int start = out.size();
        int slot = 0;
        try {
            out.putShort(writers.length);
            for (; slot < writers.length; slot++) {
                int lengthAt = out.size();
                out.putInt(-1);
                if (!(shortcuts[slot] == Shortcut.NONE
                        ? writers[slot].isNull(values, ordinals[slot])
                        : values.isNullAt(ordinals[slot]))) {
                    write(values, slot, out);
                    out.setInt(lengthAt, out.size() - lengthAt - 4);
                }
            }
            batch.endRow(row.origin(), keepRejects ? values.copy() : null);
        } catch (BadValue e) {
            out.truncate(start);
            String reason = e.describe(values, ordinals[slot], layout.fields().get(ordinals[slot]));
            batch.rejects()
                    .add(new Reject(
                            row.origin(), layout.slots().get(slot).column().name(), reason, layout.show(values)));
        }
    }

    private void write(InternalRow values, int slot, Buffer out) {
        int ordinal = ordinals[slot];
        switch (shortcuts[slot]) {
            case INT8 -> out.putLong(values.getLong(ordinal));
            case INT4 -> out.putInt(values.getInt(ordinal));
            case FLOAT8 -> Wire.BINARY.float8(out, values.getDouble(ordinal));
            case BOOL -> Wire.BINARY.bool(out, values.getBoolean(ordinal));
            case TEXT -> Texts.put(values.getUTF8String(ordinal), out);
            case TIMESTAMP -> out.putLong(Times.since2000(0, values.getLong(ordinal), columnTypes[slot]));
            case NUMERIC -> {
                DecimalType type = (DecimalType) sourceTypes[slot];
                Wire.BINARY.numeric(out, unscaled(values, ordinal, type), type.scale());
            }
            case NONE -> writers[slot].write(values, ordinal, out);
        }
    }

    /** A row that Spark has packed holds the number itself, and would make an object of it. */
    private static long unscaled(InternalRow values, int ordinal, DecimalType type) {
        if (values instanceof ColumnarBatchRow && type.precision() <= Decimal.MAX_INT_DIGITS()) {
            return values.getInt(ordinal);
        }
        return values instanceof ColumnarBatchRow || values instanceof UnsafeRow
                ? values.getLong(ordinal)
                : values.getDecimal(ordinal, type.precision(), type.scale()).toUnscaledLong();
    }
}
