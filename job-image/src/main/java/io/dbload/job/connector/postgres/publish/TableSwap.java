package io.dbload.job.connector.postgres.publish;

import io.dbload.job.connector.postgres.catalog.CatalogSnapshot;
import io.dbload.job.connector.postgres.catalog.SwapObstacles;
import io.dbload.job.connector.postgres.catalog.TableDefinition;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.spi.Reject;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A copy of a table that takes its place, with its owner, grants, comments, sequences and the names of its indexes. It
 * does so only if the catalog then says of it all that it said of the original.
 *
 * @param snapshot the original's, when it was copied
 */
public record TableSwap(TableName original, TableName copy, TableDefinition definition, CatalogSnapshot snapshot) {
    /** Says why no copy can take the table's place, if none can. It makes a copy to find out, and rolls that back. */
    public static Optional<String> obstacle(Session db, TableName table) throws SQLException {
        TableName copy = table.sibling(Reject.OWN_PREFIX + "trial_" + db.number("SELECT pg_backend_pid()"));
        List<String> obstacles = new ArrayList<>();
        // A table that is locked is given the benefit of the doubt, since the real copy is checked too.
        db.withSavepoint(() -> db.unlessLocked(() -> {
                    SwapObstacles.find(db, table).ifPresent(obstacles::add);
                    if (obstacles.isEmpty()) {
                        db.rehearse(() -> create(db, table, copy));
                    }
                }))
                .ifPresent(refusal -> obstacles.add(reason(refusal)));
        return obstacles.stream().findFirst();
    }

    /** Describes a failure to make or swap the copy, as a clause. */
    static String reason(SQLException refusal) {
        return SqlErrors.fromServer(refusal)
                .map(error -> "PostgreSQL refuses to replace the table with a copy (" + error.getMessage() + ")")
                .orElse(String.valueOf(refusal.getMessage()));
    }

    /**
     * Creates the copy without indexes, which are faster built afterwards.
     *
     * @throws SQLException also if the finished copy would differ from the original
     */
    static TableSwap create(Session db, TableName original, TableName copy) throws SQLException {
        CatalogSnapshot snapshot = CatalogSnapshot.of(db, original);
        Optional<String> dependent = snapshot.dependent();
        if (dependent.isPresent()) {
            throw new SQLException(dependent.get() + " depends on the table");
        }
        TableDefinition definition = TableDefinition.of(db, original);
        db.execute("CREATE %sTABLE %s (LIKE %s INCLUDING ALL EXCLUDING INDEXES) %s"
                .formatted(definition.unlogged() ? "UNLOGGED " : "", copy.sql(), original.sql(), definition.storage()));
        db.execute("ALTER TABLE %s OWNER TO %s, REPLICA IDENTITY %s"
                .formatted(copy.sql(), definition.owner(), definition.replicaIdentity()));
        if (definition.quotedComment() != null) {
            db.execute("COMMENT ON TABLE " + copy.sql() + " IS " + definition.quotedComment());
        }
        TableSwap replacement = new TableSwap(original, copy, definition, snapshot);
        TableDefinition.revokeFromOthers(db, copy);
        for (SequencePair sequences : replacement.sequences(db)) {
            sequences.matchType(db);
            sequences.catchUp(db);
        }
        db.rehearse(() -> {
            replacement.buildIndexes(db);
            replacement.grant(db);
            requireSame(snapshot.beforeSwap(), CatalogSnapshot.of(db, copy).beforeSwap());
        });
        return replacement;
    }

    void buildIndexes(Session db) throws SQLException {
        for (int i = 0; i < definition.indexes().size(); i++) {
            definition.indexes().get(i).create(db, copy, indexName(i).name());
        }
    }

    /** Whether the original is no longer as it was when it was copied. It must be locked. */
    boolean outdated(Session db) throws SQLException {
        return snapshot.difference(CatalogSnapshot.of(db, original)).isPresent();
    }

