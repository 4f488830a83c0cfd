package io.dbload.job.spi;

import io.dbload.job.util.Iterators;
import java.io.ByteArrayOutputStream;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.InterpretedUnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.Platform;
import scala.jdk.javaapi.CollectionConverters;

/** Materializes and shuffles rows of one schema, as blocks of bytes in Spark's own row format. */
public record RowCodec(List<DataType> types) implements Serializable {
    private static final int BLOCK_BYTES = 1 << 18;

    /** A task of a shuffle sends its blocks once it holds this many bytes for all partitions together. */
    private static final int SHUFFLE_BUFFER_BYTES = 1 << 22;

    /** Gives each row a number. Rows with equal numbers meet in one partition. */
    public interface Router extends Serializable {
        long route(InternalRow row);
    }

    public static RowCodec of(StructType schema) {
        return new RowCodec(
                Stream.of(schema.fields()).map(StructField::dataType).toList());
    }

    /** Computes the rows now, and keeps them for later passes. */
    public Partitions<InternalRow> materialize(TaskRunner runner, Partitions<InternalRow> rows) {
        return decode(runner.materialize(rows.transform((partition, items) ->
                Iterators.map(encode(items, 1, row -> 0, BLOCK_BYTES), TaskRunner.Block::bytes))));
    }

    public Partitions<InternalRow> shuffle(
            TaskRunner runner, Partitions<InternalRow> rows, int partitions, Router router) {
        return decode(runner.shuffle(
                rows.transform((partition, items) -> encode(items, partitions, router, SHUFFLE_BUFFER_BYTES)),
                partitions));
    }

    /**
     * Returns a function for one thread that evaluates expressions on rows, into one buffer. It generates no code, whose
     * compilation would take longer than most loads do.
     */
    private static UnsafeProjection projection(List<Expression> columns) {
        return InterpretedUnsafeProjection.createProjection(
                CollectionConverters.asScala(columns).toSeq());
    }

    /** Returns a {@link #projection} that copies rows of these types. */
    public static UnsafeProjection copier(List<DataType> types) {
        return projection(IntStream.range(0, types.size())
                .<Expression>mapToObj(i -> new BoundReference(i, types.get(i), true))
                .toList());
    }

    /** In a block, each row follows its length. That takes eight bytes, so that the rows stay aligned. */
    private Iterator<TaskRunner.Block> encode(
            Iterator<InternalRow> rows, int partitions, Router router, int bufferBytes) {
        UnsafeProjection projection = copier(types);
        byte[] length = new byte[Long.BYTES];
        return Iterators.flatten(Iterators.untilNull(() -> {
            Map<Integer, ByteArrayOutputStream> blocks = new TreeMap<>();
            for (long bytes = 0; bytes < bufferBytes && rows.hasNext(); ) {
                UnsafeRow row = projection.apply(rows.next());
                ByteArrayOutputStream block = blocks.computeIfAbsent(
                        Math.floorMod(router.route(row), partitions), first -> new ByteArrayOutputStream());
                Platform.putLong(length, Platform.BYTE_ARRAY_OFFSET, row.getSizeInBytes());
                block.writeBytes(length);
                block.write(
                        (byte[]) row.getBaseObject(),
                        (int) row.getBaseOffset() - Platform.BYTE_ARRAY_OFFSET,
                        row.getSizeInBytes());
                bytes += length.length + row.getSizeInBytes();
            }
            return blocks.isEmpty()
                    ? null
                    : blocks.entrySet().stream()
                            .map(block -> new TaskRunner.Block(
                                    block.getKey(), block.getValue().toByteArray()))
                            .toList();
        }));
    }

    private Partitions<InternalRow> decode(Partitions<byte[]> input) {
        return input.transform((partition, blocks) -> new Iterator<InternalRow>() {
            private final UnsafeRow row = new UnsafeRow(types.size());
            private byte[] block = new byte[0];
            private int position;

            @Override
            public boolean hasNext() {
                return position < block.length || blocks.hasNext();
            }

            @Override
            public InternalRow next() {
                if (position == block.length) {
                    block = blocks.next();
                    position = 0;
                }
                long start = (long) Platform.BYTE_ARRAY_OFFSET + position;
                int length = (int) Platform.getLong(block, start);
                row.pointTo(block, start + Long.BYTES, length);
                position += Long.BYTES + length;
                return row;
            }
        });
    }
}
