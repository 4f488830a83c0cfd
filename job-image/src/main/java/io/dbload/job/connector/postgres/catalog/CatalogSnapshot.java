package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Everything that the catalog records about a table, its columns, indexes, constraints, types and identity sequences,
 * and about the objects that depend on them. It holds whole catalog rows, without their OIDs and statistics, so a
 * comparison also detects differences in features that this code does not know about.
 */
public record CatalogSnapshot(List<Fact> facts) {
    private static final String DEPENDENT = "dependent";
    private static final String OWNED_SEQUENCE = "owned sequence";

    private static final String FACTS = """
            WITH t AS (SELECT * FROM pg_class WHERE oid = ?::regclass),
            relations(oid, part) AS (
              SELECT oid, 'the table' FROM t
              UNION ALL
              SELECT i.oid, 'the index ' || %s FROM t, pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = t.oid
              UNION ALL
              SELECT objid, format('the sequence of %%I', attname)
              FROM t, pg_depend JOIN pg_sequence ON seqrelid = objid JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
              WHERE classid = 'pg_class'::regclass AND refclassid = classid AND refobjid = t.oid AND deptype = 'i'),
            parts(catalog, id, subid, part, name, settings) AS (
              SELECT 'pg_class'::regclass, oid, 0, part, relname::text, jsonb_build_array(
                to_jsonb(c) - '{oid,relname,reltype,relfilenode,relpages,reltuples,relallvisible,relallfrozen,reltoastrelid,relnatts,
                                relhasindex,relhasrules,relhastriggers,relhassubclass,relfrozenxid,relminmxid,relacl}'::text[],
                coalesce(relacl, acldefault(CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char", relowner))::text,
                (SELECT to_jsonb(i) - '{indexrelid,indrelid,indkey,indexprs,indpred,indcheckxmin}'::text[] FROM pg_index i WHERE indexrelid = c.oid),
                (SELECT to_jsonb(s) - 'seqrelid' FROM pg_sequence s WHERE seqrelid = c.oid),
                (SELECT reloptions FROM pg_class toast WHERE toast.oid = c.reltoastrelid))
              FROM relations JOIN pg_class c USING (oid)
              UNION ALL
              SELECT 'pg_class'::regclass, attrelid, attnum, CASE attrelid WHEN t.oid THEN format('the column %%I', attname) ELSE part END, '',
                jsonb_build_array(
                  to_jsonb(a) - '{attrelid,attname,attnum,attndims,attcacheoff,atthasmissing,attmissingval}'::text[],
                  rank() OVER (PARTITION BY attrelid ORDER BY attnum))
              FROM t, relations r JOIN pg_attribute a ON attrelid = r.oid WHERE NOT attisdropped AND (attnum > 0 OR attacl IS NOT NULL)
              UNION ALL
              SELECT 'pg_attrdef'::regclass, d.oid, 0, format('the default of %%I', attname), '', to_jsonb(pg_get_expr(adbin, adrelid))
              FROM t, pg_attrdef d JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum WHERE adrelid = t.oid
              UNION ALL
              SELECT 'pg_constraint'::regclass, c.oid, 0, 'the constraint ' || pg_get_constraintdef(c.oid), conname::text,
                to_jsonb(c) - '{oid,conname,conrelid,conindid,conkey,conbin}'::text[]
              FROM t, pg_constraint c WHERE conrelid = t.oid
              UNION ALL
              SELECT 'pg_trigger'::regclass, g.oid, 0, 'the trigger for ' || pg_get_constraintdef(tgconstraint), '',
                to_jsonb(g) - '{oid,tgname,tgrelid,tgconstraint,tgconstrindid}'::text[]
              FROM t, pg_trigger g WHERE tgrelid = t.oid AND tgisinternal AND tgconstraint <> 0
              UNION ALL
              SELECT 'pg_type'::regclass, y.oid, 0, 'the row type', '', to_jsonb(y) - '{oid,typname,typrelid,typelem,typarray}'::text[]
              FROM t JOIN pg_type own ON own.oid = reltype JOIN pg_type y ON y.oid IN (own.oid, own.typarray))
            SELECT part, name, 'settings', settings::text FROM parts
            UNION ALL
            SELECT part, name, 'comment', description FROM parts JOIN pg_description ON (objoid, classoid, objsubid) = (id, catalog, subid)
            UNION ALL
            SELECT part, name, 'label', (provider, label)::text FROM parts JOIN pg_seclabel ON (objoid, classoid, objsubid) = (id, catalog, subid)
            UNION ALL
            SELECT DISTINCT part, name, 'dependency', (deptype, refclassid, refobjid, refobjsubid)::text
            FROM parts JOIN pg_depend ON (classid, objid, objsubid) = (catalog, id, subid)
            WHERE (refclassid, refobjid) NOT IN (SELECT catalog, id FROM parts)
            UNION ALL
            SELECT DISTINCT part, name,
              CASE WHEN classid = 'pg_class'::regclass AND objid IN (SELECT seqrelid FROM pg_sequence) THEN '%s' ELSE '%s' END,
              pg_describe_object(classid, objid, objsubid)
            FROM t, parts JOIN pg_depend ON (refclassid, refobjid, refobjsubid) = (catalog, id, subid)
            WHERE (classid, objid) NOT IN (SELECT catalog, id FROM parts) AND (classid, objid) <> ('pg_class'::regclass, reltoastrelid)
            ORDER BY 1, 2, 3, 4""".formatted(TableDefinition.INDEX_DEFINITION, OWNED_SEQUENCE, DEPENDENT);

    /**
     * One property of a part of the table.
     *
     * @param part describes the part without using its name, which a copy does not have yet
     */
    public record Fact(String part, String name, String aspect, String value) {}

    public static CatalogSnapshot of(Session db, TableName table) throws SQLException {
        return new CatalogSnapshot(db.list(
                FACTS,
                row -> new Fact(row.getString(1), row.getString(2), row.getString(3), row.getString(4)),
                table.sql()));
    }

    /** Returns a view, trigger, policy or other object that would be dropped with the table, if there is one. */
    public Optional<String> dependent() {
        return facts.stream()
                .filter(fact -> fact.aspect().equals(DEPENDENT))
                .map(Fact::value)
                .findFirst();
    }

    /**
     * Returns the snapshot without what a copy gets only during the swap: the names, and the sequences of serial
     * columns.
     */
    public CatalogSnapshot beforeSwap() {
        return new CatalogSnapshot(facts.stream()
                .filter(fact -> !fact.aspect().equals(OWNED_SEQUENCE))
                .map(fact -> new Fact(fact.part(), "", fact.aspect(), fact.value()))
                .toList());
    }

    /** Describes one difference between the two definitions, or returns empty if they are the same. */
    public Optional<String> difference(CatalogSnapshot other) {
        Map<Fact, Integer> balance = new LinkedHashMap<>();
        facts.forEach(fact -> balance.merge(fact, 1, Integer::sum));
        other.facts.forEach(fact -> balance.merge(fact, -1, Integer::sum));
        return balance.entrySet().stream()
                .filter(entry -> entry.getValue() != 0)
                .map(entry -> "the " + entry.getKey().aspect() + " of "
                        + entry.getKey().part())
                .findFirst();
    }
}
