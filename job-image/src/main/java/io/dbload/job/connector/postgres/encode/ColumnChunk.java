package io.dbload.job.connector.postgres.encode;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.vectorized.OnHeapColumnVector;
import org.apache.spark.sql.vectorized.ColumnVector;
import org.apache.spark.sql.vectorized.ColumnarBatch;

/**
 * Holds one column's fields for a few hundred rows on their way from a vector to a batch. Each loop is a separate
 * method, so that the JIT compiles it early and for a single type.
 */
final class ColumnChunk {
    private static final int NULL = -1;

    private final ColumnEncoder column;
    private final int[] lengths = new int[VectorEncoder.MAX_ROWS];
    /** The values, if they have a fixed width of 1, 4 or 8 bytes. */
    private final long[] numbers = new long[VectorEncoder.MAX_ROWS];
    /** The offset of each value in {@link #bytes}, if the values have no fixed width. */
    private final int[] starts = new int[VectorEncoder.MAX_ROWS];

    private final Buffer scratch = new Buffer(0);
    private byte[] bytes = scratch.bytes();

    ColumnChunk(ColumnEncoder column) {
        this.column = column;
    }

    /**
     * Reads the values, and returns their approximate size in bytes. It may stop early once that exceeds
     * {@code maxBytes}.
     *
     * @throws BadValueException if a value does not fit the column. The exception does not identify the row
     */
    long read(ColumnarBatch vectors, int first, int count, long maxBytes) {
        ColumnVector vector = vectors.column(column.ordinal());
        DirectEncoding direct = column.direct();
        if (direct.width() == 0) {
            long size =
                    column.maxAsciiLength() >= 0 && vector instanceof OnHeapColumnVector texts && !texts.hasDictionary()
                            ? borrowAscii(texts, first, count)
                            : -1;
            return size >= 0 ? size : encodeEach(vectors, first, count, maxBytes);
        }
        Arrays.fill(lengths, direct.width());
        if (vector.hasNull()) {
            markNulls(vector, first, count);
        }
        switch (direct) {
            case INT4 -> readInts(vector, first, count);
            case FLOAT8 -> readDoubles(vector, first, count);
            case BOOL -> readBooleans(vector, first, count);
            default -> readLongs(vector, first, count);
        }
        if (direct == DirectEncoding.TIMESTAMP) {
            rebaseTo2000(count);
        }
        return (long) count * direct.width();
    }

    void addLengths(int[] sizes, int count) {
        for (int row = 0; row < count; row++) {
            sizes[row] += Math.max(0, lengths[row]);
        }
    }

    /** Writes each field at its row's position, and advances that position. */
    void write(byte[] out, int[] positions, int count) {
        if (column.direct().width() == 0) {
            writeBytes(out, positions, count);
        } else {
            writeNumbers(out, positions, count);
        }
        for (int row = 0; row < count; row++) {
            positions[row] += Integer.BYTES + Math.max(0, lengths[row]);
        }
    }

    private void writeNumbers(byte[] out, int[] positions, int count) {
        for (int row = 0; row < count; row++) {
            int position = positions[row];
            int length = lengths[row];
            long number = numbers[row];
            Buffer.setInt(out, position, length);
            if (length == Long.BYTES) {
                Buffer.setLong(out, position + Integer.BYTES, number);
            } else if (length == Integer.BYTES) {
                Buffer.setInt(out, position + Integer.BYTES, (int) number);
            } else if (length == 1) {
                out[position + Integer.BYTES] = (byte) number;
            }
        }
    }

    private void writeBytes(byte[] out, int[] positions, int count) {
        for (int row = 0; row < count; row++) {
            int position = positions[row];
            int length = lengths[row];
            Buffer.setInt(out, position, length);
            if (length > 0) {
                System.arraycopy(bytes, starts[row], out, position + Integer.BYTES, length);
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

    private void rebaseTo2000(int count) {
        for (int row = 0; row < count; row++) {
            numbers[row] = TimeWriters.since2000(0, numbers[row], column.type());
        }
    }

    /**
     * Refers to the vector's own bytes if no value needs a check, so that they are copied only once. Returns their
     * size, or -1 if a value is too long or is not plain ASCII.
     */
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
        return longest <= column.maxAsciiLength() && Buffer.isPlainAscii(bytes, Math.min(from, to), to) ? size : -1;
    }

    private long encodeEach(ColumnarBatch vectors, int first, int count, long maxBytes) {
        scratch.truncate(0);
        for (int row = 0; row < count && scratch.size() <= maxBytes; row++) {
            InternalRow values = vectors.getRow(first + row);
            int start = scratch.size();
            starts[row] = start;
            lengths[row] = column.write(values, scratch) ? scratch.size() - start : NULL;
        }
        bytes = scratch.bytes();
        return scratch.size();
    }
}
