package io.dbload.job.connector.postgres.encode;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;

/** A growable byte array that writes numbers in network byte order. */
public final class Buffer {
    private static final VarHandle SHORTS = MethodHandles.byteArrayViewVarHandle(short[].class, ByteOrder.BIG_ENDIAN);
    private static final VarHandle INTS = MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);
    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

    private byte[] bytes;
    private int size;

    public Buffer(int capacity) {
        bytes = new byte[capacity];
    }

    /** Returns the backing array, which is valid up to {@link #size} and only until the next write. */
    public byte[] bytes() {
        return bytes;
    }

    public int size() {
        return size;
    }

    public void truncate(int newSize) {
        size = newSize;
    }

    public void putByte(int value) {
        int position = extend(1);
        bytes[position] = (byte) value;
    }

    public void putShort(int value) {
        int position = extend(2);
        SHORTS.set(bytes, position, (short) value);
    }

    public void putInt(int value) {
        int position = extend(4);
        INTS.set(bytes, position, value);
    }

    public void putLong(long value) {
        int position = extend(8);
        LONGS.set(bytes, position, value);
    }

    public void put(byte[] source, int offset, int length) {
        int position = extend(length);
        System.arraycopy(source, offset, bytes, position, length);
    }

    public void put(byte[] source) {
        put(source, 0, source.length);
    }

    public void put(String text) {
        put(text.getBytes(UTF_8));
    }

    public void put(UTF8String text) {
        int position = extend(text.numBytes());
        if (text.getBaseObject() instanceof byte[] source) {
            System.arraycopy(
                    source,
                    (int) (text.getBaseOffset() - Platform.BYTE_ARRAY_OFFSET),
                    bytes,
                    position,
                    text.numBytes());
        } else {
            text.writeToMemory(bytes, (long) Platform.BYTE_ARRAY_OFFSET + position);
        }
    }

    public int intAt(int position) {
        return (int) INTS.get(bytes, position);
    }

    static void setShort(byte[] bytes, int position, int value) {
        SHORTS.set(bytes, position, (short) value);
    }

    static void setInt(byte[] bytes, int position, int value) {
        INTS.set(bytes, position, value);
    }

    static void setLong(byte[] bytes, int position, long value) {
        LONGS.set(bytes, position, value);
    }

    public String text(int position, int length) {
        return new String(bytes, position, length, UTF_8);
    }

    /** Returns whether every byte of a range is from 1 to 127. It checks eight bytes at a time. */
    static boolean isPlainAscii(byte[] bytes, int start, int end) {
        long outside = 0;
        int position = start;
        for (; position + Long.BYTES <= end; position += Long.BYTES) {
            long word = (long) LONGS.get(bytes, position);
            outside |= word | (word - 0x0101_0101_0101_0101L);
        }
        for (; position < end; position++) {
            outside |= bytes[position] - 1;
        }
        return (outside & 0x8080_8080_8080_8080L) == 0;
    }

    /** Reserves bytes at the end, and returns the offset where they start. */
    int extend(int count) {
        if (bytes.length - size < count) {
            bytes = Arrays.copyOf(bytes, Math.max(Math.addExact(size, count), bytes.length + (bytes.length >> 1)));
        }
        size += count;
        return size - count;
    }
}
