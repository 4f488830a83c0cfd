package io.dbload.job.spi;

import java.io.IOException;
import java.io.InputStream;

/** Where a target keeps the lists that are too long for the JSON of its ledger. */
public interface StateStore {
    /** Opens a list by the name that a {@link Writer} gave it. */
    InputStream open(String name) throws IOException;

    /** Adds lists. They count only once the ledger that names them is committed. */
    interface Writer {
        /** Returns the name of the stored list. */
        String write(InputStream content) throws IOException;
    }
}
