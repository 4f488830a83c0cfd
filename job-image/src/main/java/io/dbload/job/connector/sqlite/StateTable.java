package io.dbload.job.connector.sqlite;

import io.dbload.api.protocol.Job;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.ChunkedInput;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spi.StateStore;
import java.io.IOException;
import java.io.InputStream;
import java.sql.SQLException;
import java.util.List;
import java.util.UUID;

/**
 * Stores the long lists of one load's ledger as chunks in the table {@code _dbload_state}. The table is a stored
 * format.
 */
record StateTable(SqliteDb db, Job job, String table) implements StateStore, StateStore.Writer {
    private static final int CHUNK_BYTES = 1 << 20;

    /** Reads the whole list at once, so that the connection need not outlive the call. */
    @Override
    public InputStream open(String name) throws IOException {
        try {
            return ChunkedInput.read(
                    db.connection(), "SELECT bytes FROM _dbload_state WHERE name = ? ORDER BY chunk", name);
        } catch (SQLException e) {
            throw new IOException(e);
        }
    }

    @Override
    public String write(InputStream content) throws IOException {
        String name = UUID.randomUUID().toString();
        try {
            db.execute("""
                    CREATE TABLE IF NOT EXISTS _dbload_state (
                      load TEXT NOT NULL, table_name TEXT NOT NULL COLLATE NOCASE,
                      name TEXT NOT NULL, chunk INTEGER NOT NULL, bytes BLOB NOT NULL, PRIMARY KEY (name, chunk))""");
            int chunk = 0;
            for (byte[] bytes = content.readNBytes(CHUNK_BYTES);
                    bytes.length > 0;
                    bytes = content.readNBytes(CHUNK_BYTES)) {
                db.execute(
                        "INSERT INTO _dbload_state VALUES (?, ?, ?, ?, ?)",
                        JsonLedger.key(job),
                        table,
                        name,
                        chunk++,
                        bytes);
            }
            return name;
        } catch (SQLException e) {
            throw new IOException(e);
        }
    }

    /** Replaces the lists of earlier runs with this run's, and returns the ledger to commit with them. */
    JsonLedger ledgerFor(TableWrite write, TargetResult result) throws IOException, SQLException {
        if (!db.has("_dbload_state")) {
            return write.ledgerWith(result, this);
        }
        List<String> replaced = db.list(
                "SELECT DISTINCT name FROM _dbload_state WHERE load = ? AND table_name = ?",
                row -> row.getString(1),
                JsonLedger.key(job),
                table);
        JsonLedger ledger = write.ledgerWith(result, this);
        for (String name : replaced) {
            db.execute("DELETE FROM _dbload_state WHERE name = ?", name);
        }
        return ledger;
    }
}
