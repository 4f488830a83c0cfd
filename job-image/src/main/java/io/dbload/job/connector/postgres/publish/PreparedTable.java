package io.dbload.job.connector.postgres.publish;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.RowCounts;
import java.sql.SQLException;

/** A target whose rows are in place, in a transaction that needs only its ledger entry and its commit. */
record PreparedTable(WriteContext context, RowCounts counts) {
    /** The second phase of a publish strategy, which runs in the publishing transaction. */
    interface Preparation {
        PreparedTable prepare(Session db) throws SQLException;
    }
}
