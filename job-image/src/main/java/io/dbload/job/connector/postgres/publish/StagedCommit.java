package io.dbload.job.connector.postgres.publish;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Locks;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Parallel writers fill a staging table for each target, and one transaction applies them all, in any mode. */
final class StagedCommit {
    private StagedCommit() {}

    /** @param db in the publishing transaction */
    static List<PreparedTable> prepare(Session db, List<StagedLoad> loads) throws SQLException {
        Map<StagedLoad, StagingTable> staged = new HashMap<>();
        each(loads, load -> {
            load.context().fence().join(db);
            staged.put(load, load.verify(db));
        });
        prepareTables(db, loads);
        new ChangeOrder(db, loads, staged).apply();
        return loads.stream()
                .map(load -> new PreparedTable(
                        load.context(), requireNonNull(staged.get(load)).totals()))
                .toList();
    }

    private static void prepareTables(Session db, List<StagedLoad> loads) throws SQLException {
        // By name, so that two loads that share tables cannot each hold what the other needs.
        List<StagedLoad> byName = loads.stream()
                .sorted(Comparator.comparing(load -> load.context().name().sql()))
                .toList();
        Map<StagedLoad, SchemaEvolution> evolutions = new HashMap<>();
        each(byName, load -> evolutions.put(load, load.lockTable(db)));
        if (loads.size() > 1) {
            List<Table> exclusive = new ArrayList<>();
            each(
                    byName,
                    load -> load.lockedForReaders(db, requireNonNull(evolutions.get(load)))
                            .ifPresent(exclusive::add));
            Locks.exclusively(db, exclusive);
        }
        each(byName, load -> load.prepareTable(db, requireNonNull(evolutions.get(load))));
    }

    interface Step {
        void take(StagedLoad load) throws SQLException;
    }

    /** A failure says which target it was. */
    static void each(List<StagedLoad> loads, Step step) {
        for (StagedLoad load : loads) {
            try {
                step.take(load);
            } catch (SQLException e) {
                throw SqlErrors.of(e).in(load.context().spec().name());
            } catch (LoadException e) {
                throw e.in(load.context().spec().name());
            }
        }
    }
}
