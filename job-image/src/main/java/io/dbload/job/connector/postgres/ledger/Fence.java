package io.dbload.job.connector.postgres.ledger;

import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.LedgerErrors;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.List;

/** An attempt's right to write. It is valid as long as the ledger has the epoch that the attempt claimed. */
public record Fence(Ledger ledger, long epoch) implements Serializable {
    /**
     * Begins a transaction of the attempt. It takes a shared advisory lock, by which a later attempt can find and
     * terminate it.
     */
    public void begin(Session db) throws SQLException {
        db.begin();
        join(db);
    }

    /** Marks an open transaction as belonging to this attempt too. */
    public void join(Session db) throws SQLException {
        db.text("SELECT pg_advisory_xact_lock_shared(?)", lockKey());
        check(db, "");
    }

    /**
     * Commits, unless the attempt has been fenced. A row lock keeps the epoch from changing between the check and the
     * commit.
     */
    public void commit(Session db) throws SQLException {
        check(db, "FOR SHARE");
        db.commit();
    }

    /**
     * Returns the name of a staging table of this attempt. The cleanup of any attempt recognizes the table by that
     * name.
     */
    public TableName table(String schema, String purpose) {
        return new TableName(schema, ledger.prefix() + "_" + epoch + "_" + purpose);
    }

    /**
     * Terminates the attempt's open transactions on other connections. They hold locks, and their process may be
     * unreachable.
     */
    public void evict(Session db) throws SQLException {
        evict(db, List.of(this));
    }

    static void evict(Session db, List<Fence> fences) throws SQLException {
        // Another role's sessions cannot be terminated. The fence still stops them, and the server's keepalives
        // eventually end them.
        db.withSavepoint(() ->
                db.texts("""
                SELECT pg_terminate_backend(pid) FROM pg_locks
                WHERE locktype = 'advisory' AND objsubid = 1 AND (classid::bigint << 32 | objid::bigint) = ANY (?::bigint[]) AND pid <> pg_backend_pid()
                AND database = (SELECT oid FROM pg_database WHERE datname = current_database())""", (Object) fences.stream().mapToLong(Fence::lockKey).toArray()));
    }

    void check(Session db, String lockClause) throws SQLException {
        if (ledger.holder(db, lockClause)
                .filter(holder -> holder.epoch() == epoch)
                .isEmpty()) {
            throw LedgerErrors.superseded();
        }
    }

    private long lockKey() {
        return Locks.key(List.of(ledger.prefix(), epoch));
    }
}
