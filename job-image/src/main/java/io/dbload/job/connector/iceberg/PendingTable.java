package io.dbload.job.connector.iceberg;

import org.apache.iceberg.AppendFiles;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.DeleteFiles;
import org.apache.iceberg.HasTableOperations;
import org.apache.iceberg.OverwriteFiles;
import org.apache.iceberg.ReplacePartitions;
import org.apache.iceberg.RowDelta;
import org.apache.iceberg.Transaction;

/**
 * A table with the uncommitted changes of a transaction. The transaction's own view cannot be scanned, which MERGE and
 * DELETE require. Every change that Spark makes must go through the transaction, which applies the changes again after
 * a conflict.
 */
final class PendingTable extends BaseTable {
    private static final long serialVersionUID = 1L;

    private final transient Transaction transaction;

    PendingTable(Transaction transaction) {
        super(
                ((HasTableOperations) transaction.table()).operations(),
                transaction.table().name());
        this.transaction = transaction;
    }

    @Override
    public AppendFiles newAppend() {
        return transaction.newAppend();
    }

    @Override
    public AppendFiles newFastAppend() {
        return transaction.newFastAppend();
    }

    @Override
    public OverwriteFiles newOverwrite() {
        return transaction.newOverwrite();
    }

    @Override
    public RowDelta newRowDelta() {
        return transaction.newRowDelta();
    }

    @Override
    public ReplacePartitions newReplacePartitions() {
        return transaction.newReplacePartitions();
    }

    @Override
    public DeleteFiles newDelete() {
        return transaction.newDelete();
    }
}
