package io.dbload.job.connector.files.binary;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.util.Iterator;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hive.common.io.DiskRangeList;
import org.apache.hadoop.hive.ql.exec.vector.VectorizedRowBatch;
import org.apache.orc.DataReader;
import org.apache.orc.OrcFile;
import org.apache.orc.StripeInformation;
import org.apache.orc.TypeDescription;
import org.apache.orc.impl.DataReaderProperties;
import org.apache.orc.impl.InStream;
import org.apache.orc.impl.OrcCodecPool;
import org.apache.orc.impl.PositionProvider;
import org.apache.orc.impl.ReaderImpl;
import org.apache.orc.impl.RecordReaderUtils;
import org.apache.orc.impl.SchemaEvolution;
import org.apache.orc.impl.StreamName;
import org.apache.orc.impl.TreeReaderFactory;
import org.apache.orc.impl.reader.StripePlanner;
import org.apache.orc.impl.reader.tree.BatchReader;
import org.apache.orc.impl.reader.tree.TypeReader.ReadPhase;
import org.jspecify.annotations.Nullable;

/**
 * Reads all stripes of an ORC file with the library's column readers, on streams that throw at their end. The library's own
 * streams return -1 there, which its integer decoders take for data or for a count of bytes. A damaged file would then give
 * made-up values, or keep them looping.
 */
final class OrcBatches implements Closeable {
    private final ReaderImpl file;
    private final DataReader data;
    private final StripePlanner planner;
    private final BatchReader columns;
    private final boolean[] included;
    private final Iterator<StripeInformation> stripes;
    private final VectorizedRowBatch batch;
    private long rowsLeftInStripe;
    private int row = -1;

    OrcBatches(Path path, OrcFile.ReaderOptions options) throws IOException {
        this.file = new OrcFileReader(path, options);
        try {
            if (file.getStripes().stream()
                            .mapToLong(StripeInformation::getNumberOfRows)
                            .sum()
                    != file.getNumberOfRows()) {
                throw new IOException("its stripes do not have the rows that its footer counts");
            }
            SchemaEvolution schema = new SchemaEvolution(file.getSchema(), null, file.options());
            this.included = schema.getFileIncluded();
            this.columns = TreeReaderFactory.createRootReader(
                    schema.getReaderSchema(),
                    new TreeReaderFactory.ReaderContext()
                            .setSchemaEvolution(schema)
                            .setFilterCallback(Set.of(), null)
                            .fileFormat(file.getFileVersion())
                            .useUTCTimestamp(options.getUseUTCTimestamp())
                            .setProlepticGregorian(
                                    file.writerUsedProlepticGregorian(), file.getConvertToProlepticGregorian())
                            .setEncryption(file.getEncryption()));
            this.stripes = file.getStripes().iterator();
            this.batch = file.getSchema().createRowBatch();
            this.data = RecordReaderUtils.createDefaultDataReader(DataReaderProperties.builder()
                    .withCompression(InStream.options()
                            .withCodec(OrcCodecPool.getCodec(file.getCompressionKind()))
                            .withBufferSize(file.getCompressionSize()))
                    .withFileSystem(options.getFilesystem())
                    .withPath(path)
                    .withFile(file.takeFile())
                    .build());
            this.planner = new StrictPlanner(file, data);
        } catch (IOException | RuntimeException e) {
            file.close();
            throw e;
        }
    }

    TypeDescription schema() {
        return file.getSchema();
    }

    /** Returns the vectors that hold the current row. They are reused. */
    VectorizedRowBatch batch() {
        return batch;
    }

    /** Moves to the next row, and returns its position in the batch, or -1 at the end of the file. */
    int nextRow() throws IOException {
        if (++row < batch.size) {
            return row;
        }
        while (rowsLeftInStripe <= 0) {
            if (!stripes.hasNext()) {
                return -1;
            }
            StripeInformation stripe = stripes.next();
            planner.clearStreams();
            planner.parseStripe(stripe, included).readData(null, null, false, ReadPhase.ALL);
            columns.startStripe(planner, ReadPhase.ALL);
            rowsLeftInStripe = stripe.getNumberOfRows();
        }
        int rows = (int) Math.min(batch.getMaxSize(), rowsLeftInStripe);
        columns.nextBatch(batch, rows, ReadPhase.ALL);
        rowsLeftInStripe -= rows;
        row = 0;
        return row;
    }

    @Override
    public void close() throws IOException {
        try (file) {
            data.close();
        }
    }

    private static final class StrictPlanner extends StripePlanner {
        private static final int MAX_READ_BYTES = Integer.MAX_VALUE - 1024;

        StrictPlanner(ReaderImpl file, DataReader data) {
            super(file.getSchema(), file.getEncryption(), data, file.getWriterVersion(), true, MAX_READ_BYTES);
        }

        @Override
        public @Nullable InStream getStream(StreamName name) throws IOException {
            InStream stream = super.getStream(name);
            return stream == null ? null : new StrictStream(name, stream);
        }
    }

    private static final class StrictStream extends InStream {
        private final InStream stream;

        StrictStream(StreamName name, InStream stream) {
            super(name, 0, 0);
            this.stream = stream;
        }

        @Override
        public int read() throws IOException {
            return unlessEnded(stream.read());
        }

        @Override
        public int read(byte[] buffer, int start, int count) throws IOException {
            return count == 0 ? 0 : unlessEnded(stream.read(buffer, start, count));
        }

        @Override
        public int available() throws IOException {
            return stream.available();
        }

        @Override
        public void seek(PositionProvider index) throws IOException {
            stream.seek(index);
        }

        @Override
        public void changeIv(Consumer<byte[]> modifier) {
            stream.changeIv(modifier);
        }

        @Override
        public void close() {
            stream.close();
        }

        @Override
        public String toString() {
            return stream.toString();
        }

        @Override
        protected void setCurrent(DiskRangeList range, boolean isJump) {
            throw new UnsupportedOperationException("Only the wrapped stream has ranges.");
        }

        private int unlessEnded(int result) throws EOFException {
            if (result < 0) {
                throw new EOFException("it is damaged: the stream of " + name + " ends before its values do");
            }
            return result;
        }
    }
}
