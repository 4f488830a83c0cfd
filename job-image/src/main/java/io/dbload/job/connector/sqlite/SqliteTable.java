package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.SqliteSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.TargetColumn;
import io.dbload.planner.Hashes;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The definition of a target's table, which is sent to tasks.
 *
 * @param columns all columns that the table will have
 * @param key the primary key, if the table is being created
 */
record SqliteTable(String name, List<TargetColumn<StoredType>> columns, List<String> key, List<List<String>> indexes)
        implements Serializable {
    static SqliteTable of(TableWrite write, boolean created) {
        SqliteSpec spec = requireNonNull(write.spec().sqlite());
        ColumnMapping<StoredType> mapping = write.mapping();

        if (spec.table().matches("(?is)(sqlite_|_dbload_).*")
                || spec.indexesOrDefault().stream().anyMatch(List::isEmpty)) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "A table's name cannot start with sqlite_ or _dbload_, and an index needs a column.");
        }
        return new SqliteTable(
                spec.table(),
                mapping.after(),
                mapping.resolve(created ? write.spec().key() : null, "key"),
                spec.indexesOrDefault().stream()
                        .map(index -> mapping.resolveInTable(index, "indexes"))
                        .toList());
    }

    String sql() {
        return Identifiers.quote(name);
    }

    /** @param copied the definition of its source, or null for a table of nothing but its columns and its key */
    Relation create(SqliteDb db, @Nullable CopiedDefinition copied) throws SQLException {
        if (copied == null) {
            return create(db);
        }
        copied.create(db, this);
        return Relation.find(db, name).orElseThrow();
    }

    Relation create(SqliteDb db) throws SQLException {
        String definitions = columns.stream()
                .map(column -> definition(column) + (key.contains(column.name()) ? " NOT NULL" : ""))
                .collect(joining(", "));
        db.execute("CREATE TABLE " + sql() + " (" + definitions
                + (key.isEmpty() ? "" : ", PRIMARY KEY (" + Identifiers.quote(key) + ")") + ")");
        return Relation.find(db, name).orElseThrow();
    }

    /**
     * Adds a column. A STRICT table accepts only four type names, so the other types are declared as ANY, which stores
     * them as an ordinary table would.
     */
    void add(SqliteDb db, TargetColumn<StoredType> column, boolean strict) throws SQLException {
        boolean known = !strict || column.type().display().matches("INTEGER|REAL|TEXT|BLOB");
        db.execute("ALTER TABLE " + sql() + " ADD COLUMN "
                + (known ? definition(column) : Identifiers.quote(column.name()) + " ANY"));
    }

    void checkSupportedBy(Relation relation, List<TargetColumn<StoredType>> added) {
        if (relation.type() == Relation.Type.TABLE) {
            return;
        }
        String what = sql() + (relation.type() == Relation.Type.VIEW ? " is a view" : " is a virtual table");
        if (!added.isEmpty()) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "%s, so SQLite cannot add %s to it. Recreate it with what is missing, or set schemaPolicy to ignoreExtra."
                            .formatted(
                                    what,
                                    Identifiers.quote(added.stream()
                                            .map(TargetColumn::name)
                                            .toList())));
        }
        if (!indexes.isEmpty()) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC, what + ", which SQLite cannot index. Remove sqlite.indexes.");
        }
    }

    void buildIndexes(SqliteDb db) throws SQLException {
        for (List<String> index : indexes) {
            if (Index.allOf(db, name).stream()
                    .noneMatch(present ->
                            present.condition() == null && present.columns().equals(index))) {
                String indexName = name + "_" + String.join("_", index);
                db.execute("CREATE INDEX "
                        + Identifiers.quote(
                                !db.has(indexName)
                                        ? indexName
                                        : indexName + "_" + Hashes.of(index).substring(0, 8))
                        + " ON " + sql() + " (" + Identifiers.quote(index) + ")");
            }
        }
    }

    private static String definition(TargetColumn<StoredType> column) {
        return Identifiers.quote(column.name()) + " " + column.type().display();
    }
}
