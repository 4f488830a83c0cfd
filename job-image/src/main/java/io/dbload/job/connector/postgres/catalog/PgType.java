package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import java.io.Serializable;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * What a column stores, seen through any domains.
 *
 * @param modifier the typmod, such as a length or a precision; -1 if there is none
 * @param display as SQL would declare it, such as {@code numeric(12,2)}
 * @param element the type of an array's elements
 * @param money the server's format, for money and for the composites and ranges that may have money in them
 */
public record PgType(
        int oid,
        String schema,
        String name,
        int modifier,
        String display,
        boolean isEnum,
        char delimiter,
        @Nullable PgType element,
        @Nullable MoneyFormat money)
        implements Serializable {
    public PgType(
            int oid,
            String schema,
            String name,
            int modifier,
            String display,
            boolean isEnum,
            char delimiter,
            @Nullable PgType element) {
        this(oid, schema, name, modifier, display, isEnum, delimiter, element, null);
    }

    static PgType read(Session db, long oid, int modifier) throws SQLException {
        return db.first(
                        """
                SELECT typtype, typbasetype, typtypmod, nspname, typname, format_type(t.oid, nullif(?, -1)), typdelim,
                       CASE WHEN typinput = 'array_in'::regproc THEN typelem END,
                       t.oid = 'pg_catalog.money'::regtype OR typtype IN ('c', 'r', 'm')
                FROM pg_type t JOIN pg_namespace n ON n.oid = typnamespace WHERE t.oid = ?""",
                        row -> row.getString(1).equals("d")
                                ? read(db, row.getLong(2), row.getInt(3))
                                : new PgType(
                                        (int) oid,
                                        row.getString(4),
                                        row.getString(5),
                                        modifier,
                                        row.getString(6),
                                        row.getString(1).equals("e"),
                                        row.getString(7).charAt(0),
                                        row.getLong(8) == 0 ? null : read(db, row.getLong(8), modifier),
                                        row.getBoolean(9) ? MoneyFormat.read(db) : null),
                        modifier,
                        oid)
                .orElseThrow();
    }

    /** The name of a built-in type, and "" for any other. */
    public String builtIn() {
        return schema.equals("pg_catalog") ? name : "";
    }

    /** For a cast. Without its modifier, since an explicit cast to varchar(10) cuts where an assignment refuses. */
    public String unmodified() {
        return Sql.quote(schema) + "." + Sql.quote(name);
    }

    /** Of a numeric with a modifier. */
    public int precision() {
        return (modifier - 4) >> 16 & 0xffff;
    }

    /** Of a numeric with a modifier. It may be negative. */
    public int scale() {
        return (((modifier - 4) & 0x7ff) ^ 1024) - 1024;
    }

    /** Of a varchar or char with a modifier. */
    public int length() {
        return modifier - 4;
    }
}
