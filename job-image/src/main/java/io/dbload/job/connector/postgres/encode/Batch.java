package io.dbload.job.connector.postgres.encode;

import io.dbload.job.spi.Reject;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/**
 * Rows that are sent together. Each is laid out as binary COPY wants it: a count of fields, then for each its length, or
 * -1 for NULL, and its bytes. Senders that want another layout make it from this one.
 */
public final class Batch {
    /** Shared by the process's tasks. If each had its own, the heap would grow with the batches of those that have ended. */
    private static final Queue<Batch> SPARE = new ConcurrentLinkedQueue<>();

    private final Buffer data;
    private final List<Reject> rejects = new ArrayList<>();
    private final List<InternalRow> sourceRows = new ArrayList<>();
    private int[] ends = new int[256];
    private long[] origins = new long[256];
    private int rows;

    private Batch(int capacity) {
        this.data = new Buffer(capacity);
    }

    /** @param capacity in bytes, if there is no spare one */
    static Batch empty(int capacity) {
        return Objects.requireNonNullElseGet(SPARE.poll(), () -> new Batch(capacity));
    }

    /** Gives it up to be filled again, unless a huge value has stretched it. */
    public void release() {
        data.truncate(0);
        rejects.clear();
        sourceRows.clear();
        rows = 0;
        if (data.bytes().length <= 3 * RowEncoder.BATCH_BYTES) {
            SPARE.add(this);
        }
    }

    public Buffer data() {
        return data;
    }

    public int rows() {
        return rows;
    }

    /** Where a row starts; for {@link #rows} itself, where the last one ends. */
    public int start(int row) {
        return row == 0 ? 0 : ends[row - 1];
    }

    public long origin(int row) {
        return origins[row];
    }

    /** The source rows that could not be encoded. */
    public List<Reject> rejects() {
        return rejects;
    }

    /** Kept only where bad rows are set aside. */
    public Optional<InternalRow> sourceRow(int row) {
        return row < sourceRows.size() ? Optional.of(sourceRows.get(row)) : Optional.empty();
    }

    /** The fields of a row that has them all as text; null where one is NULL. */
    public List<@Nullable String> texts(int row) {
        List<@Nullable String> texts = new ArrayList<>();
        for (int at = start(row) + 2; at < ends[row]; ) {
            int length = data.intAt(at);
            texts.add(length < 0 ? null : data.text(at + 4, length));
            at += 4 + Math.max(0, length);
        }
        return texts;
    }

    void endRow(long origin, @Nullable InternalRow sourceRow) {
        reserve(1);
        ends[rows] = data.size();
        origins[rows++] = origin;
        if (sourceRow != null) {
            sourceRows.add(sourceRow);
        }
    }

    /** Makes room for rows of these sizes that follow each other in their source, and gives where each starts. */
    void addRows(int[] sizes, int count, long firstOrigin, int[] starts) {
        reserve(count);
        int end = data.size();
        for (int i = 0; i < count; i++) {
            starts[i] = end;
            end += sizes[i];
            ends[rows + i] = end;
            origins[rows + i] = firstOrigin + i;
        }
        rows += count;
        data.extend(end - data.size());
    }

    private void reserve(int more) {
        if (rows + more > ends.length) {
            ends = Arrays.copyOf(ends, 4 * (rows + more));
            origins = Arrays.copyOf(origins, ends.length);
        }
    }
}
