package io.dbload.job.connector.postgres.publish;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.postgres.catalog.ColumnEquality;
import io.dbload.job.connector.postgres.catalog.ForeignKey;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Applies the staged rows of all targets in the order of their foreign keys. The keys may form a cycle if one of them
 * is deferrable.
 */
final class ChangeOrder {
    private final Session db;
    private final List<StagedLoad> loads;
    private final Map<StagedLoad, StagingTable> staged;
    private final Map<StagedLoad, List<ForeignKey>> keys = new HashMap<>();
    private final List<StagedLoad> parentsFirst = new ArrayList<>();
    private boolean cyclic;

    private record Orphan(StagedLoad load, ForeignKey key, long origin) {}

    ChangeOrder(Session db, List<StagedLoad> loads, Map<StagedLoad, StagingTable> staged) throws SQLException {
        this.db = db;
        this.loads = loads;
        this.staged = staged;
        for (StagedLoad load : loads) {
            keys.put(load, ForeignKey.allOf(db, load.context().name()));
        }
        List<StagedLoad> remaining = new ArrayList<>(loads);
        while (!remaining.isEmpty()) {
            Optional<StagedLoad> ready = remaining.stream()
                    .filter(load -> keysReferringTo(load, remaining).findAny().isEmpty())
                    .findFirst();
            cyclic |= ready.isEmpty();
            StagedLoad next = ready.or(() -> remaining.stream()
                            .filter(load -> keysReferringTo(load, remaining).allMatch(ForeignKey::deferrable))
                            .findFirst())
                    .orElse(remaining.get(0));
            parentsFirst.add(next);
            remaining.remove(next);
        }
    }

    /**
     * Applies the rows. Deferrable constraints are checked once, when every target has its rows. That check does not
     * name a row, so if it fails, everything is rolled back and the bad rows are searched for.
     */
    void apply() throws SQLException {
        while (loads.size() > 1 && anyDeferrable()) {
            List<Runnable> countRestorers =
                    staged.values().stream().map(StagingTable::checkpoint).toList();
            db.execute("SAVEPOINT targets; SET CONSTRAINTS ALL DEFERRED");
            applyAll(true);
            Optional<SQLException> refusal = db.withSavepoint(() -> db.execute("SET CONSTRAINTS ALL IMMEDIATE"));
            if (refusal.isEmpty()) {
                return;
            }
            List<Orphan> orphans = cyclic ? orphans() : List.of();
            db.execute("ROLLBACK TO targets; RELEASE targets");
            countRestorers.forEach(Runnable::run);
            if (!cyclic) {
                break;
            }
            if (orphans.isEmpty()) {
                throw refusal.get();
            }
            for (Orphan orphan : orphans) {
                StagedCommit.forEachTarget(
                        List.of(orphan.load()),
                        load -> staging(load)
                                .reject(
                                        orphan.origin(),
                                        orphan.key().columns().size() == 1
                                                ? orphan.key().columns().get(0)
                                                : null,
                                        "it violates the foreign key \"%s\": %s has no such row"
                                                .formatted(
                                                        orphan.key().name(),
                                                        orphan.key().parent())));
            }
        }
        applyAll(false);
    }

    private void applyAll(boolean deferring) {
        List<StagedLoad> childrenFirst = new ArrayList<>(parentsFirst);
        Collections.reverse(childrenFirst);
        Map<StagedLoad, StagedLoad.Change> changes = new HashMap<>();
        StagedCommit.forEachTarget(loads, load -> changes.put(load, load.change(db, staging(load), deferring)));
        StagedCommit.forEachTarget(
                childrenFirst, load -> requireNonNull(changes.get(load)).clear());
        StagedCommit.forEachTarget(
                parentsFirst, load -> requireNonNull(changes.get(load)).fill());
        StagedCommit.forEachTarget(
                childrenFirst, load -> requireNonNull(changes.get(load)).prune());
    }

    /** Returns the foreign keys by which a target refers to one of the others. */
    private Stream<ForeignKey> keysReferringTo(StagedLoad load, List<StagedLoad> others) {
        return requireNonNull(keys.get(load)).stream()
                .filter(key -> others.stream()
                        .anyMatch(
                                other -> other != load && other.context().name().equals(key.parent())));
    }

    private boolean anyDeferrable() throws SQLException {
        return db.queryBoolean(
                "SELECT EXISTS (SELECT FROM pg_trigger WHERE tgdeferrable AND tgrelid = ANY (?::text[]::regclass[]))",
                (Object) loads.stream().map(load -> load.context().name().sql()).toArray(String[]::new));
    }

    /**
     * Finds the staged rows that are now in their table but have no parent row. It returns only enough of them to
     * exceed the reject limit.
     */
    private List<Orphan> orphans() throws SQLException {
        List<Orphan> orphans = new ArrayList<>();
        for (StagedLoad load : loads) {
            Map<Long, Orphan> byOrigin = new TreeMap<>();
            for (ForeignKey key : requireNonNull(keys.get(load))) {
                if (key.deferrable() && load.context().mapping().columnNames().containsAll(key.columns())) {
                    // A parent that the role may not read, or that a policy hides, cannot be distinguished from a
                    // missing one.
                    db.withSavepoint(() -> orphans(load, key)
                            .forEach(origin -> byOrigin.putIfAbsent(origin, new Orphan(load, key, origin))));
                }
            }
            orphans.addAll(byOrigin.values());
        }
        return orphans;
    }

    private List<Long> orphans(StagedLoad load, ForeignKey key) throws SQLException {
        TableName child = load.context().name();
        return db.list(
                """
                SELECT %s FROM %s s WHERE NOT row_security_active(?::text)
                AND EXISTS (SELECT FROM %s t WHERE %s) AND NOT EXISTS (SELECT FROM %s t WHERE %s) ORDER BY 1 LIMIT ?""".formatted(
                                StagingTable.ORIGIN,
                                staging(load).sql(),
                                child.sql(),
                                join(child, key.columns(), key),
                                key.parent().sql(),
                                join(key.parent(), key.parentColumns(), key)),
                row -> row.getLong(1),
                key.parent().sql(),
                load.context().spec().maxRejects() + 1);
    }

    /** Returns the condition that the given columns of a row t equal the foreign key of a staged row s. */
    private String join(TableName table, List<String> columns, ForeignKey key) throws SQLException {
        ColumnEquality equality = ColumnEquality.of(db, table);
        return IntStream.range(0, columns.size())
                .mapToObj(i -> equality.equal(
                        columns.get(i),
                        "t." + Sql.quote(columns.get(i)) + equality.collate(columns.get(i)),
                        "s." + Sql.quote(key.columns().get(i))))
                .collect(joining(" AND "));
    }

    private StagingTable staging(StagedLoad load) {
        return requireNonNull(staged.get(load));
    }
}
