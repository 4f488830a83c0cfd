package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/**
 * A table or view as the catalog describes it.
 *
 * @param kind the value of {@code pg_class.relkind}
 * @param hasChildren whether it has partitions, or tables that inherit from it
 * @param intercepted whether triggers or rules can change what an INSERT stores
 */
public record Table(
        TableName name,
        char kind,
        List<Column> columns,
        List<String> primaryKey,
        boolean rowSecurity,
        boolean hasRules,
        boolean hasChildren,
        boolean intercepted,
        boolean refersToItself) {

    public static Optional<Table> describe(Session db, TableName name) throws SQLException {
        return db.first(
                """
                SELECT relkind, row_security_active(c.oid),
                       EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_type <> '1'),
                       EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid),
                       relkind = 'v' OR EXISTS (
                         SELECT FROM pg_trigger WHERE NOT tgisinternal
                         AND (tgrelid = c.oid OR tgrelid IN (SELECT relid FROM pg_partition_tree(c.oid)))),
                       EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND confrelid = c.oid)
                FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = ? AND relname = ?""",
                row -> new Table(
                        name,
                        row.getString(1).charAt(0),
                        Column.allOf(db, name),
                        primaryKey(db, name),
                        row.getBoolean(2),
                        row.getBoolean(3),
                        row.getBoolean(4),
                        row.getBoolean(3) || row.getBoolean(5),
                        row.getBoolean(6)),
                name.schema(),
                name.name());
    }

    public boolean isView() {
        return kind == 'v';
    }

    public boolean isPartitioned() {
        return kind == 'p';
    }

    /** Returns whether a trigger, rule or policy may make a statement silently skip rows. */
    public boolean guarded() {
        return intercepted || rowSecurity;
    }

    /**
     * Returns the name to use in a statement that must reach the table's partitions, but not the rows of inheriting
     * tables.
     */
    public String only() {
        return (kind == 'r' ? "ONLY " : "") + name.sql();
    }

    public Optional<Column> column(String columnName) {
        return columns.stream()
                .filter(column -> column.name().equals(columnName))
                .findFirst();
    }

    /** Returns the reason why COPY cannot write to the table, or empty if it can. */
    public Optional<String> copyRefusal() {
        return isView()
                ? Optional.of("it is a view")
                : rowSecurity ? Optional.of("row-level security applies") : Optional.empty();
    }

    private static List<String> primaryKey(Session db, TableName name) throws SQLException {
        return db.texts("""
                SELECT attname FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
                WHERE conrelid = ?::regclass AND contype = 'p' ORDER BY array_position(conkey, attnum)""", name.sql());
    }
}
