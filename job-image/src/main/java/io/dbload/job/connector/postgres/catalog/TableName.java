package io.dbload.job.connector.postgres.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.LoadException;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A table's schema and name, exactly as the catalog stores them. */
public record TableName(String schema, String name) implements Serializable {
    private static final String PART = "(\"(?:[^\"]|\"\")+\"|[^\".][^.]*)";
    private static final Pattern QUALIFIED_NAME = Pattern.compile("(?:" + PART + "\\.)?" + PART);

    /**
     * Resolves a table name from a manifest. Unquoted names are folded to lower case as in SQL, unless the only table
     * that exists has exactly the given case. A name without a schema is looked up in the role's search path.
     */
    public static TableName resolve(Session db, String text) throws SQLException {
        Matcher parts = QUALIFIED_NAME.matcher(text);
        if (!parts.matches()) {
            throw new LoadException(ErrorCode.INVALID_SPEC, text + " is not the name of a table.");
        }
        for (boolean fold : Identifiers.fold(text).equals(text) ? List.of(true) : List.of(true, false)) {
            String schema = parts.group(1) == null ? null : identifier(parts.group(1), fold);
            Optional<TableName> existing = db.first(
                    """
        SELECT nspname, relname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE coalesce(nspname = ?, pg_table_is_visible(c.oid)) AND relname = ?""",
                    row -> new TableName(row.getString(1), row.getString(2)),
                    schema,
                    identifier(parts.group(2), fold));
            if (existing.isPresent()) {
                return existing.get();
            }
        }
        String schema = parts.group(1) != null
                ? identifier(parts.group(1), true)
                : db.text("SELECT current_schema()")
                        .orElseThrow(() -> new LoadException(
                                ErrorCode.INVALID_SPEC,
                                "The role's search_path has no schema for " + text
                                        + ". Write the table as SCHEMA.NAME."));
        return new TableName(schema, identifier(parts.group(2), true));
    }

    public String sql() {
        return Sql.quote(schema) + "." + Sql.quote(name);
    }

    public TableName sibling(String other) {
        return new TableName(schema, other);
    }

    public boolean exists(Session db) throws SQLException {
        return db.queryBoolean(
                "SELECT true FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = ? AND relname = ?",
                schema,
                name);
    }

    @Override
    public String toString() {
        return Sql.show(schema) + "." + Sql.show(name);
    }

    private static String identifier(String part, boolean fold) {
        String name = part.startsWith("\"")
                ? part.substring(1, part.length() - 1).replace("\"\"", "\"")
                : fold ? Identifiers.fold(part) : part;
        if (name.getBytes(UTF_8).length > Sql.NAME_BYTES) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "The name " + part
                            + " has more than 63 bytes. PostgreSQL would truncate it, and could confuse it with another name. Use a shorter one.");
        }
        return name;
    }
}
