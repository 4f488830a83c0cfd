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

/** Asks the ledger at each try of a commit. After a conflict Iceberg would apply the rows again, whoever had caused it. */
record GuardedOperations(TableOperations inner, LedgerProperty ledger) implements TableOperations {
    @Override
    public void commit(@Nullable TableMetadata base, TableMetadata metadata) {
        ledger.expectIn(base == null ? Map.of() : base.properties());
        try {
            inner.commit(base, metadata);
        } catch (RuntimeException e) {
            // A client that lost its reply tries again, and takes its own commit for a rival's. Iceberg would then
            // delete that commit's files.
            if (!committedAfter(e)) {
                throw e;
            }
        }
    }

    @Override
    public TableMetadata current() {
        return inner.current();
    }

    @Override
    public TableMetadata refresh() {
        return inner.refresh();
    }

    @Override
    public FileIO io() {
        return inner.io();
    }

    @Override
    public EncryptionManager encryption() {
        return inner.encryption();
    }

    @Override
    public String metadataFileLocation(String fileName) {
        return inner.metadataFileLocation(fileName);
    }

    @Override
    public LocationProvider locationProvider() {
        return inner.locationProvider();
    }

    @Override
    public TableOperations temp(TableMetadata uncommitted) {
        return inner.temp(uncommitted);
    }

    @Override
    public long newSnapshotId() {
        return inner.newSnapshotId();
    }

    private boolean committedAfter(RuntimeException failure) {
        TableMetadata now;
        try {
            now = inner.refresh();
        } catch (NoSuchTableException e) {
            return false;
        } catch (RuntimeException e) {
            throw new CommitStateUnknownException(failure);
        }
        if (now == null || ledger.writtenTo(now.properties())) {
            return now != null;
        }
        ledger.expectIn(now.properties());
        return false;
    }
}
