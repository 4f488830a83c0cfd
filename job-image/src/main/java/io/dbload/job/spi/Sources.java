package io.dbload.job.spi;

import io.dbload.api.spec.SourceSpec;

/** Opens the sources of one attempt. They may share things, such as a database's snapshot. */
public interface Sources extends AutoCloseable {
    Source open(SourceSpec source);

    /** Opens a source that has {@code tables} or {@code changes}. For the latter it returns a {@link ChangeBatch}. */
    SourceDatabase openDatabase(SourceSpec source);

    /** Releases what the sources share. */
    @Override
    void close();
}
