package io.dbload.job.connector.postgres.send;

import io.dbload.job.connector.postgres.encode.Batch;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The batches of one COPY: the first, and those that are ready in time. The server idles between statements, and only a long
 * one reuses its buffers. They are all kept until it ends, to find a row that the server refuses.
 */
final class CopyBatches implements Iterator<Batch> {
    private static final int MOST_BATCHES = 8;
    private static final int ENOUGH_BYTES = 16 << 20;

    private final Supplier<@Nullable Batch> ready;
    private final List<Batch> taken = new ArrayList<>();
    private int given;
    private long bytes;

    CopyBatches(Batch first, Supplier<@Nullable Batch> ready) {
        this.ready = ready;
        taken.add(first);
    }

    List<Batch> taken() {
        return taken;
    }

    @Override
    public boolean hasNext() {
        if (given == taken.size()
                && given < MOST_BATCHES
                && bytes < ENOUGH_BYTES
                && taken.get(given - 1).rejects().isEmpty()) {
            Batch next = ready.get();
            if (next != null) {
                taken.add(next);
            }
        }
        return given < taken.size();
    }

    @Override
    public Batch next() {
        Batch batch = taken.get(given++);
        bytes += batch.data().size();
        return batch;
    }
}
