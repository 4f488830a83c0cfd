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
 * A copy of a table that replaces it, with the same owner, grants, comments, sequences and index names. The swap
 * succeeds only if the catalog then describes the copy exactly as it described the original.
 *
 * @param snapshot the catalog snapshot of the original, taken when it was copied
 */
public record TableSwap(TableName original, TableName copy, TableDefinition definition, CatalogSnapshot snapshot) {
    /**
     * Returns the reason why no copy can replace the table, or empty if one can. It makes a trial copy to find out, and
     * rolls that back.
     */
    public static Optional<String> obstacle(Session db, TableName table) throws SQLException {
        TableName copy = table.sibling(db.scratchName("trial"));
        List<String> obstacles = new ArrayList<>();
        // A locked table is assumed to be swappable, because the real copy is checked too.
        db.withSavepoint(() -> db.unlessLocked(() -> {
                    SwapObstacles.find(db, table).ifPresent(obstacles::add);
                    if (obstacles.isEmpty()) {
                        db.rehearse(() -> create(db, table, copy));
                    }
                }))
                .ifPresent(refusal -> obstacles.add(reason(refusal)));
        return obstacles.stream().findFirst();
    }

    /** Describes a failure to create or swap the copy, as a clause for a message. */
    static String reason(SQLException refusal) {
        return SqlErrors.fromServer(refusal)
                .map(error -> "PostgreSQL refuses to replace the table with a copy (" + error.getMessage() + ")")
                .orElse(String.valueOf(refusal.getMessage()));
    }

    /**
     * Creates the copy without indexes, which are faster to build afterwards.
     *
     * @throws SQLException if a statement fails, or if the finished copy would differ from the original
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

    /**
     * Returns whether the original's definition has changed since it was copied. The caller must have locked the
     * original.
     */
    boolean isOutdated(Session db) throws SQLException {
        return snapshot.difference(CatalogSnapshot.of(db, original)).isPresent();
    }

    /**
     * Drops the original, and gives the copy its name.
     *
     * @throws SQLException if a statement fails, or if the swap has changed anything but the rows. The caller must then
     *     roll it back
     */
    void replaceOriginal(Session db) throws SQLException {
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

    /**
     * Counts the updates and deletes in user tables. An event trigger may delete rows that belong to a dropped table.
     */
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

    /**
     * The sequence of a column in the original and in the copy.
     *
     * @param copy the copy's sequence for an identity column. It is null for a serial column, which shares the
     *     original's sequence and takes it over
     */
    private record SequencePair(
            String column,
            String original,
            String name,
            @Nullable String copy) {
        /** Gives the copy's sequence the original's type, because LIKE makes every identity sequence a bigint. */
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
