package io.dbload.job.connector.base;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetPlan;
import io.dbload.api.status.TargetResult;
import io.dbload.job.spark.QueryLineage;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Input;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.Target;
import io.dbload.job.storage.StorageErrors;
import io.dbload.planner.Continuity;
import io.dbload.planner.Hashes;
import io.dbload.planner.RunIdentity;
import io.dbload.planner.Verdict;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/** The targets that one {@link Store} holds. */
public final class StoredTarget implements Target {
    private final Job job;
    private final List<Integer> indexes;
    private final Callable<Store> opener;
    private @Nullable Store store;

    private interface Work<T> {
        T on(Store store) throws Exception;
    }

    /** @param indexes their places in the spec */
    public StoredTarget(Job job, List<Integer> indexes, Callable<Store> opener) {
        this.job = job;
        this.indexes = indexes;
        this.opener = opener;
    }

    /** The places in the spec of the targets that are not in PostgreSQL. The tables of one SQLite file go together. */
    public static Collection<List<Integer>> byPlace(DbLoadSpec spec) {
        Map<String, List<Integer>> places = new LinkedHashMap<>();
        for (int i = 0; i < spec.targets().size(); i++) {
            TargetSpec target = spec.targets().get(i);
            if (target.postgres() == null) {
                List<Integer> sharing = places.computeIfAbsent(Hashes.place(target), first -> new ArrayList<>());
                if (sharing.stream()
                        .map(spec.targets()::get)
                        .anyMatch(other -> !isTableOfFile(target)
                                || !isTableOfFile(other)
                                || other.name().equalsIgnoreCase(target.name()))) {
                    throw new LoadException(
                            ErrorCode.INVALID_SPEC,
                            "Two targets write to " + target.path().orElse(target.name())
                                    + ". Make them one, with UNION ALL. Only a SQLite file holds several tables.");
                }
                sharing.add(i);
            }
        }
        return places.values();
    }

    private static boolean isTableOfFile(TargetSpec target) {
        return target.sqlite() != null && target.sqlite().namesFile();
    }

    @Override
    public Map<Integer, Outcome> settled(Input input) {
        // What is left to remove is a driver's work.
        return with(opened -> opened.untidy() ? Map.of() : settled(opened, input));
    }

    @Override
    public Optional<Instant> previousTick() {
        return with(opened -> {
            List<Instant> ticks = new ArrayList<>();
            for (int index : indexes) {
                RunIdentity run = RunIdentity.of(job, spec(index));
                Verdict.previousTick(run, opened.journal(spec(index)).history(run))
                        .ifPresent(ticks::add);
            }
            return LedgerErrors.commonTick(ticks);
        });
    }

    @Override
    public Map<Integer, Inspected> inspect() {
        return with(opened -> {
            Map<Integer, Inspected> inspected = new HashMap<>();
            for (int index : indexes) {
                inspected.put(
                        index,
                        new Inspected(
                                new TargetFacts(opened.exists(spec(index)), 0, null, null, null, null),
                                memory(opened, spec(index), opened.journal(spec(index)))));
            }
            return inspected;
        });
    }

