package io.dbload.job.target.postgres.publish;

import io.dbload.api.spec.OverwriteBy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.LoadException;
import io.dbload.job.target.postgres.catalog.Referrers;
import io.dbload.job.target.postgres.catalog.Table;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.connect.SqlErrors;
import io.dbload.job.target.postgres.ledger.Locks;
import io.dbload.job.target.postgres.schema.SparkCondition;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Replaces the rows of a table, or of a slice of it, and keeps the table itself and every other table as they are. */
final class Overwrite implements StagedLoad.Change {
    private final Db db;
    private final Attempt attempt;
    private final Table table;
    private final Staging staging;
    private final Optional<SparkCondition> slice;
    private final Transfer transfer;
    private final boolean truncates;
    /** Rows that others refer to must stay where they are, so they are updated by this key and not replaced. */
    private final List<String> key;

    private final boolean deletesLast;

    /** @param referrerChanges whether rows that refer to the old ones may be on their way out too */
    Overwrite(
            Db db,
            Attempt attempt,
            Table table,
            Staging staging,
            Optional<SparkCondition> slice,
            Transfer transfer,
            boolean referrerChanges)
            throws SQLException {
        this.db = db;
        this.attempt = attempt;
        this.table = table;
        this.staging = staging;
        this.slice = slice;
        this.transfer = transfer;
        boolean referred = Referrers.any(db, table.name());
        this.truncates = !referred && slice.isEmpty() && mayTruncate(db, attempt.spec(), table);
        this.key = referred || (slice.isPresent() && table.refersToItself()) ? key() : List.of();
        this.deletesLast = referrerChanges && !key.isEmpty();
    }

    @Override
    public void clear() throws SQLException {
        if (!key.isEmpty()) {
            staging.keepOnePerKey(key, Optional.empty());
            refuseKeysOutsideSlice(key);
        }
        if (truncates) {
            Locks.patiently(db, table.name(), () -> db.execute("TRUNCATE " + table.only()));
        } else if (!deletesLast) {
            sparingOthers(this::delete);
        }
    }

    @Override
    public void fill() throws SQLException {
        sparingOthers(key.isEmpty() ? transfer::insert : () -> transfer.merge(key, table.only()));
    }

    @Override
    public void prune() throws SQLException {
        if (deletesLast) {
            sparingOthers(() -> {
                delete();
                db.execute("SET CONSTRAINTS ALL IMMEDIATE");
            });
        }
    }

    /** Fails if a step cascades to another table, or is refused for the sake of one. */
    private void sparingOthers(Db.Action step) throws SQLException {
        Map<String, Long> before = Referrers.changedRows(db, table.name(), false);
        try {
            step.run();
        } catch (SQLException e) {
            // A transfer names the rows that are at fault, so what is left is the fault of the delete, perhaps
            // deferred.
            if (SqlErrors.is(e, "23")) {
                throw wouldChange("is refused: " + SqlErrors.describe(e));
            }
            throw e;
        }
        for (Map.Entry<String, Long> other :
                Referrers.changedRows(db, table.name(), false).entrySet()) {
            if (!other.getValue().equals(before.get(other.getKey()))) {
                throw wouldChange("would change rows of " + other.getKey() + ", which refer to them.");
            }
        }
    }

    /** TRUNCATE passes policies by, and a publication may not pass it on. */
    static boolean mayTruncate(Db db, TargetSpec spec, Table table) throws SQLException {
        return spec.requirePostgres().overwriteBy() != OverwriteBy.DELETE
                && !table.isView()
                && table.kind() != 'f'
                && !table.rowSecurity()
                && db.holds("""
        SELECT has_table_privilege(t, 'TRUNCATE') AND NOT EXISTS (
          SELECT FROM pg_publication JOIN pg_publication_tables USING (pubname)
          JOIN pg_namespace n ON nspname = schemaname JOIN pg_class p ON relnamespace = n.oid AND relname = tablename
          WHERE NOT pubtruncate AND (p.oid = t OR p.oid IN (SELECT relid FROM pg_partition_tree(t)))
          OR p.oid <> t AND p.oid IN (SELECT relid FROM pg_partition_ancestors(t)))
        FROM CAST(? AS regclass) t""", table.name().sql());
    }

    /** None if the source lacks it: the old rows can then go only if nothing refers to them. */
    private List<String> key() {
        List<String> wanted = attempt.spec().key() != null ? attempt.mapping().key(attempt.spec()) : table.primaryKey();
        return attempt.mapping().columns().containsAll(wanted) ? wanted : List.of();
    }

    /** A merge would move such a row into the slice, where an insert would be refused. */
    private void refuseKeysOutsideSlice(List<String> key) throws SQLException {
        if (slice.isPresent()) {
            List<Long> origins = db.list(
                    "SELECT s.%s FROM %s s JOIN (SELECT * FROM %s WHERE %s IS NOT TRUE) t ON %s ORDER BY 1"
                            .formatted(
                                    Staging.ORIGIN,
                                    staging.sql(),
                                    table.only(),
                                    slice.get().sql(),
                                    Transfer.sameKey(key)),
                    row -> row.getLong(1),
                    slice.get().values());
            for (long origin : origins) {
                staging.reject(origin, null, "a row outside the slice has its key");
            }
        }
    }

    private void delete() throws SQLException {
        String gone = key.isEmpty()
                ? ""
                : " AND NOT EXISTS (SELECT FROM " + staging.sql() + " s WHERE " + Transfer.sameKey(key) + ")";
        long ownBefore = ownChangedRows();
        db.execute("SET CONSTRAINTS ALL DEFERRED");
        long deleted = transfer.deleteWhere(
                table.only(),
                slice.map(SparkCondition::sql).orElse("true") + gone,
                slice.map(SparkCondition::values).orElse(new Object[0]));
        if (slice.isPresent() && ownChangedRows() - ownBefore > deleted) {
            throw wouldChange("would change its rows outside the slice, which refer to them.");
        }
    }

    private long ownChangedRows() throws SQLException {
        return Referrers.changedRows(db, table.name(), true).values().stream()
                .mapToLong(Long::longValue)
                .sum();
    }

    private LoadException wouldChange(String what) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED,
                "Removing the old rows of " + table.name() + " " + what + " Nothing was written.");
    }
}
