package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import java.io.Serializable;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * The type that a column stores, with domains resolved to their base type.
 *
 * @param modifier the typmod, such as a length or a precision, or -1 if there is none
 * @param display the type as SQL would declare it, such as {@code numeric(12,2)}
 * @param element the type of an array's elements
 * @param money the server's money format, for money and for the composite and range types that may contain it
 * @param countsBytes whether the length of text is its number of bytes, as in a database whose encoding is SQL_ASCII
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
        @Nullable MoneyFormat money,
        boolean countsBytes)
        implements Serializable {

    /** Resolves a type as a column would declare it, but without its modifiers. */
    public static PgType named(Session db, String declaration) throws SQLException {
        return read(db, db.number("SELECT ?::regtype::oid", declaration), -1);
    }

    static PgType read(Session db, long oid, int modifier) throws SQLException {
        return db.first(
                        """
                SELECT typtype, typbasetype, typtypmod, nspname, typname, format_type(t.oid, nullif(?, -1)), typdelim,
                       CASE WHEN typinput = 'array_in'::regproc THEN typelem END,
                       t.oid = 'pg_catalog.money'::regtype OR typtype IN ('c', 'r', 'm'), getdatabaseencoding() = 'SQL_ASCII'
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
                                        row.getBoolean(9) ? MoneyFormat.read(db) : null,
                                        row.getBoolean(10)),
                        modifier,
                        oid)
                .orElseThrow();
    }

    /** Returns the name of a built-in type, or an empty string for any other type. */
    public String builtIn() {
        return schema.equals("pg_catalog") ? name : "";
    }

    /**
     * Returns the name to use in a cast. It has no modifier, because an explicit cast to varchar(10) truncates a value
     * that an assignment would refuse.
     */
    public String unmodified() {
        return Sql.quote(schema) + "." + Sql.quote(name);
    }

    /** Returns the precision of a numeric type that has a modifier. */
    public int precision() {
        return (modifier - 4) >> 16 & 0xffff;
    }

    /** Returns the scale of a numeric type that has a modifier. The scale may be negative. */
    public int scale() {
        return (((modifier - 4) & 0x7ff) ^ 1024) - 1024;
    }

    /** Returns the length of a varchar or char type that has a modifier. */
    public int length() {
        return modifier - 4;
    }
}
