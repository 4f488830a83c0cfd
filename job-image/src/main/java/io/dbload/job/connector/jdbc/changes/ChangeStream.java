package io.dbload.job.connector.jdbc.changes;

import static java.util.Objects.requireNonNull;

import io.dbload.job.util.Ticker;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.postgresql.replication.LogSequenceNumber;
import org.postgresql.replication.PGReplicationStream;

/** Reads whole transactions from a slot, in the order of their commits. It stays open from one batch to the next. */
final class ChangeStream implements AutoCloseable {
    /** The server ends a reader that it has not heard from, and the driver speaks only while it is read. */
    private static final Duration STATUS_INTERVAL = Duration.ofSeconds(1);

    private static final long POSITION_REQUEST_NANOS = 20_000_000;

    private final ReplicationConnection connection;
    private final PGReplicationStream stream;
    private final PgOutput decoder = new PgOutput();
    private final Ticker status;

    /** The start of a transaction that belongs to a later batch. */
    private PgOutput.@Nullable Begin next;

    private long lastRequestNanos;

    interface Listener {
        void accept(PgOutput.Begin transaction, PgOutput.Message change);

        /** Returns whether the batch is to end after the transaction that has just been read. */
        boolean isFull();
    }

    /** @param cutAt the time of the last commit, if the batch has ended early */
    record End(long lsn, Optional<Instant> cutAt) {}

    /** @param serverIsUp a server that shuts down waits for its readers, so the stream ends once this is false */
    ChangeStream(ReplicationConnection connection, long from, BooleanSupplier serverIsUp) throws SQLException {
        this.connection = connection;
        try {
            this.stream = connection.start(from);
        } catch (SQLException e) {
            connection.close();
            throw e;
        }
        this.status = Ticker.every(STATUS_INTERVAL, "dbload-slot-status", () -> keepAlive(serverIsUp));
    }

    /** Reads the transactions whose commit records start before a position. */
    End readTo(long lsn, Listener listener) throws SQLException {
        PgOutput.Begin open = null;
        while (true) {
            PgOutput.Message message = next != null ? next : poll();
            next = null;
            if (message instanceof PgOutput.Begin begin) {
                if (begin.commitLsn() >= lsn) {
                    next = begin;
                    return new End(lsn, Optional.empty());
                }
                open = begin;
            } else if (message instanceof PgOutput.Commit commit) {
                Instant committedAt = requireNonNull(open).committedAt();
                open = null;
                if (commit.endLsn() < lsn && listener.isFull()) {
                    return new End(commit.endLsn(), Optional.of(committedAt));
                }
            } else if (message != null) {
                listener.accept(requireNonNull(open), message);
            } else if (open == null && hasReached(lsn)) {
                return new End(lsn, Optional.empty());
            }
        }
    }

    synchronized void confirm(long lsn) throws SQLException {
        stream.setFlushedLSN(LogSequenceNumber.valueOf(lsn));
        stream.setAppliedLSN(LogSequenceNumber.valueOf(lsn));
        stream.forceUpdateStatus();
    }

    @Override
    public void close() {
        status.close();
        connection.close();
    }

    /** Returns null if no message has arrived within a millisecond. */
    private synchronized PgOutput.@Nullable Message poll() throws SQLException {
        for (ByteBuffer bytes = stream.readPending(); bytes != null; bytes = stream.readPending()) {
            PgOutput.Message message = decoder.decode(bytes);
            if (message != null) {
                return message;
            }
        }
        if (stream.isClosed()) {
            throw new SQLException("It has ended the stream of changes.", "08006");
        }
        return null;
    }

    /** The server answers each status with the position up to which it has decoded the log. */
    private synchronized boolean hasReached(long lsn) throws SQLException {
        if (stream.getLastReceiveLSN().asLong() >= lsn) {
            return true;
        }
        if (System.nanoTime() - lastRequestNanos > POSITION_REQUEST_NANOS) {
            lastRequestNanos = System.nanoTime();
            stream.forceUpdateStatus();
        }
        return false;
    }

    private void keepAlive(BooleanSupplier serverIsUp) {
        try {
            if (!serverIsUp.getAsBoolean()) {
                close();
                return;
            }
            synchronized (this) {
                stream.forceUpdateStatus();
            }
        } catch (SQLException e) {
            close(); // The next read reports it.
        }
    }
}
