package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a table's definition that {@code CREATE TABLE LIKE} does not copy, and that can be added to a copy.
 * {@link CatalogSnapshot} then checks whether the copy is the same as the table.
 *
 * @param storage the clauses that follow the column list in CREATE TABLE
 */
public record TableDefinition(
        boolean unlogged,
        String storage,
        String owner,
        List<Privilege> privileges,
        List<Index> indexes,
        @Nullable String quotedComment,
        String replicaIdentity) {

    /**
     * An SQL expression for the text that follows the table's name in CREATE INDEX. It expects the pg_class rows t and
     * i.
     */
    static final String INDEX_DEFINITION = """
            substr(pg_get_indexdef(i.oid), 1 + length(format(
              'CREATE %sINDEX %I ON %s.%I ', CASE WHEN indisunique THEN 'UNIQUE ' END, i.relname, t.relnamespace::regnamespace, t.relname)))""";

    /**
     * A privilege on the table.
     *
     * @param grantee the role's name as it is written in SQL
     */
    public record Privilege(String kind, String grantee, boolean grantable) {}

    /**
     * An index of the table.
     *
     * @param constraint whether the index is created by ADD CONSTRAINT
     * @param definition the text that follows the constraint's name, or the table's name in CREATE INDEX
     */
    public record Index(
            String name,
            boolean constraint,
            boolean unique,
            String definition,
            @Nullable String quotedComment) {

        public void create(Session db, TableName table, String indexName) throws SQLException {
            String quoted = Sql.quote(indexName);
            db.execute(
                    constraint
                            ? "ALTER TABLE %s ADD CONSTRAINT %s %s".formatted(table.sql(), quoted, definition)
                            : "CREATE %sINDEX %s ON %s %s"
                                    .formatted(unique ? "UNIQUE " : "", quoted, table.sql(), definition));
            if (quotedComment != null) {
                String subject = constraint
                        ? "CONSTRAINT " + quoted + " ON " + table.sql()
                        : "INDEX " + table.sibling(indexName).sql();
                db.execute("COMMENT ON " + subject + " IS " + quotedComment);
            }
        }

        public void drop(Session db, TableName table) throws SQLException {
            db.execute(
                    constraint
                            ? "ALTER TABLE " + table.sql() + " DROP CONSTRAINT " + Sql.quote(name)
                            : "DROP INDEX " + table.sibling(name).sql());
        }
    }

    public static TableDefinition of(Session db, TableName table) throws SQLException {
        return db.first(
                        """
                SELECT relpersistence = 'u',
                       concat('USING ', quote_ident(amname),
                              ' WITH (' || (SELECT string_agg(format('%I = %L', option_name, option_value), ', ') FROM pg_options_to_table(reloptions)) || ')',
                              ' TABLESPACE ' || (SELECT quote_ident(spcname) FROM pg_tablespace WHERE oid = reltablespace)),
                       relowner::regrole::text, quote_literal(obj_description(c.oid, 'pg_class')),
                       CASE relreplident WHEN 'f' THEN 'FULL' WHEN 'n' THEN 'NOTHING' ELSE 'DEFAULT' END
                FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE c.oid = ?::regclass""",
                        row -> new TableDefinition(
                                row.getBoolean(1),
                                row.getString(2),
                                row.getString(3),
                                privileges(db, table),
                                indexes(db, table),
                                row.getString(4),
                                row.getString(5)),
                        table.sql())
                .orElseThrow();
    }

    /**
     * Returns whether the table has no pages, and so no row that any transaction could see or commit. Returns false if
     * the table is locked.
     */
    public static boolean blank(Session db, TableName table) throws SQLException {
        String noPage = """
                SELECT amname = 'heap' AND has_table_privilege(c.oid, 'SELECT') AND pg_relation_size(c.oid) = 0
                FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE c.oid = ?::regclass""";
        // A server that is only compatible with PostgreSQL may report a size of zero for any table.
        String noRow = "SELECT NOT EXISTS (TABLE " + table.sql() + ")";
        AtomicBoolean blank = new AtomicBoolean();
        db.unlessLocked(() -> blank.set(db.queryBoolean(noPage, table.sql()) && db.queryBoolean(noRow)));
        return blank.get();
    }

    public static List<Privilege> privileges(Session db, TableName table) throws SQLException {
        return db.list("""
                SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, is_grantable
                FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))) WHERE oid = ?::regclass""", row -> new Privilege(row.getString(1), row.getString(2), row.getBoolean(3)), table.sql());
    }

    /**
     * Revokes what default privileges have granted to other roles on a new table, whose rows they may not be allowed to
     * see.
     */
    public static void revokeFromOthers(Session db, TableName table) throws SQLException {
        String owner = db.text("SELECT relowner::regrole::text FROM pg_class WHERE oid = ?::regclass", table.sql())
                .orElseThrow();
        for (String grantee : privileges(db, table).stream()
                .map(Privilege::grantee)
                .distinct()
                .toList()) {
            if (!grantee.equals(owner)) {
                db.execute("REVOKE ALL ON " + table.sql() + " FROM " + grantee);
            }
        }
    }

    /**
     * Disables the forced row security and the triggers that an event trigger may have added to one of dbload's own
     * tables when it was created. Forced row security would hide the rows from their owner, and triggers could change
     * them.
     */
    public static void exempt(Session db, TableName table) throws SQLException {
        if (db.queryBoolean(
                "SELECT relforcerowsecurity OR relhastriggers FROM pg_class WHERE oid = ?::regclass", table.sql())) {
            db.execute("ALTER TABLE " + table.sql() + " NO FORCE ROW LEVEL SECURITY, DISABLE TRIGGER USER");
        }
    }

    private static List<Index> indexes(Session db, TableName table) throws SQLException {
        return db.list(
                """
                SELECT i.relname, c.oid IS NOT NULL, indisunique,
                       coalesce(pg_get_constraintdef(c.oid), %s),
                       quote_literal(coalesce(obj_description(c.oid, 'pg_constraint'), obj_description(i.oid, 'pg_class')))
                FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_class t ON t.oid = indrelid
                LEFT JOIN pg_constraint c ON conindid = i.oid AND conrelid = t.oid AND contype IN ('p', 'u', 'x')
                WHERE t.oid = ?::regclass ORDER BY 1""".formatted(INDEX_DEFINITION),
                row -> new Index(
                        row.getString(1), row.getBoolean(2), row.getBoolean(3), row.getString(4), row.getString(5)),
                table.sql());
    }
}
