package io.dbload.job.target.postgres.publish;

import io.dbload.job.target.postgres.catalog.Blueprint;
import io.dbload.job.target.postgres.catalog.TableName;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.connect.Sql;
import io.dbload.job.target.postgres.ledger.Ledger;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A copy of a table that takes its place, with its owner, grants, comments, sequences and the names of its indexes. */
record Replacement(TableName original, TableName copy, Blueprint blueprint) {
    /** Without indexes, which are faster built afterwards. */
    static Replacement create(Db db, TableName original, TableName copy) throws SQLException {
        Blueprint blueprint = Blueprint.of(db, original);
        db.execute("CREATE %sTABLE %s (LIKE %s INCLUDING ALL EXCLUDING INDEXES) %s"
                .formatted(blueprint.unlogged() ? "UNLOGGED " : "", copy.sql(), original.sql(), blueprint.storage()));
        db.execute("ALTER TABLE %s OWNER TO %s, REPLICA IDENTITY %s"
                .formatted(copy.sql(), blueprint.owner(), blueprint.replicaIdentity()));
        Replacement replacement = new Replacement(original, copy, blueprint);
        Blueprint.revokeFromOthers(db, copy);
        for (SequencePair sequences : replacement.sequences(db)) {
            sequences.matchType(db);
            sequences.catchUp(db);
        }
        return replacement;
    }

    void buildIndexes(Db db) throws SQLException {
        for (int i = 0; i < blueprint.indexes().size(); i++) {
            Blueprint.Index index = blueprint.indexes().get(i);
            String name = Sql.quote(indexName(i).name());
            db.execute(
                    index.constraint()
                            ? "ALTER TABLE %s ADD CONSTRAINT %s %s".formatted(copy.sql(), name, index.definition())
                            : "CREATE %sINDEX %s ON %s %s"
                                    .formatted(index.unique() ? "UNIQUE " : "", name, copy.sql(), index.definition()));
        }
    }

    /** Whether the original is as it was when it was copied. It must be locked. */
    boolean stillMatches(Db db) throws SQLException {
        return Blueprint.obstacle(db, original).isEmpty()
                && Blueprint.of(db, original).equals(blueprint);
    }

    void takePlace(Db db) throws SQLException {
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
        comment(db, "TABLE " + original.sql(), blueprint.quotedComment());
        for (SequencePair pair : sequences) {
            if (pair.copy() != null) {
                db.execute("ALTER SEQUENCE " + pair.copy() + " RENAME TO " + Sql.quote(pair.name()));
            }
        }
        for (int i = 0; i < blueprint.indexes().size(); i++) {
            Blueprint.Index index = blueprint.indexes().get(i);
            db.execute("ALTER INDEX " + indexName(i).sql() + " RENAME TO " + Sql.quote(index.name()));
            String subject = index.constraint()
                    ? "CONSTRAINT " + Sql.quote(index.name()) + " ON " + original.sql()
                    : "INDEX " + original.sibling(index.name()).sql();
            comment(db, subject, index.quotedComment());
        }
        grant(db);
    }

    private void grant(Db db) throws SQLException {
        if (Blueprint.privileges(db, original).equals(blueprint.privileges())) {
            return;
        }
        db.execute("REVOKE ALL ON " + original.sql() + " FROM " + blueprint.owner());
        for (Blueprint.Privilege privilege : blueprint.privileges()) {
            db.execute("GRANT %s ON %s TO %s%s"
                    .formatted(
                            privilege.kind(),
                            original.sql(),
                            privilege.grantee(),
                            privilege.grantable() ? " WITH GRANT OPTION" : ""));
        }
    }

    private static void comment(Db db, String subject, @Nullable String quoted) throws SQLException {
        if (quoted != null) {
            db.execute("COMMENT ON " + subject + " IS " + quoted);
        }
    }

    private TableName indexName(int index) {
        return copy.sibling(copy.name() + "_" + index);
    }

    private List<SequencePair> sequences(Db db) throws SQLException {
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
        void matchType(Db db) throws SQLException {
            if (copy != null) {
                db.execute("ALTER SEQUENCE " + copy + " AS "
                        + db.text(
                                        "SELECT seqtypid::regtype::text FROM pg_sequence WHERE seqrelid = ?::regclass",
                                        original)
                                .orElseThrow());
            }
        }

        void catchUp(Db db) throws SQLException {
            if (copy != null) {
                db.text("""
                        SELECT setval(seqrelid, o.last_value, o.is_called) FROM %s o, %s c, pg_sequence
                        WHERE seqrelid = ?::regclass AND (NOT c.is_called OR sign(o.last_value::numeric - c.last_value) = sign(seqincrement))""".formatted(original, copy), copy);
            }
        }
    }
}
