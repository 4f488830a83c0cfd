package io.dbload.job.connector.postgres.publish;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.ledger.Locks;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Applies the staging tables of all targets in one transaction, in any mode, after parallel writers have filled them.
 */
final class StagedCommit {
    private StagedCommit() {}

    /** Puts the staged rows in place. The session must be in the publishing transaction. */
    static List<PreparedTable> prepare(Session db, List<StagedLoad> loads) throws SQLException {
        Map<StagedLoad, StagingTable> staged = new HashMap<>();
        forEachTarget(loads, load -> {
            load.context().fence().join(db);
            staged.put(load, load.verify(db));
        });
        PausedConstraints paused = prepareTables(db, loads);
        new ChangeOrder(db, loads, staged).apply();
        paused.restore();
        return loads.stream()
                .map(load -> new PreparedTable(
                        load.context(), requireNonNull(staged.get(load)).totals()))
                .toList();
    }

    private static PausedConstraints prepareTables(Session db, List<StagedLoad> loads) throws SQLException {
        // Tables are locked in name order, so that two loads that share tables cannot deadlock.
        List<StagedLoad> byName = loads.stream()
                .sorted(Comparator.comparing(load -> load.context().name().sql()))
                .toList();
        Map<StagedLoad, SchemaEvolution> evolutions = new HashMap<>();
        forEachTarget(byName, load -> evolutions.put(load, load.lockTable(db)));
        UserStatements.runBefore(db, loads.stream().map(StagedLoad::context).toList());
        PausedConstraints paused = new PausedConstraints(db, byName);
        if (loads.size() > 1 || !paused.tables().isEmpty()) {
            Set<Table> exclusive = new LinkedHashSet<>(paused.tables());
            forEachTarget(
                    byName,
                    load -> load.lockedForReaders(db, requireNonNull(evolutions.get(load)))
                            .ifPresent(exclusive::add));
            Locks.lockExclusively(db, List.copyOf(exclusive));
        }
        paused.pause();
        forEachTarget(byName, load -> load.prepareTable(db, requireNonNull(evolutions.get(load))));
        return paused;
    }

    interface Step {
        void run(StagedLoad load) throws SQLException;
    }

    /** Runs a step for each target, and adds the target's name to any failure. */
    static void forEachTarget(List<StagedLoad> loads, Step step) {
        loads.forEach(load -> load.context().naming(() -> step.run(load)));
    }
}
