package io.dbload.job.connector.postgres.ledger;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ChunkedInput;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.Spool;
import io.dbload.job.util.Causes;
import java.io.IOException;
import java.io.InputStream;
import java.sql.SQLException;
import java.util.UUID;

/**
 * Stores the long lists of one load's ledger as chunks in the table {@code _dbload_state}. The table is a stored
 * format.
 */
public record StateTable(Ledger ledger) {
    private static final int CHUNK_BYTES = 1 << 20;

    /** This many numbers in Base64 stay well within the 256 MB limit of a jsonb value. */
    private static final long MAX_INLINE_NUMBERS = 15_000_000;

    private static final String COLUMNS = """
            name text, chunk integer, scope text NOT NULL, bytes bytea NOT NULL, PRIMARY KEY (name, chunk)""";

    public InputStream open(Session db, String name) throws SQLException {
        return ChunkedInput.read(
                db.connection(), "SELECT bytes FROM " + ledger.state().sql() + " WHERE name = ? ORDER BY chunk", name);
    }

    /** Replaces the lists of earlier runs in the publishing transaction, and returns the checkpoint to record in it. */
    SourceCheckpoint replace(Session db, SourceCheckpoint checkpoint) throws SQLException {
        if (checkpoint.sources().isEmpty()) {
            return checkpoint;
        }
        boolean exists = ledger.state().exists(db);
        boolean usable = exists ? mayUse(db) : checkpoint.needsStore() && mayCreate(db, checkpoint);
        if (!usable) {
            return inline(checkpoint);
        }
        Ledger.createIfMissing(db, ledger.state(), COLUMNS);
        if (!exists) {
            ControlTableOwner.share(db, ledger);
        }
        db.update("DELETE FROM " + ledger.state().sql() + " WHERE scope = ?", ledger.prefix());
        try {
            return checkpoint.writeTo(content -> write(db, content));
        } catch (IOException e) {
            throw Causes.find(e, SQLException.class).orElseThrow(() -> Spool.unwritable(e));
        }
    }

    private String write(Session db, InputStream content) throws IOException {
        String name = UUID.randomUUID().toString();
        int chunk = 0;
        for (byte[] bytes = content.readNBytes(CHUNK_BYTES);
                bytes.length > 0;
                bytes = content.readNBytes(CHUNK_BYTES)) {
            try {
                db.update(
                        "INSERT INTO " + ledger.state().sql() + " VALUES (?, ?, ?, ?)",
                        name,
                        chunk++,
                        ledger.prefix(),
                        bytes);
            } catch (SQLException e) {
                throw new IOException(e);
            }
        }
        return name;
    }

    private boolean mayUse(Session db) throws SQLException {
        return db.queryBoolean(
                "SELECT bool_and(has_table_privilege(?::text, p)) FROM unnest('{SELECT,INSERT,DELETE}'::text[]) p",
                ledger.state().sql());
    }

    /**
     * Returns whether to create the table. In a published schema that is a last resort, because subscribers stop at a
     * table that they lack.
     */
    private boolean mayCreate(Session db, SourceCheckpoint checkpoint) throws SQLException {
        return db.queryBoolean("SELECT has_schema_privilege(?::text, 'CREATE')", ledger.schema())
                && (checkpoint.longestList() > MAX_INLINE_NUMBERS
                        || !db.queryBoolean(
                                "SELECT true FROM pg_publication_tables WHERE schemaname = ? AND tablename = ? LIMIT 1",
                                ledger.schema(),
                                Ledger.RUNS));
    }

    private SourceCheckpoint inline(SourceCheckpoint checkpoint) {
        if (checkpoint.longestList() > MAX_INLINE_NUMBERS) {
            throw new LoadException(
                    ErrorCode.PERMISSION_DENIED,
                    "So many rows lie within the lookback that their fingerprints need the table %s. Grant the role CREATE on its schema or, if it exists, SELECT, INSERT and DELETE on it. Nothing was written."
                            .formatted(ledger.state()));
        }
        return checkpoint.inline();
    }
}
