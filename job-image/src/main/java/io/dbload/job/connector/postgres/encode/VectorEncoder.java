package io.dbload.job.connector.postgres.encode;

import io.dbload.job.spi.VectorRows;
import io.dbload.job.value.BadValueException;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.vectorized.ColumnarBatch;

/**
 * Encodes rows a column at a time, which is several times as fast as a row at a time. It measures each row, and then
 * has each column write its fields at their positions.
 */
final class VectorEncoder {
    /** This many rows stay in the processor's cache while their columns are written. */
    static final int MAX_ROWS = 512;

    private final List<ColumnChunk> columns;
    private final int[] sizes = new int[MAX_ROWS];
    private final int[] positions = new int[MAX_ROWS];

    VectorEncoder(List<ColumnChunk> columns) {
        this.columns = columns;
    }

    /** Adds some of the next rows. If one of them is bad or they are very wide, it adds none and returns false. */
    boolean add(VectorRows rows, int maxRows, Batch batch) {
        ColumnarBatch vectors = rows.vectors();
        int count = Math.min(Math.min(maxRows, MAX_ROWS), vectors.numRows() - rows.position());
        Arrays.fill(sizes, Short.BYTES + Integer.BYTES * columns.size());
        long remainingBytes = RowEncoder.BATCH_BYTES;
        try {
            for (ColumnChunk column : columns) {
                remainingBytes -= column.read(vectors, rows.position(), count, remainingBytes);
                if (remainingBytes < 0) {
                    return false;
                }
                column.addLengths(sizes, count);
            }
        } catch (BadValueException e) {
            return false;
        }
        batch.addRows(sizes, count, rows.skip(count), positions);
        byte[] out = batch.data().bytes();
        startRows(out, count);
        for (ColumnChunk column : columns) {
            column.write(out, positions, count);
        }
        return true;
    }

    private void startRows(byte[] out, int count) {
        int fields = columns.size();
        for (int row = 0; row < count; row++) {
            Buffer.setShort(out, positions[row], fields);
            positions[row] += Short.BYTES;
        }
    }
}
