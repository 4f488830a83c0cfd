package io.dbload.job.connector.jdbc.changes;

import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;

/** The publication that lists a load's tables. Its comment holds what a later run must know before it has a ledger to write to. */
record Publication(SourceServer server, String name) {
    private static final String OPERATIONS = "publish = 'insert, update, delete, truncate'";

    /**
     * The comment. It is stored as JSON, so its component names must not change.
     *
     * @param load the namespace and the name of the load
     * @param tables the tables that were selected when a batch was last published
     * @param stalledToken the token of the run that has stalled, or empty text if it had none. Another token may copy again
     * @param copying whether a copy on a new slot has begun, and has not been published yet
     */
    record Note(String load, List<String> tables, @Nullable String stalledToken, boolean copying) {}

    Optional<Long> oid() throws SQLException {
        return server.first("SELECT oid FROM pg_publication WHERE pubname = ?", row -> row.getLong(1), name);
    }

    Optional<Note> note() throws SQLException {
        Optional<String> comment = server.first(
                "SELECT coalesce(obj_description(oid, 'pg_publication'), '') FROM pg_publication WHERE pubname = ?",
                row -> row.getString(1),
                name);
        try {
            return comment.map(json -> Json.read(json, Note.class)).filter(note -> note.tables() != null);
        } catch (IllegalArgumentException e) {
            return Optional.empty(); // An administrator has made the publication.
        }
    }

    /** Creates the publication if it is missing. */
    void write(Note note) throws SQLException {
        if (oid().isEmpty()) {
            checkRights(List.of());
            server.execute("CREATE PUBLICATION " + sql());
        }
        if (!note().equals(Optional.of(note))) {
            server.execute("COMMENT ON PUBLICATION %s IS '%s'"
                    .formatted(
                            sql(),
                            server.connection().unwrap(PGConnection.class).escapeLiteral(Json.write(note))));
        }
    }

    /** Makes an existing publication report every change of exactly these tables. Returns whether their shapes have changed by that. */
    boolean publish(Collection<SourceTable> tables) throws SQLException {
        if (oid().isEmpty()) {
            throw new LoadException(ErrorCode.SOURCE_CHANGED, "The publication " + name + " was dropped.");
        }
        if (server.isTrue("SELECT puballtables FROM pg_publication WHERE pubname = ?", name)) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "The publication %s is FOR ALL TABLES. Drop it, and the load makes its own.".formatted(name));
        }
        boolean filters = server.isTrue(
                "SELECT NOT (pubinsert AND pubupdate AND pubdelete AND pubtruncate) OR (to_jsonb(p) ->> 'pubviaroot')::boolean FROM pg_publication p WHERE pubname = ?",
                name);
        if (filters) {
            // Through their root, the truncates of partitions would not be reported.
            server.execute("ALTER PUBLICATION %s SET (%s%s)"
                    .formatted(
                            sql(), OPERATIONS, server.version() >= 13 ? ", publish_via_partition_root = false" : ""));
        }
        remove(
                "<> ALL",
                tables.stream()
                        .filter(table -> !table.shape().published().isEmpty())
                        .toList());
        List<SourceTable> missing = tables.stream()
                .filter(table -> table.shape().published().isEmpty())
                .toList();
        if (!missing.isEmpty()) {
            checkRights(missing);
            server.execute("ALTER PUBLICATION " + sql() + " ADD TABLE " + list(missing));
        }
        return filters || !missing.isEmpty();
    }

    /** Takes out the tables that have lost their replica identity, and that the source would now refuse to update. */
    void removeHarmful(Collection<SourceTable> tables) throws SQLException {
        List<SourceTable> harmful =
                tables.stream().filter(SourceTable::harmsWriters).toList();
        if (!harmful.isEmpty()) {
            remove("= ANY", harmful);
        }
    }

    /** Takes out the tables whose oids compare with those of the given ones in this way. */
    private void remove(String comparison, Collection<SourceTable> tables) throws SQLException {
        List<String> others = server.list(
                "SELECT 'ONLY ' || prrelid::regclass FROM pg_publication p JOIN pg_publication_rel ON prpubid = p.oid WHERE pubname = ? AND prrelid::bigint "
                        + comparison + " (?)",
                row -> row.getString(1),
                name,
                tables.stream().mapToLong(table -> table.shape().oid()).toArray());
        if (!others.isEmpty()) {
            server.execute("ALTER PUBLICATION " + sql() + " DROP TABLE " + String.join(", ", others));
        }
    }

    /** Fails unless the role may make the publication, and add these tables to it. */
    void checkRights(Collection<SourceTable> tables) throws SQLException {
        boolean exists = oid().isPresent();
        String role = server.text("SELECT quote_ident(current_user)");
        List<String> foreign = server.list(
                "SELECT oid::regclass::text FROM pg_class WHERE oid::bigint = ANY (?) AND NOT pg_has_role(relowner, 'USAGE') ORDER BY 1",
                row -> row.getString(1),
                (Object) tables.stream().mapToLong(table -> table.shape().oid()).toArray());
        if (!foreign.isEmpty()) {
            throw new LoadException(
                    ErrorCode.PERMISSION_DENIED,
                    "Only its owner may publish %s. Make %s a member of that role, or run as a superuser: %s"
                            .formatted(
                                    foreign.get(0),
                                    role,
                                    exists
                                            ? "ALTER PUBLICATION %s ADD TABLE %s;".formatted(name, list(tables))
                                            : "CREATE PUBLICATION %1$s FOR TABLE %2$s; ALTER PUBLICATION %1$s OWNER TO %3$s;"
                                                    .formatted(name, list(tables), role)));
        }
        if (!exists && !server.isTrue("SELECT has_database_privilege(current_database(), 'CREATE')")) {
            throw new LoadException(
                    ErrorCode.PERMISSION_DENIED,
                    "The source's role may not create a publication. Run: GRANT CREATE ON DATABASE %s TO %s;"
                            .formatted(server.text("SELECT quote_ident(current_database())"), role));
        }
    }

    /** Returns whether there was one. */
    boolean drop() throws SQLException {
        boolean exists = oid().isPresent();
        server.execute("DROP PUBLICATION IF EXISTS " + sql());
        return exists;
    }

    private String sql() {
        return Identifiers.quote(name);
    }

    private static String list(Collection<SourceTable> tables) {
        return tables.stream().map(table -> "ONLY " + table.name().sql()).collect(joining(", "));
    }

    /** Returns the names of the publications that loads of this name have made. */
    static List<String> namesOf(SourceServer server, Job job) throws SQLException {
        List<String> found = new ArrayList<>();
        for (String name : server.list(
                "SELECT pubname FROM pg_publication WHERE starts_with(pubname, 'dbload_') AND pg_has_role(pubowner, 'USAGE')",
                row -> row.getString(1))) {
            if (new Publication(server, name)
                    .note()
                    .filter(note -> job.qualifiedName().equals(note.load()))
                    .isPresent()) {
                found.add(name);
            }
        }
        return found;
    }
}