    /** @throws SQLException also if the swap has changed anything but the rows, so that the caller must undo it */
    void takePlace(Session db) throws SQLException {
        Optional<String> obstacle = SwapObstacles.find(db, original);
        if (obstacle.isPresent()) {
            throw new SQLException(obstacle.get());
        }
        long changedBefore = changedRows(db);
        grant(db);
        List<SequencePair> sequences = sequences(db);
        for (SequencePair pair : sequences) {
            pair.catchUp(db);
            if (pair.copy() == null) {
                db.execute("ALTER SEQUENCE %s OWNED BY %s.%s"
                        .formatted(pair.original(), copy.sql(), Sql.quote(pair.column())));
            }
        }
        Ledger.followSwap(db, original, copy);
        db.execute("DROP TABLE " + original.sql());
        db.execute("ALTER TABLE " + copy.sql() + " RENAME TO " + Sql.quote(original.name()));
        for (SequencePair pair : sequences) {
            if (pair.copy() != null) {
                db.execute("ALTER SEQUENCE " + pair.copy() + " RENAME TO " + Sql.quote(pair.name()));
            }
        }
        for (int i = 0; i < definition.indexes().size(); i++) {
            db.execute("ALTER INDEX " + indexName(i).sql() + " RENAME TO "
                    + Sql.quote(definition.indexes().get(i).name()));
        }
        requireSame(snapshot, CatalogSnapshot.of(db, original));
        if (changedRows(db) != changedBefore) {
            throw new SQLException("an event trigger changes rows of other tables when the table is replaced");
        }
    }

    private static void requireSame(CatalogSnapshot original, CatalogSnapshot copy) throws SQLException {
        Optional<String> difference = original.difference(copy);
        if (difference.isPresent()) {
            throw new SQLException("a copy would differ in " + difference.get());
        }
    }

    /** Counts the updates and deletes in users' tables. An event trigger may clear away what was kept for a dropped table. */
    private static long changedRows(Session db) throws SQLException {
        return db.number("""
                SELECT sum(pg_stat_get_xact_tuples_updated(oid) + pg_stat_get_xact_tuples_deleted(oid)) FROM pg_class
                WHERE EXISTS (SELECT FROM pg_event_trigger) AND relkind = 'r'
                AND relnamespace <> 'pg_catalog'::regnamespace AND NOT starts_with(relname, ?)""", Reject.OWN_PREFIX);
    }

    private void grant(Session db) throws SQLException {
        if (TableDefinition.privileges(db, copy).equals(definition.privileges())) {
            return;
        }
        db.execute("REVOKE ALL ON " + copy.sql() + " FROM " + definition.owner());
        for (TableDefinition.Privilege privilege : definition.privileges()) {
            db.execute("GRANT %s ON %s TO %s%s"
                    .formatted(
                            privilege.kind(),
                            copy.sql(),
                            privilege.grantee(),
                            privilege.grantable() ? " WITH GRANT OPTION" : ""));
        }
    }

    private TableName indexName(int index) {
        return copy.sibling(copy.name() + "_" + index);
    }

    private List<SequencePair> sequences(Session db) throws SQLException {
        return db.list(
                """
                SELECT attname, s.oid::regclass::text, s.relname, CASE deptype WHEN 'i' THEN pg_get_serial_sequence(?, attname) END
                FROM pg_depend JOIN pg_class s ON s.oid = objid AND s.relkind = 'S' JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
                WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = ?::regclass AND deptype IN ('a', 'i')""",
                row -> new SequencePair(row.getString(1), row.getString(2), row.getString(3), row.getString(4)),
                copy.sql(),
                original.sql());
    }

    /** @param copy that of an identity column; a serial column shares the original's, which is handed over */
    private record SequencePair(
            String column,
            String original,
            String name,
            @Nullable String copy) {
        /** LIKE makes every identity sequence a bigint. */
        void matchType(Session db) throws SQLException {
            if (copy != null) {
                db.execute("ALTER SEQUENCE " + copy + " AS "
                        + db.text(
                                        "SELECT seqtypid::regtype::text FROM pg_sequence WHERE seqrelid = ?::regclass",
                                        original)
                                .orElseThrow());
            }
        }

        void catchUp(Session db) throws SQLException {
            if (copy != null) {
                db.text("""
                        SELECT setval(seqrelid, o.last_value, o.is_called) FROM %s o, %s c, pg_sequence
                        WHERE seqrelid = ?::regclass AND (NOT c.is_called OR sign(o.last_value::numeric - c.last_value) = sign(seqincrement))""".formatted(original, copy), copy);
            }
        }
    }
}
