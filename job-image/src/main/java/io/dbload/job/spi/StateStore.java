package io.dbload.job.spi;

import java.io.IOException;
import java.io.InputStream;

/** Stores the lists that are too long for the JSON of a target's ledger. */
public interface StateStore {
    /** Opens a list by the name that a {@link Writer} gave it. */
    InputStream open(String name) throws IOException;

    /** Adds lists. They take effect only when the ledger that refers to them is committed. */
    interface Writer {
        /** Stores a list and returns its name. */
        String write(InputStream content) throws IOException;
    }
}
