package io.dbload.job.spi;

import java.util.Collections;
import java.util.Iterator;
import java.util.NoSuchElementException;

/** Reads splits one after the other, with only one of them open at a time. */
public final class ChainedReader<T> implements SplitReader<T> {
    private final Iterator<? extends Split<T>> splits;
    private SplitReader<T> current = SplitReader.of(Collections.emptyIterator());

    public ChainedReader(Iterator<? extends Split<T>> splits) {
        this.splits = splits;
    }

    @Override
    public boolean hasNext() {
        while (!current.hasNext()) {
            close();
            if (!splits.hasNext()) {
                return false;
            }
            current = splits.next().open();
        }
        return true;
    }

    @Override
    public T next() {
        if (!hasNext()) {
            throw new NoSuchElementException();
        }
        return current.next();
    }

    @Override
    public void close() {
        SplitReader<T> finished = current;
        current = SplitReader.of(Collections.emptyIterator());
        finished.close();
    }
}
