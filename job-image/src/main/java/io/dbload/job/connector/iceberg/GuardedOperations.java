package io.dbload.job.connector.iceberg;

import java.util.Map;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableOperations;
import org.apache.iceberg.encryption.EncryptionManager;
import org.apache.iceberg.exceptions.CommitStateUnknownException;
import org.apache.iceberg.exceptions.NoSuchTableException;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.LocationProvider;
import org.jspecify.annotations.Nullable;

/**
 * Table operations that check the ledger on every try of a commit. After a conflict, Iceberg would otherwise apply the
 * rows again, even if another attempt at this load had caused the conflict.
 */
record GuardedOperations(TableOperations delegate, LedgerProperty ledger) implements TableOperations {
    @Override
    public void commit(@Nullable TableMetadata base, TableMetadata metadata) {
        ledger.checkUnchanged(base == null ? Map.of() : base.properties());
        try {
            delegate.commit(base, metadata);
        } catch (RuntimeException e) {
            // A client that lost its reply retries, and mistakes its own commit for a conflict. Iceberg would then
            // delete the files of that commit.
            if (!committedDespite(e)) {
                throw e;
            }
        }
    }

    @Override
    public TableMetadata current() {
        return delegate.current();
    }

    @Override
    public TableMetadata refresh() {
        return delegate.refresh();
    }

    @Override
    public FileIO io() {
        return delegate.io();
    }

    @Override
    public EncryptionManager encryption() {
        return delegate.encryption();
    }

    @Override
    public String metadataFileLocation(String fileName) {
        return delegate.metadataFileLocation(fileName);
    }

    @Override
    public LocationProvider locationProvider() {
        return delegate.locationProvider();
    }

    @Override
    public TableOperations temp(TableMetadata uncommitted) {
        return delegate.temp(uncommitted);
    }

    @Override
    public long newSnapshotId() {
        return delegate.newSnapshotId();
    }

    private boolean committedDespite(RuntimeException failure) {
        TableMetadata latest;
        try {
            latest = delegate.refresh();
        } catch (NoSuchTableException e) {
            return false;
        } catch (RuntimeException e) {
            throw new CommitStateUnknownException(failure);
        }
        if (latest == null || ledger.isWrittenTo(latest.properties())) {
            return latest != null;
        }
        ledger.checkUnchanged(latest.properties());
        return false;
    }
}
