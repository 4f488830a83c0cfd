package io.dbload.job.connector.sqlite;

import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.changes.ChangeColumns;
import java.sql.SQLException;
import java.util.List;

/**
 * Applies a batch of a source's changes to its mirror, through a temporary table. All changed rows are deleted before any
 * is inserted, so unique values may change places.
 */
final class MirrorChanges {
    private static final Relation STAGED = new Relation("_dbload_changes", Relation.Type.TABLE, false, false, false);

    private final SqliteDb db;
    private final Relation relation;
    private final ColumnMapping<StoredType> mapping;
    private final List<String> key;

    MirrorChanges(SqliteDb db, Relation relation, TableWrite write) {
        this.db = db;
        this.relation = relation;
        this.mapping = write.mapping();
        this.key = mapping.key(write.spec());
    }

    /** Creates the table that takes the rows. Its columns have no type, so it stores each value as it is bound. */
    Relation begin() throws SQLException {
        db.execute("CREATE TEMP TABLE %s (%s)"
                .formatted(
                        STAGED.sql(),
                        Identifiers.quote(
                                columns().stream().map(TargetColumn::name).toList())));
        return STAGED;
    }

    List<TargetColumn<StoredType>> columns() {
        return mapping.links().stream().map(ColumnMapping.Link::column).toList();
    }

    void apply() throws SQLException {
        fillUnchanged();
        // The plus sign lets the mirror's column convert a value before comparing it, as it did before storing it.
        String values =
                key.stream().map(column -> "+" + Identifiers.quote(column)).collect(joining(", "));
        String changed = "FROM %s WHERE (%s) IN (SELECT %s FROM %s)"
                .formatted(relation.sql(), Identifiers.quote(key), values, STAGED.sql());
        db.execute("DELETE " + changed);
        if (relation.hasTriggers() && db.queryBoolean("SELECT true " + changed + " LIMIT 1")) {
            throw SqliteFailures.skippedRows(relation, "delete");
        }
        db.execute("INSERT OR ABORT INTO %1$s (%2$s) SELECT %2$s FROM %3$s WHERE NOT %4$s"
                .formatted(
                        relation.sql(), Identifiers.quote(mapping.columnNames()), STAGED.sql(), ChangeColumns.DELETES));
        if (relation.hasTriggers()
                && db.queryBoolean("SELECT (SELECT count(*) %s) < count(*) FROM %s WHERE NOT %s"
                        .formatted(changed, STAGED.sql(), ChangeColumns.DELETES))) {
            throw SqliteFailures.skippedRows(relation, "insert");
        }
        db.execute("DROP TABLE temp." + STAGED.sql());
    }

    private void fillUnchanged() throws SQLException {
        List<ColumnMapping.Link<StoredType>> columns = ChangeColumns.possiblyUnchanged(mapping, key);
        if (columns.isEmpty()) {
            return;
        }
        String marks = "s." + ChangeColumns.UNCHANGED;
        db.execute("UPDATE %s AS s SET %s, %s = NULL FROM %s AS t WHERE %s IS NOT NULL AND %s"
                .formatted(
                        STAGED.sql(),
                        ChangeColumns.fillUnchanged(columns),
                        ChangeColumns.UNCHANGED,
                        relation.sql(),
                        marks,
                        key.stream()
                                .map(column -> "t." + Identifiers.quote(column) + " = +s."
                                        + ChangeColumns.original(
                                                mapping.link(column, "key").ordinal()))
                                .collect(joining(" AND "))));
        if (db.queryBoolean("SELECT true FROM " + STAGED.sql() + " AS s WHERE " + marks + " IS NOT NULL LIMIT 1")) {
            throw ChangeColumns.rowMissing(relation.name());
        }
    }
}
