package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;

/**
 * The collations and equality operators of a table's columns, where they differ from the default.
 *
 * @param collations the SQL name of each collation, by column
 * @param operators the qualified equality operators, by column. The operator of an extension's type, such as citext,
 *     may be outside the role's search path
 */
public record ColumnEquality(Map<String, String> collations, Map<String, String> operators) {
    /** Reads the collations and operators of a table. A table that does not exist has only the defaults. */
    public static ColumnEquality of(Session db, TableName table) throws SQLException {
        return new ColumnEquality(byColumn(db, table, """
                SELECT attname, format('%s.%I', collnamespace::regnamespace, collname)
                FROM pg_attribute JOIN pg_type t ON t.oid = atttypid JOIN pg_collation c ON c.oid = attcollation
                WHERE attrelid = to_regclass(?) AND attnum > 0 AND attcollation <> typcollation"""), byColumn(db, table, """
                WITH RECURSIVE types(attname, oid) AS (
                  SELECT attname, atttypid FROM pg_attribute WHERE attrelid = to_regclass(?) AND attnum > 0
                  UNION ALL SELECT attname, typbasetype FROM types JOIN pg_type USING (oid) WHERE typtype = 'd')
                SELECT attname, format('OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname)
                FROM types JOIN pg_opclass ON opcintype = types.oid AND opcdefault JOIN pg_am m ON m.oid = opcmethod AND amname = 'btree'
                JOIN pg_amop ON amopfamily = opcfamily AND amoplefttype = opcintype AND amoprighttype = opcintype AND amopstrategy = 3
                JOIN pg_operator o ON o.oid = amopopr
                WHERE oprnamespace <> 'pg_catalog'::regnamespace AND has_schema_privilege(oprnamespace, 'USAGE')"""));
    }

    /** Returns the COLLATE clause that follows the column's type in a definition, or an empty string. */
    public String collate(String column) {
        return collations.containsKey(column) ? " COLLATE " + collations.get(column) : "";
    }

    /** Returns the SQL condition that two values of a column are equal. */
    public String equal(String column, String left, String right) {
        return left + " " + operators.getOrDefault(column, "=") + " " + right;
    }

    private static Map<String, String> byColumn(Session db, TableName table, String query) throws SQLException {
        Map<String, String> found = new HashMap<>();
        db.list(query, row -> Map.entry(row.getString(1), row.getString(2)), table.sql())
                .forEach(entry -> found.put(entry.getKey(), entry.getValue()));
        return found;
    }
}
