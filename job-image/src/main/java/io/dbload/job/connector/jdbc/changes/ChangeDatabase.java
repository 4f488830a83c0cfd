package io.dbload.job.connector.jdbc.changes;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TablesSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.jdbc.ConnectionFactory;
import io.dbload.job.connector.jdbc.JdbcDatabase;
import io.dbload.job.connector.jdbc.schema.PostgresCatalog;
import io.dbload.job.connector.jdbc.schema.TableSelection;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.schema.QualifiedName;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The source of a load that captures changes: its tables, and the slot and the publication that belong to the load. */
final class ChangeDatabase implements AutoCloseable {
    private final Job job;
    private final SourceSpec spec;
    private final ConnectionFactory factory;
    private final TablesSpec patterns;
    private @Nullable SourceServer server;

    ChangeDatabase(Job job, Workspace workspace) {
        this.job = job;
        this.spec = job.spec().changeSource().orElseThrow();
        JdbcSpec jdbc = requireNonNull(spec.jdbc());
        this.factory = ConnectionFactory.of(job, spec.nameOrDefault(), jdbc, workspace);
        this.patterns =
                jdbc.tables() != null ? jdbc.tables() : new TablesSpec(List.of(requireNonNull(jdbc.table())), null);
    }

    interface Work<T> {
        T on(SourceServer server) throws SQLException;
    }

    /** Connects if need be, and explains a failure. */
    <T> T call(Work<T> work) {
        try {
            if (server == null) {
                server = new SourceServer(factory);
            }
            return work.on(server);
        } catch (SQLException e) {
            throw factory.failure(e);
        }
    }

    SourceSpec spec() {
        return spec;
    }

    List<QualifiedName> tables() {
        return call(open -> {
            PostgresCatalog catalog = new PostgresCatalog(open.connection());
            List<QualifiedName> tables =
                    new TableSelection(patterns, catalog.tables(), catalog.defaultSchema()).tables();
            if (requireNonNull(spec.jdbc()).table() != null) {
                refuseInheritance(open, tables.get(0));
            }
            return tables;
        });
    }

    /** Describes the tables, and locks them against changes of their definitions until it is closed. */
    SourceDatabase open(@Nullable String snapshot) {
        return JdbcDatabase.open(job, factory, patterns, snapshot);
    }

    ReplicationConnection replicate(String slot) {
        return call(open -> new ReplicationConnection(factory, open, slot));
    }

    /** Fails for the first table whose changes cannot be captured. */
    static void check(Collection<SourceTable> tables) {
        List<String> refusals = tables.stream()
                .map(SourceTable::refusal)
                .filter(Objects::nonNull)
                .toList();
        if (!refusals.isEmpty()) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    String.join(" ", refusals.subList(0, Math.min(3, refusals.size())))
                            + (refusals.size() > 3
                                    ? " There are " + Formats.count(refusals.size() - 3, "more such table") + "."
                                    : ""));
        }
    }

    @Override
    public void close() {
        if (server != null) {
            server.close();
        }
    }

    /** A query of such a table has its children's rows too, but the log has those under other tables, where keys may repeat. */
    private static void refuseInheritance(SourceServer server, QualifiedName table) throws SQLException {
        Optional<String> child = server.first(
                "SELECT inhrelid::regclass::text FROM pg_inherits JOIN pg_class c ON c.oid = inhparent WHERE inhparent = to_regclass(?) AND relkind = 'r' ORDER BY 1",
                row -> row.getString(1),
                table.sql());
        if (child.isPresent()) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "%s inherits from %s, but its rows would be missing from the parent's changes. List both under jdbc.tables in place of jdbc.table, and each gets a target table with its own rows."
                            .formatted(child.get(), table));
        }
    }
}
