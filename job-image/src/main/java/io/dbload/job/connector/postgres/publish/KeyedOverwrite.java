package io.dbload.job.connector.postgres.publish;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.Mode;
import io.dbload.api.spec.OverwriteBy;
import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.SwapObstacles;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.send.Bisection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Overwrites a table that foreign keys refer to, or a slice of it. Rows whose key is staged are updated, so that the
 * rows referring to them are unaffected. The other old rows are deleted.
 */
final class KeyedOverwrite implements StagedLoad.Change {
    private final Session db;
    private final WriteContext context;
    private final Table table;
    private final StagingTable staging;
    private final Condition slice;
    private final StagedRowMover mover;
    private final List<String> key;
    private final Merge merge;
    private final CascadeGuard guard;
    private final Condition obsolete;
    private boolean obsoleteRowsLeft;

    KeyedOverwrite(
            Session db,
            WriteContext context,
            Table table,
            StagingTable staging,
            Condition slice,
            StagedRowMover mover,
            List<String> key)
            throws SQLException {
        this.db = db;
        this.context = context;
        this.table = table;
        this.staging = staging;
        this.slice = slice;
        this.mover = mover;
        this.key = key;
        this.merge = new Merge(db, context, table, staging, mover, key, "true");
        this.guard = new CascadeGuard(db, table.name());
        this.obsolete = slice.and("ROW(" + Sql.quote(key) + ") IS NOT NULL AND NOT " + merge.isStaged("true"));
    }

    @Override
    public void clear() throws SQLException {
        staging.refuseRepeatedKey(key, "Remove one.");
        if (context.spec().modeOrDefault() == Mode.REPLACE_WHERE) {
            rejectKeysOutsideSlice();
        }
        if (!Set.copyOf(key).equals(Set.copyOf(table.primaryKey()))) {
            deleteRowsWithoutOwnKey();
        }
        // Deleting the old rows early frees their unique values. It may fail, because their references may go away only
        // once the new rows are in.
        Optional<SQLException> refusal = db.withSavepoint(this::deleteObsolete);
        if (refusal.isPresent() && !CascadeGuard.isCausedByReferences(refusal.get())) {
            throw refusal.get();
        }
        obsoleteRowsLeft = refusal.isPresent();
    }

    @Override
    public void fill() throws SQLException {
        List<String> reformatted = reformattedKeyColumns();
        Bisection.Range rows = merge.statement(Stream.concat(reformatted.stream(), merge.valueColumns().stream())
                .toList());
        Session.Action mergeAll =
                () -> guard.write(reformatted, () -> mover.checked(() -> rows.apply(0, Long.MAX_VALUE)));
        guard.require(() -> {
            Optional<SQLException> refusal = db.withSavepoint(mergeAll);
            if (refusal.isEmpty()) {
                return;
            }
            if (!SqlErrors.mayBeARowsFault(refusal.get())) {
                throw refusal.get();
            }
            UniqueClashes clashes = UniqueClashes.find(db, table, staging, merge, slice);
            if (clashes.any()
                    && UniqueClashes.isClash(refusal.get())
                    && (reinsert() || mergeWithoutIndexes(clashes, mergeAll))) {
                obsoleteRowsLeft = false;
                return;
            }
            long staged = staging.rowCount();
            guard.write(reformatted, () -> {
                clashes.park();
                mover.apply(rows);
            });
            // The old version of a bad row is deleted, as in any other overwrite.
            obsoleteRowsLeft |= staging.rowCount() < staged;
        });
    }

    @Override
    public void prune() throws SQLException {
        if (obsoleteRowsLeft) {
            guard.require(this::deleteObsolete);
            requireAllRows();
        }
    }

    /**
     * Rejects staged rows whose key exists outside the slice. A merge would move that row into the slice, whereas an
     * insert would be refused.
     */
    private void rejectKeysOutsideSlice() throws SQLException {
        staging.rejectWhere(
                "%1$s IN (SELECT s.%1$s FROM %2$s JOIN %3$s t ON %4$s WHERE %5$s IS NOT TRUE)"
                        .formatted(StagingTable.ORIGIN, merge.staged(), table.only(), merge.match(), slice.sql()),
                slice.values(),
                null,
                "a row outside the slice has its key");
    }

