package io.dbload.job.target.postgres.publish;

import static java.util.stream.Collectors.joining;

import io.dbload.job.target.postgres.catalog.Table;
import io.dbload.job.target.postgres.catalog.UniqueIndex;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.schema.SparkCondition;
import io.dbload.job.target.postgres.send.Bisection;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Deletes, updates and inserts by a key. If the key is unique only within a partial index, other rows stay as they are. */
final class Upsert implements StagedLoad.Change {
    private final Db db;
    private final Attempt attempt;
    private final Table table;
    private final Staging staging;
    private final Optional<SparkCondition> deletions;
    private final Transfer transfer;
    private final boolean unique;
    private final List<UniqueIndex> partial;
    private final String scope;
    private final Merge merge;

    Upsert(Db db, Attempt attempt, Table table, Staging staging, Optional<SparkCondition> deletions, Transfer transfer)
            throws SQLException {
        this.db = db;
        this.attempt = attempt;
        this.table = table;
        this.staging = staging;
        this.deletions = deletions;
        this.transfer = transfer;
        List<String> key = attempt.mapping().key(attempt.spec());
        List<UniqueIndex> indexes = UniqueIndex.allOf(db, table.name());
        this.unique = indexes.stream().anyMatch(index -> index.ensuresUnique(key));
        this.partial = indexes.stream()
                .filter(index -> !unique
                        && !index.exclusion()
                        && Set.copyOf(index.keyColumns()).equals(Set.copyOf(key)))
                .toList();
        this.scope = partial.isEmpty()
                ? "true"
                : partial.stream().map(UniqueIndex::predicate).collect(joining(" OR "));
        this.merge = new Merge(db, attempt, table, staging, transfer, key, scope);
    }

    @Override
    public void clear() throws SQLException {
        // No index spans inheriting tables.
        if (!unique || (table.hasChildren() && !table.isPartitioned())) {
            rejectAmbiguousRows();
        }
        if (deletions.isPresent()) {
            SparkCondition condition = deletions.get();
            transfer.deleteWhere(
                    merge.target(),
                    "EXISTS (SELECT FROM (SELECT * FROM %s WHERE %s) %s WHERE %s)"
                            .formatted(staging.sql(), condition.sql(), staging.alias(), merge.match()),
                    condition.values());
            staging.drop(condition.sql(), condition.values());
        }
        if (!partial.isEmpty()
                && partial.stream()
                        .allMatch(index -> attempt.mapping().columns().containsAll(index.predicateColumns()))) {
            // A row outside the index matches nothing, so each run would add it once more.
            staging.drop(matching(
                    "%s AND (%s) IS NOT TRUE AND NOT %s"
                            .formatted(merge.sameKey(), scope, merge.differs(merge.valueColumns())),
                    ""));
        }
    }

    @Override
    public void fill() throws SQLException {
        Bisection.Range rows = merge.statement(merge.valueColumns());
        Optional<SQLException> refusal = transfer.tryAll(rows);
        if (refusal.isPresent() && !(UniqueClashes.isOne(refusal.get()) && mergeAfterParking(rows))) {
            transfer.applyAllButBadRows(refusal.get(), rows);
        }
    }

    /** It is all or nothing, since a row whose new version is bad must keep its old values. */
    private boolean mergeAfterParking(Bisection.Range rows) throws SQLException {
        UniqueClashes clashes = UniqueClashes.find(db, table, staging, merge, new Condition(merge.isStaged("true")));
        return clashes.any()
                && transfer.tryAll((from, to) -> {
                            clashes.park();
                            return rows.apply(from, to);
                        })
                        .isEmpty();
    }

    private void rejectAmbiguousRows() throws SQLException {
        staging.rejectWhere(
                matching(merge.match(), "GROUP BY 1 HAVING count(*) > 1"),
                new Object[0],
                null,
                "its key (%s) matches several rows of %s. Choose a key that is unique there, or remove the duplicates"
                        .formatted(String.join(", ", merge.key()), table.name()));
    }

    /** A condition for the staged rows that join a row of the target. */
    private String matching(String join, String grouping) {
        return "%1$s IN (SELECT s.%1$s FROM %2$s JOIN %3$s t ON %4$s %5$s)"
                .formatted(Staging.ORIGIN, merge.staged(), merge.target(), join, grouping);
    }
}
