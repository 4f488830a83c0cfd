package io.dbload.job.connector.jdbc.schema;

import io.dbload.job.connector.jdbc.SqlFragment;
import io.dbload.job.spi.schema.Omission;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;

/** Lists what a copy of PostgreSQL's tables leaves behind. */
final class PostgresOmissions {
    private PostgresOmissions() {}

    /** @param tables an array of oids */
    static Map<Long, List<Omission>> ofTables(Connection connection, String tables) throws SQLException {
        return PostgresCatalog.byOid(
                connection,
                SqlFragment.of("""
                SELECT c.oid, kind, name, nspname, relname, reason FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace, LATERAL (
                  SELECT 'trigger', tgname::text, NULL FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal
                  UNION ALL SELECT 'rule', rulename, NULL FROM pg_rewrite WHERE ev_class = c.oid
                  UNION ALL SELECT 'policy', polname, NULL FROM pg_policy WHERE polrelid = c.oid
                  UNION ALL SELECT 'setting', 'row_level_security', NULL WHERE relrowsecurity
                  UNION ALL SELECT 'statistics', stxname, NULL FROM pg_statistic_ext WHERE stxrelid = c.oid
                  UNION ALL SELECT 'tablespace', spcname, NULL FROM pg_tablespace s WHERE s.oid = reltablespace
                  UNION ALL SELECT 'table type', reloftype::regtype::text, 'the table gets the type''s columns' WHERE reloftype <> 0
                  UNION ALL SELECT 'access method', amname, NULL FROM pg_am m WHERE m.oid = relam AND amname <> 'heap'
                  UNION ALL SELECT DISTINCT 'security label', provider, NULL FROM pg_seclabel WHERE classoid = c.tableoid AND objoid = c.oid
                  UNION ALL SELECT 'setting', i.relname, 'the index gets the default tablespace and statistics targets'
                    FROM pg_index JOIN pg_class i ON i.oid = indexrelid
                    WHERE indrelid = c.oid AND (i.reltablespace <> 0 OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = i.oid AND attstattarget >= 0))
                  UNION ALL SELECT 'foreign key', conname, 'it has a PERIOD' FROM pg_constraint k
                    WHERE conrelid = c.oid AND contype = 'f' AND conparentid = 0 AND to_jsonb(k) -> 'conperiod' = 'true'
                  UNION ALL SELECT 'name of constraint', conname, 'the column gets a plain NOT NULL' FROM pg_constraint
                    WHERE conrelid = c.oid AND contype = 'n' AND convalidated AND conislocal AND (connoinherit OR conname !~ '_not_null[0-9]*$')
                  UNION ALL SELECT 'publication', pubname, NULL FROM pg_publication_rel JOIN pg_publication p ON p.oid = prpubid
                            WHERE prrelid = c.oid AND NOT starts_with(pubname, 'dbload_')
                  UNION ALL SELECT 'inheritance', p.relname, 'the table is copied with all its columns, and stands alone'
                            FROM pg_inherits JOIN pg_class p ON p.oid = inhparent WHERE inhrelid = c.oid AND NOT c.relispartition
                  UNION ALL SELECT 'foreign server', srvname, 'the partition becomes an ordinary table'
                            FROM pg_foreign_table JOIN pg_foreign_server s ON s.oid = ftserver WHERE ftrelid = c.oid
                  UNION ALL SELECT 'index', i.relname, 'it is not valid in the source'
                            FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid AND NOT indisvalid
                  UNION ALL SELECT DISTINCT 'grant', CASE grantee WHEN 0 THEN 'public' ELSE pg_get_userbyid(grantee) END, NULL
                            FROM (SELECT relacl UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = c.oid) lists (list), aclexplode(list)
                            WHERE grantee <> relowner) parts (kind, name, reason)
                WHERE c.oid = ANY (?::oid[])""", tables),
                row -> Omission.of(row.getString(2), row.getString(3), PostgresCatalog.name(row, 4), row.getString(6)));
    }

