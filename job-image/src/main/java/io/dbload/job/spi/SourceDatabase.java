package io.dbload.job.spi;

import io.dbload.api.spec.SourceSpec;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.TableDescriptor;
import java.util.List;

/** The tables that a source's patterns select. All are read in one snapshot, and none can be dropped or altered meanwhile. */
public interface SourceDatabase extends AutoCloseable {
    DatabaseDescriptor descriptor();

    /** Returns the schema that a pattern without a dot refers to. */
    String defaultSchema();

    /** Returns whether other processes can read in the same snapshot. */
    boolean sharesSnapshot();

    /** Returns what was suspicious about the patterns. */
    List<String> warnings();

    /** @param spec names the table, and may narrow its rows */
    Source open(TableDescriptor table, SourceSpec spec);

    /** Releases the snapshot and the locks. It may be called again. */
    @Override
    void close();
}
