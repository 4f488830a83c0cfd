package io.dbload.job.connector.jdbc.changes;

import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Pause;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** A load's replication slot in the source's database. */
record ReplicationSlot(SourceServer server, String name) {
    private static final Duration RELEASE_WAIT = Duration.ofSeconds(20);
    private static final Duration POLL = Duration.ofMillis(20);

    /**
     * @param confirmed the server sends no commit from before this position
     * @param invalidated whether the server has removed log that the slot needs
     */
    record State(long confirmed, boolean invalidated, long retainedBytes) {}

    private record Reader(int pid, String application, String client) {}

    Optional<State> state() throws SQLException {
        return server.first(
                """
                SELECT coalesce(confirmed_flush_lsn, '0/0'),
                    restart_lsn IS NULL OR to_jsonb(s) ->> 'wal_status' = 'lost' OR to_jsonb(s) ->> 'invalidation_reason' IS NOT NULL,
                    greatest(0, pg_current_wal_insert_lsn() - restart_lsn)::bigint
                FROM pg_replication_slots s WHERE slot_name = ? AND database = current_database()""", row -> new State(Lsn.parse(row.getString(1)), row.getBoolean(2), row.getLong(3)), name);
    }

    /** Ends the reader of an earlier attempt, which the server may keep for minutes after its pod is gone. */
    void release() throws SQLException {
        Instant deadline = Instant.now().plus(RELEASE_WAIT);
        for (Optional<Reader> found = reader(); found.isPresent(); found = reader()) {
            Reader reader = found.get();
            if (!reader.application().equals(name) || Instant.now().isAfter(deadline)) {
                throw new LoadException(
                        ErrorCode.SOURCE_BUSY,
                        "The slot %s is in use by process %d (%s, from %s). End that reader: SELECT pg_terminate_backend(%2$d);"
                                .formatted(name, reader.pid(), Json.write(reader.application()), reader.client()));
            }
            server.isTrue("SELECT pg_terminate_backend(?)", reader.pid());
            Pause.of(POLL);
        }
    }

    /** Waits a moment for the server to take note of a position that it has been sent. */
    void awaitConfirmed(long lsn) throws SQLException {
        Instant deadline = Instant.now().plusSeconds(2);
        while (state().filter(state -> state.confirmed() < lsn).isPresent()
                && Instant.now().isBefore(deadline)) {
            Pause.of(POLL);
        }
    }

    /** Returns whether there was one. */
    boolean drop() throws SQLException {
        release();
        return server.isTrue(
                "SELECT true, pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE slot_name = ? AND database = current_database()",
                name);
    }

    /** Returns the error for a slot that could not be made, because the server waits for an open transaction to end. */
    LoadException blocked() throws SQLException {
        String blocker = server.first("""
                        SELECT text FROM (
                            SELECT age(backend_xid), format('process %s (role %s, application "%s"%s)', pid, usename, application_name, ', open since ' || date_trunc('second', xact_start))
                            FROM pg_stat_activity WHERE backend_xid IS NOT NULL
                            UNION ALL
                            SELECT age(transaction), format('the prepared transaction %L', gid) FROM pg_prepared_xacts) open (age, text)
                        ORDER BY age DESC LIMIT 1""", row -> row.getString(1)).orElse("a transaction that has ended since");
        return new LoadException(
                ErrorCode.SOURCE_BUSY,
                "A copy can begin only when the source's open transactions have ended, and it has waited for " + blocker
                        + ". End that transaction, or let the load try again.");
    }

    /** A process that is ending has already left pg_stat_activity. */
    private Optional<Reader> reader() throws SQLException {
        return server.first("""
                SELECT active_pid, coalesce(application_name, slot_name), coalesce(host(client_addr), 'this host')
                FROM pg_replication_slots LEFT JOIN pg_stat_activity ON pid = active_pid
                WHERE slot_name = ? AND database = current_database() AND active_pid IS NOT NULL""", row -> new Reader(row.getInt(1), row.getString(2), row.getString(3)), name);
    }
}
