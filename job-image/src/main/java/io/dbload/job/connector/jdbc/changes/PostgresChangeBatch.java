package io.dbload.job.connector.jdbc.changes;

import io.dbload.job.spi.changes.ChangeBatch;
import io.dbload.job.spi.changes.TableChanges;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.TableDescriptor;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * The tables of one batch.
 *
 * @param tables finds what a target gets of a table
 * @param release frees the snapshot and the buffers. It may be called again
 */
record PostgresChangeBatch(
        DatabaseDescriptor descriptor,
        String defaultSchema,
        List<String> warnings,
        Optional<Instant> cutAt,
        Lookup tables,
        Runnable release)
        implements ChangeBatch {
    interface Lookup {
        Optional<TableChanges> changes(int target, TableDescriptor table, TableChanges.Form form);
    }

    @Override
    public Optional<TableChanges> changes(int target, TableDescriptor table, TableChanges.Form form) {
        return tables.changes(target, table, form);
    }

    @Override
    public boolean sharesSnapshot() {
        return false;
    }

    @Override
    public void close() {
        release.run();
    }
}
