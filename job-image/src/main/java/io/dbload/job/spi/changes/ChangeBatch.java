package io.dbload.job.spi.changes;

import io.dbload.api.spec.SourceSpec;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.schema.TableDescriptor;
import java.time.Instant;
import java.util.Optional;

/** What has changed in the tables of a database, up to one commit. */
public interface ChangeBatch extends SourceDatabase {
    /** Returns what one target gets of a table, or empty if it gets nothing in this batch. */
    Optional<TableChanges> changes(int target, TableDescriptor table, TableChanges.Form form);

    /** Returns the time of the last commit, if the batch has ended before the present. */
    Optional<Instant> cutAt();

    @Override
    default Source open(TableDescriptor table, SourceSpec spec) {
        throw new IllegalStateException("The tables of a batch are read by target.");
    }
}