    @Override
    public Map<Integer, Outcome> write(Input input, SparkRunner engine, Plan plan, StepTimer stopwatch) {
        return with(opened -> {
            opened.tidy();
            Map<Integer, Outcome> outcomes = settled(opened, input);
            List<Integer> pending = indexes.stream()
                    .filter(index -> !outcomes.containsKey(index))
                    .toList();
            pending.forEach(index -> input.check(spec(index)));
            Map<Integer, TableWrite> deliveries = new LinkedHashMap<>();
            for (int index : pending) {
                TargetSpec spec = spec(index);
                TargetPlan planned = plan.targets().get(index);
                JsonLedger journal = opened.journal(spec);
                if (journal.supersedes(job)) {
                    throw LedgerErrors.superseded();
                }
                Optional<Input.Feed> feed = input.read(
                        spec,
                        memory(opened, spec, journal),
                        engine,
                        new Source.ReadOptions(planned.partitions(), true, true));
                if (feed.isEmpty()) {
                    outcomes.put(index, Outcome.unchanged(spec));
                    continue;
                }
                Rows rows = spec.metadataColumnsOrDefault()
                        ? MetadataColumns.add(feed.get().rows(), job.runId(), Instant.now())
                        : feed.get().rows();
                Fitting fitting =
                        Fitting.of(spec, rows, opened.exists(spec) ? opened.columns(spec, engine) : List.of(), opened);
                stopwatch.finished(Report.Step.STARTUP);
                deliveries.put(
                        index,
                        new TableWrite(
                                job,
                                spec,
                                planned,
                                fitting,
                                ConvertedRows.of(spec, rows, fitting, engine),
                                journal,
                                feed.get().memory(),
                                () -> {
                                    // It ends the snapshots that the others have yet to read.
                                    if (index == Collections.max(deliveries.keySet())) {
                                        input.finish();
                                    }
                                    stopwatch.finished(Report.Step.WRITE);
                                }));
            }
            if (!deliveries.isEmpty()) {
                Iterator<TargetResult> results =
                        opened.publish(List.copyOf(deliveries.values()), engine).iterator();
                deliveries.keySet().forEach(index -> outcomes.put(index, new Outcome.Written(results.next())));
                stopwatch.finished(Report.Step.PUBLISH);
            }
            return outcomes;
        });
    }

    @Override
    public void close() {
        if (store != null) {
            store.close();
        }
    }

    private Map<Integer, Outcome> settled(Store opened, Input input) throws IOException {
        Map<Integer, Outcome> outcomes = new HashMap<>();
        for (int index : indexes) {
            TargetSpec spec = spec(index);
            JsonLedger journal = opened.journal(spec);
            Continuity continuity = Continuity.of(
                    QueryLineage.of(job.spec(), spec),
                    journal.memory().sources().keySet());
            RunIdentity run = RunIdentity.of(job, spec);
            Verdict verdict = Verdict.of(run, spec.modeOrDefault(), journal.history(run), continuity);
            Optional<Outcome> outcome = switch (verdict) {
                case PUBLISHED ->
                    Optional.of(journal.resultOf(job.runId())
                            .<Outcome>map(Outcome.Written::new)
                            .orElse(LedgerErrors.alreadyLoaded(spec.name())));
                case ALREADY_LOADED -> Optional.of(LedgerErrors.alreadyLoaded(spec.name()));
                case WOULD_DUPLICATE ->
                    throw LedgerErrors.wouldDuplicate(spec.name()).in(spec.name());
                case LOAD -> LedgerErrors.byExistence(spec.name(), opened.exists(spec), spec.modeOrDefault());
            };
            SourceCheckpoint memory = memory(opened, spec, journal);
            if (outcome.isEmpty() && !memory.sources().isEmpty() && opened.isEmpty(spec)) {
                input.foundEmpty(spec, memory);
            }
            outcome.or(() -> input.nothingNew(spec, memory).map(Outcome.Skipped::new))
                    .ifPresent(found -> outcomes.put(index, found));
        }
        return outcomes;
    }

    private static SourceCheckpoint memory(Store opened, TargetSpec spec, JsonLedger journal) {
        return journal.memory().readFrom(name -> opened.state(spec).open(name));
    }

    private <T> T with(Work<T> work) {
        String name = spec(indexes.get(0)).name();
        try {
            if (store == null) {
                store = opener.call();
            }
            return work.on(store);
        } catch (Exception e) {
            LoadException failure = store == null
                    ? StorageErrors.ofOpening(spec(indexes.get(0)).path().orElse(name), e)
                    : store.explain(e);
            throw indexes.size() == 1 ? failure.in(name) : failure;
        }
    }

    private TargetSpec spec(int index) {
        return job.spec().targets().get(index);
    }
}
