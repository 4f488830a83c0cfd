package io.dbload.job.target.postgres.catalog;

import io.dbload.job.target.postgres.connect.Db;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * All that a copy of a table must have to take its place. A table with anything else is never swapped: see {@link
 * #obstacle}.
 *
 * @param storage what follows the columns in CREATE TABLE
 * @param definitions what CREATE TABLE LIKE copies, to notice when it has changed
 */
public record Blueprint(
        boolean unlogged,
        String storage,
        String owner,
        List<Privilege> privileges,
        List<Index> indexes,
        @Nullable String quotedComment,
        String replicaIdentity,
        List<String> definitions) {

    /** @param grantee as SQL names it */
    public record Privilege(String kind, String grantee, boolean grantable) {}

    /**
     * @param constraint whether it is made by ADD CONSTRAINT
     * @param definition what follows the constraint's name, or the table's name in CREATE INDEX
     */
    public record Index(
            String name,
            boolean constraint,
            boolean unique,
            String definition,
            @Nullable String quotedComment) {}

    public static Blueprint of(Db db, TableName table) throws SQLException {
        return db.first(
                        """
                SELECT relpersistence = 'u',
                       concat('USING ', quote_ident(amname),
                              ' WITH (' || (SELECT string_agg(format('%I = %L', option_name, option_value), ', ') FROM pg_options_to_table(reloptions)) || ')',
                              ' TABLESPACE ' || (SELECT quote_ident(spcname) FROM pg_tablespace WHERE oid = reltablespace)),
                       relowner::regrole::text, quote_literal(obj_description(c.oid, 'pg_class')),
                       CASE relreplident WHEN 'f' THEN 'FULL' WHEN 'n' THEN 'NOTHING' ELSE 'DEFAULT' END
                FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE c.oid = ?::regclass""",
                        row -> new Blueprint(
                                row.getBoolean(1),
                                row.getString(2),
                                row.getString(3),
                                privileges(db, table),
                                indexes(db, table),
                                row.getString(4),
                                row.getString(5),
                                definitions(db, table)),
                        table.sql())
                .orElseThrow();
    }

    /** Why no copy can take the table's place, if none can. */
    public static Optional<String> obstacle(Db db, TableName table) throws SQLException {
        return db.text("""
                WITH t AS (SELECT *, (SELECT typarray FROM pg_type WHERE oid = reltype) AS arraytype FROM pg_class WHERE oid = ?::regclass),
                sequences AS (
                  SELECT s.oid, s.relacl, deptype FROM t, pg_depend JOIN pg_class s ON s.oid = objid AND s.relkind = 'S'
                  WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = t.oid AND deptype IN ('a', 'i')),
                indexes AS (SELECT i.*, c.reltablespace, c.reloptions FROM t, pg_index i JOIN pg_class c ON c.oid = indexrelid WHERE indrelid = t.oid),
                own(classid, objid) AS (
                  SELECT 'pg_class'::regclass, unnest(ARRAY[oid, reltoastrelid]) FROM t
                  UNION ALL SELECT 'pg_type'::regclass, unnest(ARRAY[reltype, arraytype]) FROM t
                  UNION ALL SELECT 'pg_class'::regclass, indexrelid FROM t, pg_index WHERE indrelid IN (t.oid, reltoastrelid)
                  UNION ALL SELECT 'pg_class'::regclass, oid FROM sequences WHERE deptype = 'i'
                  UNION ALL SELECT 'pg_attrdef'::regclass, d.oid FROM t, pg_attrdef d WHERE adrelid = t.oid
                  UNION ALL SELECT 'pg_constraint'::regclass, c.oid FROM t, pg_constraint c WHERE conrelid = t.oid)
                SELECT CASE
                  WHEN relkind = 'v' THEN 'the target is a view'
                  WHEN relkind <> 'r' OR EXISTS (SELECT FROM pg_inherits WHERE t.oid IN (inhrelid, inhparent))
                    THEN 'the table is partitioned, foreign or part of an inheritance'
                  WHEN EXISTS (SELECT FROM pg_constraint WHERE contype = 'f' AND t.oid IN (conrelid, confrelid))
                    THEN 'the table has a foreign key, or one refers to it'
                  WHEN relrowsecurity OR relforcerowsecurity THEN 'the table has row-level security'
                  WHEN EXISTS (SELECT FROM pg_publication_tables WHERE (quote_ident(schemaname) || '.' || quote_ident(tablename)) = format('%s.%I', relnamespace::regnamespace, relname))
                    OR EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = t.oid)
                    OR EXISTS (SELECT FROM pg_replication_slots WHERE database = current_database() AND plugin <> 'pgoutput')
                    THEN 'the table is replicated logically'
                  WHEN EXISTS (SELECT FROM pg_depend d WHERE (refclassid, refobjid) IN (TABLE own) AND (classid, objid) NOT IN (TABLE own)
                               AND (classid, objid) NOT IN (SELECT 'pg_class'::regclass, oid FROM sequences)
                               AND NOT (classid = 'pg_trigger'::regclass AND deptype = 'i'))
                    OR EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = t.oid AND deptype = 'e')
                    THEN 'views, triggers or other objects depend on the table'
                  WHEN EXISTS (SELECT FROM pg_extension WHERE extname IN ('timescaledb', 'citus'))
                    THEN 'TimescaleDB or Citus may manage the table'
                  WHEN NOT (pg_has_role(relowner, 'USAGE') AND has_schema_privilege(relnamespace, 'CREATE') AND has_schema_privilege(relowner, relnamespace, 'CREATE'))
                    THEN 'the role may not replace the table'
                  WHEN reloftype <> 0 OR relreplident = 'i'
                    OR EXISTS (SELECT FROM pg_class toast WHERE toast.oid = t.reltoastrelid AND toast.reloptions IS NOT NULL)
                    OR EXISTS (SELECT FROM aclexplode(relacl) WHERE grantor <> relowner)
                    OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped
                               AND (attacl IS NOT NULL OR attoptions IS NOT NULL OR attstattarget >= 0))
                    OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = t.oid AND NOT convalidated)
                    OR EXISTS (SELECT FROM indexes WHERE NOT indisvalid OR indisclustered OR reltablespace <> 0)
                    OR EXISTS (SELECT FROM indexes JOIN pg_constraint ON conindid = indexrelid
                               WHERE reloptions IS NOT NULL OR obj_description(indexrelid, 'pg_class') IS NOT NULL)
                    OR EXISTS (SELECT FROM sequences s WHERE deptype = 'i' AND (s.relacl IS NOT NULL OR obj_description(s.oid, 'pg_class') IS NOT NULL))
                    OR EXISTS (SELECT FROM pg_seclabel WHERE classoid = 'pg_class'::regclass AND objoid = t.oid)
                    THEN 'the table has settings that a copy would lose'
                END FROM t""", table.sql());
    }

    /** Whether the table has no page, and so no row that any transaction could see or commit. False if it is locked. */
    public static boolean blank(Db db, TableName table) throws SQLException {
        String noPage = """
                SELECT amname = 'heap' AND has_table_privilege(c.oid, 'SELECT') AND pg_relation_size(c.oid) = 0
                FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE c.oid = ?::regclass""";
        // A server that only speaks PostgreSQL's language may give that size for any table.
        String noRow = "SELECT NOT EXISTS (TABLE " + table.sql() + ")";
        AtomicBoolean blank = new AtomicBoolean();
        db.unlessLocked(() -> blank.set(db.holds(noPage, table.sql()) && db.holds(noRow)));
        return blank.get();
    }

    public static List<Privilege> privileges(Db db, TableName table) throws SQLException {
        return db.list("""
                SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, is_grantable
                FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))) WHERE oid = ?::regclass""", row -> new Privilege(row.getString(1), row.getString(2), row.getBoolean(3)), table.sql());
    }

    /** Takes back what default privileges gave others on a new table, whose rows they may have no right to see. */
    public static void revokeFromOthers(Db db, TableName table) throws SQLException {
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

    private static List<Index> indexes(Db db, TableName table) throws SQLException {
        return db.list(
                """
                SELECT i.relname, c.oid IS NOT NULL, indisunique,
                       coalesce(pg_get_constraintdef(c.oid), substr(pg_get_indexdef(i.oid), 1 + length(format(
                         'CREATE %sINDEX %I ON %s.%I ', CASE WHEN indisunique THEN 'UNIQUE ' END, i.relname, t.relnamespace::regnamespace, t.relname)))),
                       quote_literal(coalesce(obj_description(c.oid, 'pg_constraint'), obj_description(i.oid, 'pg_class')))
                FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_class t ON t.oid = indrelid
                LEFT JOIN pg_constraint c ON conindid = i.oid AND conrelid = t.oid AND contype IN ('p', 'u', 'x')
                WHERE t.oid = ?::regclass ORDER BY 1""",
                row -> new Index(
                        row.getString(1), row.getBoolean(2), row.getBoolean(3), row.getString(4), row.getString(5)),
                table.sql());
    }

    private static List<String> definitions(Db db, TableName table) throws SQLException {
        return db.texts("""
                SELECT (attname, attnotnull, attcollation, attstorage, attidentity, pg_get_expr(adbin, adrelid), col_description(attrelid, attnum))::text
                FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
                WHERE attrelid = ?::regclass AND attnum > 0 AND NOT attisdropped
                UNION ALL
                SELECT (conname, pg_get_constraintdef(oid))::text FROM pg_constraint WHERE conrelid = ?::regclass AND contype = 'c'
                ORDER BY 1""", table.sql(), table.sql());
    }
}
