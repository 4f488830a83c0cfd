package io.dbload.job.runtime;

import io.dbload.job.spi.LocalHandle;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.spi.Spool;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.util.Iterators;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** Holds the blocks that a {@link ThreadRunner} has materialized or shuffled, in one {@link Spool} for each task. */
final class BlockStore implements AutoCloseable {
    private final List<Spool> spools = new CopyOnWriteArrayList<>();
    private final List<LocalHandle<?>> handles = new CopyOnWriteArrayList<>();

    private record StoredBlock(int partition, Spool spool, long offset, int length) {
        byte[] read() {
            try {
                return spool.read(offset, length);
            } catch (IOException e) {
                throw Spool.unwritable(e);
            }
        }
    }

    /** Computes the input, and returns its blocks by their partitions, in the order of the input. */
    Partitions<byte[]> store(TaskRunner runner, Partitions<TaskRunner.Block> input, int partitions) {
        List<List<StoredBlock>> stored = Stream.<List<StoredBlock>>generate(ArrayList::new)
                .limit(partitions)
                .toList();
        LocalHandle<BlockStore> self = register(this);
        runner.run(input, (context, blocks) -> self.get().write(blocks)).stream()
                .flatMap(List::stream)
                .forEach(block -> stored.get(block.partition()).add(block));
        return Partitions.ofSplits(stored.stream()
                .map(this::register)
                .<Split<byte[]>>map(blocks ->
                        () -> SplitReader.of(Iterators.map(blocks.get().iterator(), StoredBlock::read)))
                .toList());
    }

    @Override
    public void close() {
        handles.forEach(LocalHandle::close);
        spools.forEach(Spool::discard);
        handles.clear();
        spools.clear();
    }

    private List<StoredBlock> write(Iterator<TaskRunner.Block> blocks) {
        Spool spool = new Spool();
        spools.add(spool);
        List<StoredBlock> written = new ArrayList<>();
        try {
            while (blocks.hasNext()) {
                TaskRunner.Block block = blocks.next();
                written.add(new StoredBlock(block.partition(), spool, spool.size(), block.bytes().length));
                spool.write(block.bytes());
            }
        } catch (IOException e) {
            throw Spool.unwritable(e);
        }
        return written;
    }

    private <T> LocalHandle<T> register(T object) {
        LocalHandle<T> handle = new LocalHandle<>(object);
        handles.add(handle);
        return handle;
    }
}
