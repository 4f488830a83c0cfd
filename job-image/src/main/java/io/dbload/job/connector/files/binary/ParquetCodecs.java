package io.dbload.job.connector.files.binary;

import io.airlift.compress.Decompressor;
import io.airlift.compress.lz4.Lz4Decompressor;
import io.airlift.compress.lzo.LzoDecompressor;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Set;
import org.apache.commons.io.IOUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.hadoop.CodecFactory;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.brotli.dec.BrotliInputStream;

/** Parquet's codecs, with those that its Java library lacks. */
final class ParquetCodecs implements CompressionCodecFactory {

    static final Set<CompressionCodecName> OWN =
            Set.of(CompressionCodecName.BROTLI, CompressionCodecName.LZO, CompressionCodecName.LZ4);

    private final CodecFactory library;

    ParquetCodecs(Configuration hadoop) {
        this.library = new CodecFactory(hadoop, 0);
    }

    @Override
    public BytesInputDecompressor getDecompressor(CompressionCodecName codec) {
        if (!OWN.contains(codec)) {
            return library.getDecompressor(codec);
        }
        return new BytesInputDecompressor() {
            @Override
            public BytesInput decompress(BytesInput page, int size) throws IOException {
                return BytesInput.from(expand(codec, page.toInputStream().readAllBytes(), size));
            }

            @Override
            public void decompress(ByteBuffer input, int inputSize, ByteBuffer output, int size) throws IOException {
                byte[] page = new byte[inputSize];
                input.get(page);
                output.put(expand(codec, page, size));
            }

            @Override
            public void release() {}
        };
    }

    @Override
    public BytesInputCompressor getCompressor(CompressionCodecName codec) {
        return library.getCompressor(codec);
    }

    @Override
    public void release() {
        library.release();
    }

    private static byte[] expand(CompressionCodecName codec, byte[] page, int size) throws IOException {
        if (codec == CompressionCodecName.BROTLI) {
            try (InputStream brotli = new BrotliInputStream(new ByteArrayInputStream(page))) {
                return IOUtils.toByteArray(brotli, size);
            }
        }
        Decompressor blocks = codec == CompressionCodecName.LZO ? new LzoDecompressor() : new Lz4Decompressor();
        byte[] result = new byte[size];
        // Java's writers frame their blocks as Hadoop does. Early writers in C++ used the same codec name for a bare
        // block.
        if (size > 0
                && !expandFrames(blocks, page, result)
                && blocks.decompress(page, 0, page.length, result, 0, size) != size) {
            throw new IOException("a page is shorter than its header says.");
        }
        return result;
    }

    /** A frame has its expanded size, and then blocks that each follow their compressed size. */
    private static boolean expandFrames(Decompressor blocks, byte[] page, byte[] result) {
        ByteBuffer in = ByteBuffer.wrap(page);
        int done = 0;
        try {
            while (in.hasRemaining()) {
                long end = done + Integer.toUnsignedLong(in.getInt());
                while (done < end) {
                    int length = in.getInt();
                    done += blocks.decompress(page, in.position(), length, result, done, result.length - done);
                    in.position(in.position() + length);
                }
            }
            return done == result.length;
        } catch (RuntimeException e) {
            return false;
        }
    }
}