    /**
     * Deletes the rows whose key is NULL or is shared with another row, because no staged row can be their new version.
     */
    private void deleteRowsWithoutOwnKey() throws SQLException {
        // Arrays compare their elements with the type's own equality operator, whichever schema that is in.
        String arrays =
                key.stream().map(column -> "ARRAY[" + Sql.quote(column) + "]").collect(joining(", "));
        guard.require(() -> {
            delete(slice.and("NOT ROW(" + Sql.quote(key) + ") IS NOT NULL"));
            delete(slice.and("(%1$s) IN (SELECT %1$s FROM %2$s GROUP BY %1$s HAVING count(*) > 1)"
                    .formatted(arrays, table.only())));
        });
    }

    private void deleteObsolete() throws SQLException {
        delete(obsolete);
    }

    private void delete(Condition rows) throws SQLException {
        guard.delete(() -> mover.checked(() -> mover.deleteWhere(table.only(), rows.sql(), rows.values())));
    }

    /**
     * Fails if new rows are missing. A late delete would mistake a new row for an old one if a trigger has changed its
     * key.
     */
    private void requireAllRows() throws SQLException {
        if (table.intercepted()
                && !table.isView()
                && !table.rowSecurity()
                && db.number("SELECT count(*) FROM " + table.only() + " WHERE " + slice.sql(), slice.values())
                        < staging.rowCount()) {
            throw guard.refusal(
                    "would remove new ones too, whose key a trigger has changed. Load the keys as the trigger stores them.");
        }
    }

    /**
     * Returns the key columns in which the source has another representation of an equal value, as citext and numeric
     * allow.
     */
    private List<String> reformattedKeyColumns() throws SQLException {
        List<String> reformatted = new ArrayList<>();
        for (String column : key) {
            if (!table.column(column).orElseThrow().type().builtIn().matches("int[248]|uuid|date")
                    && db.queryBoolean("SELECT EXISTS (SELECT FROM " + table.only() + " t WHERE "
                            + merge.isStaged(merge.differs(List.of(column))) + ")")) {
                reformatted.add(column);
            }
        }
        return reformatted;
    }

    /**
     * Deletes the rows that change and inserts them again in one statement, so that a foreign key with NO ACTION finds
     * them when the statement ends. Tables with triggers are excluded, because a trigger would treat the rows as really
     * deleted.
     */
    private boolean reinsert() throws SQLException {
        if (table.guarded()) {
            return false;
        }
        List<String> loaded = context.mapping().columnNames();
        List<String> columns = table.columns().stream()
                .filter(column -> !column.generated())
                .map(Column::name)
                .toList();
        String values = columns.stream()
                .map(column -> loaded.contains(column) ? staging.value(column) : "t." + Sql.quote(column))
                .collect(joining(", "));
        String sql = """
                WITH gone AS (DELETE FROM %1$s t WHERE %2$s AND NOT %3$s RETURNING t.*),
                kept AS (INSERT INTO %4$s (%5$s) OVERRIDING SYSTEM VALUE SELECT %6$s FROM gone t JOIN %7$s ON %8$s WHERE (SELECT count(*) FROM gone) >= 0),
                added AS (%9$s AND (SELECT count(*) FROM gone) >= 0)
                SELECT count(*) FROM gone""".formatted(
                        table.only(),
                        slice.sql(),
                        merge.isStaged("NOT " + merge.differs(loaded)),
                        table.name().sql(),
                        Sql.quote(columns),
                        values,
                        merge.staged(),
                        merge.match(),
                        merge.insertMissing(merge.staged()));
        return db.withSavepoint(() -> guard.delete(() -> mover.checked(() -> db.number(sql, slice.values()))))
                .isEmpty();
    }

    /**
     * Merges with the conflicting indexes dropped, and then rebuilds them. That is ruled out under replication, where a
     * subscriber would still have its indexes, and by {@code overwriteBy: delete}, which promises not to block readers.
     */
    private boolean mergeWithoutIndexes(UniqueClashes clashes, Session.Action mergeAll) throws SQLException {
        if (table.kind() != 'r'
                || context.spec().requirePostgres().overwriteBy() == OverwriteBy.DELETE
                || SwapObstacles.replicated(db, table.name())) {
            return false;
        }
        return db.withSavepoint(() -> clashes.rebuildAround(() -> {
                    mergeAll.run();
                    if (obsoleteRowsLeft) {
                        deleteObsolete();
                        requireAllRows();
                    }
                }))
                .isEmpty();
    }
}