    /** Returns the other objects in the schemas of the tables, apart from other tables, and those that belong to no schema. */
    static List<Omission> besideTables(Connection connection, List<Long> tables, PostgresDependencies used)
            throws SQLException {
        return SqlFragment.of(
                        """
                SELECT kind, name FROM (
                  SELECT tableoid, oid, relnamespace, CASE relkind WHEN 'v' THEN 'view' WHEN 'm' THEN 'materialized view' WHEN 'f' THEN 'foreign table' ELSE 'sequence' END, oid::regclass::text
                  FROM pg_class WHERE relkind IN ('v', 'm', 'f', 'S') AND NOT relispartition AND oid <> ALL (?::oid[])
                  UNION ALL SELECT tableoid, oid, pronamespace, CASE prokind WHEN 'p' THEN 'procedure' ELSE 'function' END, oid::regprocedure::text FROM pg_proc
                  UNION ALL SELECT tableoid, oid, typnamespace, 'type', oid::regtype::text FROM pg_type
                            WHERE typtype = 'b' AND typelem = 0 OR oid <> ALL (?::oid[])
                              AND (typtype IN ('e', 'd', 'r') OR EXISTS (SELECT FROM pg_class c WHERE c.oid = typrelid AND relkind = 'c'))
                  UNION ALL SELECT tableoid, oid, relnamespace, 'table without columns', oid::regclass::text FROM pg_class c WHERE relkind = 'r' AND NOT %s
                  UNION ALL SELECT tableoid, oid, oid, 'grant', format('on schema %%I', nspname) FROM pg_namespace
                    WHERE EXISTS (SELECT FROM aclexplode(nspacl) WHERE grantee <> nspowner AND (grantee <> 0 OR nspname <> 'public'))
                  UNION ALL SELECT tableoid, oid, defaclnamespace, 'grant', format('by default in schema %%s', defaclnamespace::regnamespace) FROM pg_default_acl
                  UNION ALL SELECT t.tableoid, t.oid, typnamespace, 'comment', format('on a part of %%s', t.oid::regtype) FROM pg_type t
                    WHERE EXISTS (SELECT FROM pg_constraint WHERE contypid = t.oid AND obj_description(oid, 'pg_constraint') IS NOT NULL)
                      OR EXISTS (SELECT FROM pg_class c JOIN pg_description ON classoid = c.tableoid AND objoid = c.oid WHERE c.oid = typrelid AND relkind = 'c')
                  UNION ALL SELECT tableoid, oid, oprnamespace, 'operator', oid::regoperator::text FROM pg_operator
                  UNION ALL SELECT tableoid, oid, collnamespace, 'collation', format('%%s.%%I', collnamespace::regnamespace, collname) FROM pg_collation
                  UNION ALL SELECT tableoid, oid, cfgnamespace, 'text search configuration', oid::regconfig::text FROM pg_ts_config
                  UNION ALL SELECT tableoid, oid, extnamespace, 'extension', extname::text FROM pg_extension WHERE extname <> ALL (?::text[])
                ) objects (catalog, id, namespace, kind, name)
                WHERE namespace IN (SELECT relnamespace FROM pg_class WHERE oid = ANY (?::oid[]))
                  AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = catalog AND objid = id
                                  AND (deptype IN ('e', 'i') OR deptype = 'a' AND kind = 'sequence'))
                              UNION ALL SELECT 'event trigger', evtname FROM pg_event_trigger
                              UNION ALL SELECT 'large objects', 'of the database' WHERE EXISTS (TABLE pg_largeobject_metadata)""".formatted(PostgresCatalog.HAS_COLUMNS),
                        used.sequenceOids(),
                        used.typeOids(),
                        used.extensions().keySet().toArray(String[]::new),
                        PostgresCatalog.array(tables))
                .list(connection, row -> new Omission(row.getString(1), row.getString(2), null));
    }
}
