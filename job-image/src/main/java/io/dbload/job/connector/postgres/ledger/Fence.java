package io.dbload.job.connector.postgres.ledger;

import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.LedgerErrors;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.List;

/** An attempt's right to write: it lasts while the epoch in the ledger is the one that the attempt raised it to. */
public record Fence(Ledger ledger, long epoch) implements Serializable {
    /** Begins a transaction of the attempt, marked by a shared lock so that a later attempt can find and end it. */
    public void begin(Session db) throws SQLException {
        db.begin();
        join(db);
    }

    /** Makes an open transaction one of this attempt's too. */
    public void join(Session db) throws SQLException {
        db.text("SELECT pg_advisory_xact_lock_shared(?)", lockKey());
        check(db, "");
    }

    /** Commits, unless the attempt has been fenced. The row lock keeps the epoch from moving in between. */
    public void commit(Session db) throws SQLException {
        check(db, "FOR SHARE");
        db.commit();
    }

    /** A staging table of this attempt. Any attempt's clean-up knows it by its name. */
    public TableName table(String schema, String purpose) {
        return new TableName(schema, ledger.prefix() + "_" + epoch + "_" + purpose);
    }

    /** Ends the attempt's open transactions on other connections. Their process may be cut off, and they hold locks. */
    public void evict(Session db) throws SQLException {
        // Another role's cannot be ended; the fence stops them all the same, and the server's keepalives end them.
        db.withSavepoint(() -> db.texts("""
                SELECT pg_terminate_backend(pid) FROM pg_locks
                WHERE locktype = 'advisory' AND objsubid = 1 AND (classid::bigint << 32 | objid::bigint) = ? AND pid <> pg_backend_pid()
                AND database = (SELECT oid FROM pg_database WHERE datname = current_database())""", lockKey()));
    }

    void check(Session db, String locking) throws SQLException {
        if (ledger.holder(db, locking).filter(holder -> holder.epoch() == epoch).isEmpty()) {
            throw LedgerErrors.superseded();
        }
    }

    private long lockKey() {
        return Locks.key(List.of(ledger.prefix(), epoch));
    }
}
