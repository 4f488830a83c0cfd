package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A column of a table.
 *
 * @param declaration the declared type, which may be a domain
 * @param required whether a row must supply a value, because the column is NOT NULL and has no default
 * @param sequence the SQL name of the sequence that supplies the column's default
 */
public record Column(
        String name,
        String declaration,
        PgType type,
        boolean required,
        boolean generated,
        boolean alwaysIdentity,
        @Nullable String sequence)
        implements Serializable {

    public static List<Column> allOf(Session db, TableName table) throws SQLException {
        Map<List<Long>, PgType> types = new HashMap<>();
        return db.list(
                """
                SELECT attname, format_type(atttypid, atttypmod), atttypid, atttypmod,
                       (attnotnull OR typnotnull) AND NOT atthasdef AND attidentity = '' AND typdefaultbin IS NULL,
                       attgenerated <> '', attidentity = 'a',
                       coalesce(pg_get_serial_sequence(attrelid::regclass::text, attname), (
                         SELECT refobjid::regclass::text FROM pg_attrdef d JOIN pg_depend ON classid = 'pg_attrdef'::regclass AND objid = d.oid
                         WHERE adrelid = attrelid AND adnum = attnum AND refclassid = 'pg_class'::regclass
                         AND pg_get_expr(adbin, adrelid) = format('nextval(%L::regclass)', refobjid::regclass) LIMIT 1))
                FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
                WHERE attrelid = ?::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum""",
                row -> {
                    List<Long> key = List.of(row.getLong(3), row.getLong(4));
                    PgType type = types.get(key);
                    if (type == null) {
                        type = PgType.read(db, row.getLong(3), row.getInt(4));
                        types.put(key, type);
                    }
                    return new Column(
                            row.getString(1),
                            row.getString(2),
                            type,
                            row.getBoolean(5),
                            row.getBoolean(6),
                            row.getBoolean(7),
                            row.getString(8));
                },
                table.sql());
    }
}
