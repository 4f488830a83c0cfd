package io.dbload.job.connector.files.binary;

import static java.util.Objects.requireNonNull;

import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.spi.VectorRows;
import io.dbload.job.storage.StorageErrors;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import org.apache.commons.io.IOUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.vectorized.ColumnVector;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import org.jspecify.annotations.Nullable;

/** Reads ranges of Parquet or Avro files, one after the other. Its rows are views of the readers' column vectors. */
final class BinarySplitReader implements SplitReader<SourceRow>, VectorRows {
    private final SparkFileReaders readers;
    private final Iterator<BinaryRange> ranges;
    private final SourceRow row = new SourceRow();
    private @Nullable PartitionReader<?> reader;
    private @Nullable BinaryRange range;
    private ColumnarBatch vectors = new ColumnarBatch(new ColumnVector[0]);

    /** The next row, if the reader returns single rows instead of vectors. */
    private @Nullable InternalRow singleRow;

    private int position;
    private int count;
    private long origin;

    BinarySplitReader(SparkFileReaders readers, List<BinaryRange> ranges) {
        this.readers = readers;
        this.ranges = ranges.iterator();
    }

    @Override
    public boolean hasNext() {
        try {
            while (position == count) {
                if (reader != null && reader.next()) {
                    setCurrent(reader.get());
                } else if (!nextRange()) {
                    return false;
                }
            }
            return true;
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            throw StorageErrors.ofReading(requireNonNull(range).file().name(), e);
        }
    }

    @Override
    public SourceRow next() {
        InternalRow values = singleRow != null ? singleRow : vectors.getRow(position);
        position++;
        return row.set(values, ++origin);
    }

    @Override
    public ColumnarBatch vectors() {
        return vectors;
    }

    @Override
    public int position() {
        return position;
    }

    @Override
    public long skip(int rows) {
        position += rows;
        origin += rows;
        return origin - rows + 1;
    }

    @Override
    public void close() {
        IOUtils.closeQuietly(reader);
        reader = null;
    }

    private void setCurrent(Object item) {
        position = 0;
        if (item instanceof ColumnarBatch batch) {
            vectors = batch;
            count = batch.numRows();
        } else {
            singleRow = (InternalRow) item;
            count = 1;
        }
    }

    private boolean nextRange() throws IOException {
        close();
        if (range != null
                && range.rows() != BinaryRange.UNCOUNTED
                && Origins.position(origin) != range.firstRow() + range.rows()) {
            throw new IOException("its row groups do not have the rows that its footer counts");
        }
        if (!ranges.hasNext()) {
            return false;
        }
        BinaryRange next = ranges.next();
        range = next;
        origin = Origins.of(next.file().index(), next.firstRow());
        reader = readers.open(next);
        return true;
    }
}
