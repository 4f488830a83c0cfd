package io.dbload.job.connector.jdbc.changes;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.jdbc.ConnectionFactory;
import io.dbload.job.connector.jdbc.PostgresSettings;
import io.dbload.job.connector.jdbc.SqlFragment;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.LoadException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import org.postgresql.PGConnection;
import org.postgresql.replication.LogSequenceNumber;
import org.postgresql.replication.PGReplicationStream;

/** A connection in PostgreSQL's replication protocol. It is named for its slot, so that a later attempt can end it. */
final class ReplicationConnection implements AutoCloseable {
    private static final String LOCK_NOT_AVAILABLE = "55P03";
    private static final String LIMIT_EXCEEDED = "53400";

    private final Connection connection;
    private final SourceServer server;
    private final String slot;

    /**
     * Which server this is, and whose history it shares.
     *
     * @param database the cluster's system identifier and the database's oid
     * @param timelineEnds the position at which this server has left each earlier timeline
     */
    record Identity(String database, int timeline, Map<Integer, Long> timelineEnds) {}

    /** @param lsn the snapshot has every transaction that has committed before this position */
    record Snapshot(String name, long lsn) {}

    ReplicationConnection(ConnectionFactory factory, SourceServer server, String slot) throws SQLException {
        this.server = server;
        this.slot = slot;
        this.connection = factory.open(Map.of(
                "replication",
                "database",
                "assumeMinServerVersion",
                "12",
                "preferQueryMode",
                "simple",
                "ApplicationName",
                slot));
        try (Statement statement = connection.createStatement()) {
            statement.execute(PostgresSettings.statements("SET") + "; SET lock_timeout = '15s'");
        } catch (SQLException e) {
            close();
            throw e;
        }
    }

    Identity identify() throws SQLException {
        List<String> system = command("IDENTIFY_SYSTEM", row -> List.of(row.getString(1), row.getString(2)));
        int timeline = Integer.parseInt(system.get(1));
        Map<Integer, Long> ends = timeline == 1
                ? Map.of()
                : command("TIMELINE_HISTORY " + timeline, row -> row.getString(2))
                        .lines()
                        .filter(line -> line.matches("\\d+\\t.*"))
                        .map(line -> line.split("\t", 3))
                        .collect(Collectors.toMap(parts -> Integer.valueOf(parts[0]), parts -> Lsn.parse(parts[1])));
        return new Identity(
                system.get(0) + "/" + server.text("SELECT oid FROM pg_database WHERE datname = current_database()"),
                timeline,
                ends);
    }

    /**
     * Creates a slot, and returns its snapshot. That lasts until this connection is used again or closed.
     *
     * @param temporary whether only the snapshot is needed, and the load's own slot exists
     */
    Snapshot createSlot(boolean temporary) throws SQLException {
        String name = temporary ? "dbload_copy_" + UUID.randomUUID().toString().replace("-", "") : slot;
        String options = server.version() >= 17 && !temporary ? "(SNAPSHOT 'export', FAILOVER)" : "EXPORT_SNAPSHOT";
        try {
            return command(
                    "CREATE_REPLICATION_SLOT %s %s LOGICAL pgoutput %s"
                            .formatted(Identifiers.quote(name), temporary ? "TEMPORARY" : "", options),
                    row -> new Snapshot(row.getString(3), Lsn.parse(row.getString(2))));
        } catch (SQLException e) {
            if (LOCK_NOT_AVAILABLE.equals(e.getSQLState())) {
                throw new ReplicationSlot(server, slot).blocked();
            }
            if (LIMIT_EXCEEDED.equals(e.getSQLState())) {
                throw new LoadException(
                        ErrorCode.SOURCE_BUSY,
                        "The source has no free replication slot. Raise max_replication_slots there, or drop a slot that is not used.",
                        e);
            }
            throw e;
        }
    }

    /** Starts to read at a position. The driver must not confirm anything by itself, since only the ledgers know what is stored. */
    PGReplicationStream start(long lsn) throws SQLException {
        return connection
                .unwrap(PGConnection.class)
                .getReplicationAPI()
                .replicationStream()
                .logical()
                .withSlotName(slot)
                .withSlotOption("proto_version", 1)
                .withSlotOption("publication_names", slot)
                .withStartPosition(LogSequenceNumber.valueOf(lsn))
                .withAutomaticFlush(false)
                .start();
    }

    @Override
    public void close() {
        ConnectionFactory.drop(connection);
    }

    private <T> T command(String command, SqlFragment.RowReader<T> reader) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery(command)) {
            row.next();
            return reader.read(row);
        }
    }
}
