package io.dbload.job.connector.postgres.encode;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.vectorized.OnHeapColumnVector;
import org.apache.spark.sql.vectorized.ColumnVector;
import org.apache.spark.sql.vectorized.ColumnarBatch;

/**
 * One column's fields for a few hundred rows, between a vector and a batch. Each loop is a method of its own, so that the
 * JIT compiles it soon and for its one type.
 */
final class ColumnChunk {
    private static final int NULL = -1;

    private final ColumnEncoder column;
    private final int[] lengths = new int[VectorEncoder.MOST_ROWS];
    /** Where the values are of 1, 4 or 8 bytes. */
    private final long[] numbers = new long[VectorEncoder.MOST_ROWS];
    /** For all others, where each starts in {@link #bytes}. */
    private final int[] starts = new int[VectorEncoder.MOST_ROWS];

    private final Buffer scratch = new Buffer(0);
    private byte[] bytes = scratch.bytes();

    ColumnChunk(ColumnEncoder column) {
        this.column = column;
    }

    /**
     * Takes in the values, and returns about how many bytes they have. It may give up once that is more than the room.
     *
     * @throws BadValue without saying of which row
     */
    long read(ColumnarBatch vectors, int first, int count, long room) {
        ColumnVector vector = vectors.column(column.ordinal());
        DirectEncoding shortcut = column.shortcut();
        if (shortcut.width() == 0) {
            long size =
                    column.longestAscii() >= 0 && vector instanceof OnHeapColumnVector texts && !texts.hasDictionary()
                            ? borrowAscii(texts, first, count)
                            : -1;
            return size >= 0 ? size : encodeEach(vectors, first, count, room);
        }
        Arrays.fill(lengths, shortcut.width());
        if (vector.hasNull()) {
            markNulls(vector, first, count);
        }
        switch (shortcut) {
            case INT4 -> readInts(vector, first, count);
            case FLOAT8 -> readDoubles(vector, first, count);
            case BOOL -> readBooleans(vector, first, count);
            default -> readLongs(vector, first, count);
        }
        if (shortcut == DirectEncoding.TIMESTAMP) {
            countFrom2000(count);
        }
        return (long) count * shortcut.width();
    }

    void addLengths(int[] sizes, int count) {
        for (int row = 0; row < count; row++) {
            sizes[row] += Math.max(0, lengths[row]);
        }
    }

    /** Writes each field at its row's place, and moves that on. */
    void write(byte[] out, int[] places, int count) {
        if (column.shortcut().width() == 0) {
            writeBytes(out, places, count);
        } else {
            writeNumbers(out, places, count);
        }
        for (int row = 0; row < count; row++) {
            places[row] += Integer.BYTES + Math.max(0, lengths[row]);
        }
    }

    private void writeNumbers(byte[] out, int[] places, int count) {
        for (int row = 0; row < count; row++) {
            int at = places[row];
            int length = lengths[row];
            long number = numbers[row];
            Buffer.setInt(out, at, length);
            if (length == Long.BYTES) {
                Buffer.setLong(out, at + Integer.BYTES, number);
            } else if (length == Integer.BYTES) {
                Buffer.setInt(out, at + Integer.BYTES, (int) number);
            } else if (length == 1) {
                out[at + Integer.BYTES] = (byte) number;
            }
        }
    }

    private void writeBytes(byte[] out, int[] places, int count) {
        for (int row = 0; row < count; row++) {
            int at = places[row];
            int length = lengths[row];
            Buffer.setInt(out, at, length);
            if (length > 0) {
                System.arraycopy(bytes, starts[row], out, at + Integer.BYTES, length);
            }
        }
    }

    private void markNulls(ColumnVector vector, int first, int count) {
        for (int row = 0; row < count; row++) {
            if (vector.isNullAt(first + row)) {
                lengths[row] = NULL;
            }
        }
    }

    // A vector with a dictionary fails when it is asked for the value of a NULL.
    private void readLongs(ColumnVector vector, int first, int count) {
        for (int row = 0; row < count; row++) {
            numbers[row] = lengths[row] == NULL ? 0 : vector.getLong(first + row);
        }
    }

    private void readInts(ColumnVector vector, int first, int count) {
        for (int row = 0; row < count; row++) {
            numbers[row] = lengths[row] == NULL ? 0 : vector.getInt(first + row);
        }
    }

    private void readDoubles(ColumnVector vector, int first, int count) {
        for (int row = 0; row < count; row++) {
            numbers[row] = lengths[row] == NULL ? 0 : Double.doubleToLongBits(vector.getDouble(first + row));
        }
    }

    private void readBooleans(ColumnVector vector, int first, int count) {
        for (int row = 0; row < count; row++) {
            numbers[row] = lengths[row] != NULL && vector.getBoolean(first + row) ? 1 : 0;
        }
    }

    private void countFrom2000(int count) {
        for (int row = 0; row < count; row++) {
            numbers[row] = TimeWriters.since2000(0, numbers[row], column.type());
        }
    }

    /** Text that needs no check is copied straight from the vector. Returns its size, or -1 if it is not all such text. */
    private long borrowAscii(OnHeapColumnVector texts, int first, int count) {
        int from = Integer.MAX_VALUE;
        int to = 0;
        int longest = 0;
        long size = 0;
        for (int row = 0; row < count; row++) {
            if (texts.isNullAt(first + row)) {
                lengths[row] = NULL;
            } else {
                int start = texts.getArrayOffset(first + row);
                int length = texts.getArrayLength(first + row);
                starts[row] = start;
                lengths[row] = length;
                from = Math.min(from, start);
                to = Math.max(to, start + length);
                longest = Math.max(longest, length);
                size += length;
            }
        }
        bytes = texts.arrayData().getByteBuffer(0, to).array();
        return longest <= column.longestAscii() && Buffer.plainAscii(bytes, Math.min(from, to), to) ? size : -1;
    }

    private long encodeEach(ColumnarBatch vectors, int first, int count, long room) {
        scratch.truncate(0);
        for (int row = 0; row < count && scratch.size() <= room; row++) {
            InternalRow values = vectors.getRow(first + row);
            int start = scratch.size();
            starts[row] = start;
            lengths[row] = column.write(values, scratch) ? scratch.size() - start : NULL;
        }
        bytes = scratch.bytes();
        return scratch.size();
    }
}
