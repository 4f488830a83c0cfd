package io.dbload.job.connector.postgres.encode;

import io.dbload.job.spi.VectorRows;
import io.dbload.job.value.BadValueException;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.vectorized.ColumnarBatch;

/**
 * Encodes rows a column at a time, which is several times as fast as a row at a time: it measures each row, and then has
 * each column write its fields into their places.
 */
final class VectorEncoder {
    /** So many rows stay in the processor's cache while their columns are written. */
    static final int MOST_ROWS = 512;

    private final List<ColumnChunk> columns;
    private final int[] sizes = new int[MOST_ROWS];
    private final int[] places = new int[MOST_ROWS];

    VectorEncoder(List<ColumnChunk> columns) {
        this.columns = columns;
    }

    /** Adds some of the next rows. If one is bad or they are very wide, it adds none and returns false. */
    boolean add(VectorRows rows, int most, Batch batch) {
        ColumnarBatch vectors = rows.vectors();
        int count = Math.min(Math.min(most, MOST_ROWS), vectors.numRows() - rows.position());
        Arrays.fill(sizes, Short.BYTES + Integer.BYTES * columns.size());
        long room = RowEncoder.BATCH_BYTES;
        try {
            for (ColumnChunk column : columns) {
                room -= column.read(vectors, rows.position(), count, room);
                if (room < 0) {
                    return false;
                }
                column.addLengths(sizes, count);
            }
        } catch (BadValueException e) {
            return false;
        }
        batch.addRows(sizes, count, rows.skip(count), places);
        byte[] out = batch.data().bytes();
        startRows(out, count);
        for (ColumnChunk column : columns) {
            column.write(out, places, count);
        }
        return true;
    }

    private void startRows(byte[] out, int count) {
        int fields = columns.size();
        for (int row = 0; row < count; row++) {
            Buffer.setShort(out, places[row], fields);
            places[row] += Short.BYTES;
        }
    }
}
