package io.dbload.job.target.postgres.publish;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.TargetResult;
import io.dbload.job.core.LoadException;
import io.dbload.job.target.postgres.catalog.Referrers;
import io.dbload.job.target.postgres.catalog.TableName;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.connect.SqlErrors;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Parallel writers fill a staging table for each target, and one transaction applies them all, in any mode. */
final class Publication {
    private Publication() {}

    static List<TargetResult> run(List<Attempt> attempts) throws SQLException {
        List<StagedLoad> loads = new ArrayList<>();
        for (Attempt attempt : attempts) {
            loads.add(new StagedLoad(attempt));
        }
        each(loads, StagedLoad::write);
        attempts.get(0).finishedWriting();
        try (Db db = attempts.get(0).begin()) {
            Map<StagedLoad, Staging> staged = new HashMap<>();
            each(loads, load -> {
                load.attempt().fence().join(db);
                staged.put(load, load.verify(db));
            });
            // By name, so that two loads that share tables cannot each hold what the other needs.
            each(
                    loads.stream()
                            .sorted(Comparator.comparing(
                                    load -> load.attempt().name().sql()))
                            .toList(),
                    load -> load.prepareTable(db));
            apply(db, loads, staged);
            List<TargetResult> results = new ArrayList<>();
            each(
                    loads,
                    load -> results.add(load.attempt()
                            .record(db, requireNonNull(staged.get(load)).totals())));
            db.commit();
            return results;
        }
    }

    private static void apply(Db db, List<StagedLoad> loads, Map<StagedLoad, Staging> staged) throws SQLException {
        Map<StagedLoad, List<StagedLoad>> parents = new LinkedHashMap<>();
        for (StagedLoad load : loads) {
            List<TableName> referred = Referrers.parents(db, load.attempt().name());
            parents.put(
                    load,
                    loads.stream()
                            .filter(other -> other != load
                                    && referred.contains(other.attempt().name()))
                            .toList());
        }
        Set<StagedLoad> ordered = new LinkedHashSet<>();
        loads.forEach(load -> addParentsFirst(load, parents, new HashSet<>(), ordered));
        List<StagedLoad> parentsFirst = List.copyOf(ordered);
        List<StagedLoad> childrenFirst = new ArrayList<>(ordered);
        Collections.reverse(childrenFirst);
        Map<StagedLoad, StagedLoad.Change> changes = new HashMap<>();
        each(
                loads,
                load -> changes.put(
                        load,
                        load.change(
                                db,
                                requireNonNull(staged.get(load)),
                                parents.values().stream().anyMatch(those -> those.contains(load)))));
        each(childrenFirst, load -> requireNonNull(changes.get(load)).clear());
        each(parentsFirst, load -> requireNonNull(changes.get(load)).fill());
        each(childrenFirst, load -> requireNonNull(changes.get(load)).prune());
    }

    private static void addParentsFirst(
            StagedLoad load,
            Map<StagedLoad, List<StagedLoad>> parents,
            Set<StagedLoad> visiting,
            Set<StagedLoad> ordered) {
        if (!ordered.contains(load) && visiting.add(load)) {
            requireNonNull(parents.get(load)).forEach(parent -> addParentsFirst(parent, parents, visiting, ordered));
            ordered.add(load);
        }
    }

    private interface Step {
        void take(StagedLoad load) throws SQLException;
    }

    /** A failure says which target it was. */
    private static void each(List<StagedLoad> loads, Step step) {
        for (StagedLoad load : loads) {
            try {
                step.take(load);
            } catch (SQLException e) {
                throw SqlErrors.of(e).in(load.attempt().spec().name());
            } catch (LoadException e) {
                throw e.in(load.attempt().spec().name());
            }
        }
    }
}
