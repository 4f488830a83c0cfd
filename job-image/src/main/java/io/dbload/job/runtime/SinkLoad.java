package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetResult;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.ColumnType;
import io.dbload.job.spi.Committer;
import io.dbload.job.spi.DatasetName;
import io.dbload.job.spi.LedgerState;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Registration;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.Sink;
import io.dbload.job.spi.SinkFactory;
import io.dbload.job.spi.SinkWriter;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.TableSchema;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.WriteRequest;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Causes;
import io.dbload.job.util.Parallel;
import io.dbload.planner.LoadedTicks;
import io.dbload.planner.Ticks;
import io.dbload.planner.Verdict;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes the targets of one {@link Sink} through the steps that {@link LoadCoordinator} calls in turn. A target leaves as
 * soon as it has its outcome, and later steps pass it over.
 */
final class SinkLoad implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SinkLoad.class);

    private final SinkFactory factory;
    private final Pipelines pipelines;

    /** The job with its placeholders, and the value that {@code ${previousTick}} has for this sink. */
    private final Job template;

    private final Optional<Instant> previousTick;
    private final Map<Integer, Optional<TickRules>> tickRules = new HashMap<>();
    private final Map<Integer, TargetOutcome> outcomes = new HashMap<>();
    private final Map<Integer, SourceCheckpoint> checkpoints = new HashMap<>();
    private final Map<Integer, MappedTarget<?>> mapped = new HashMap<>();
    private @Nullable Sink sink;
    private @Nullable Committer committer;
    private boolean published;

    private interface Call<T> {
        T on(Sink sink) throws Exception;
    }

    private interface CopiesCall {
        void on(Sink sink, List<LoadTarget> tables) throws Exception;
    }

    private interface RegistrationCall {
        boolean on(Registration registration) throws Exception;
    }

    private interface Step {
        void run(Committer committer) throws Exception;
    }

    private record MappedTarget<T extends ColumnType>(SinkWriter<T> writer, WriteRequest<T> request) {
        void write() throws Exception {
            writer.write(request);
        }
    }

    SinkLoad(SinkFactory factory, Pipelines pipelines, Job template, Optional<Instant> previousTick) {
        this.template = template;
        this.previousTick = previousTick;
        this.factory = factory;
        this.pipelines = pipelines;
    }

    List<LoadTarget> targets() {
        return factory.targets();
    }

    /** Returns the targets that have no outcome yet. */
    List<LoadTarget> pending() {
        return targets().stream()
                .filter(target -> !outcomes.containsKey(target.id()))
                .toList();
    }

    /** By the ids of the targets. */
    Map<Integer, TargetOutcome> outcomes() {
        return outcomes;
    }

    /** Returns what each target's ledger is known to hold, by the ids of the targets. */
    Map<Integer, SourceCheckpoint> checkpoints() {
        return checkpoints;
    }

    Pipeline pipeline(LoadTarget target) {
        return pipelines.of(target);
    }

    Pipeline sharedPipeline() {
        return pipelines.shared();
    }

    Sink.Capabilities capabilities() {
        return call(targets(), Sink::capabilities);
    }

    boolean needsCleanUp() {
        return call(targets(), Sink::needsCleanUp)
                || targets().stream().anyMatch(target -> onRegistration(target, Registration::isOutdated));
    }

    /** Brings the catalogs up to date, also for rows that an earlier attempt has published. */
    void register() {
        Long batch = targets().get(0).job().batch();
        if (!published && batch != null && batch > 1) {
            return;
        }
        targets()
                .forEach(target -> onRegistration(target, registration -> {
                    registration.update();
                    return true;
                }));
    }

    Optional<DatasetName> nameOf(LoadTarget target) {
        return call(List.of(target), open -> open.nameOf(target));
    }

    /** Returns how this attempt has mapped a target's columns, if it has. */
    Optional<ColumnMapping<?>> mapping(LoadTarget target) {
        return Optional.ofNullable(mapped.get(target.id()))
                .map(known -> known.request().mapping());
    }

    /** Returns where the ledgers say that this run's time range starts. */
    Optional<Instant> rangeStart() {
        return LedgerRules.commonTick(targets().stream()
                .filter(target -> Ticks.usedBy(
                        template.spec(), template.spec().targets().get(target.manifestIndex()), "previousTick"))
                .flatMap(target -> rangeStart(target).stream())
                .toList());
    }

    void inspect(BiConsumer<LoadTarget, TargetFacts> found) {
        targets().forEach(this::checkMode);
        targets().forEach(target -> found.accept(target, call(List.of(target), open -> open.inspect(target))));
        onPendingCopies((open, tables) -> {
            open.validateCopies(tables);
            open.rehearseCopies(tables);
        });
    }

    TableSchema<?> schema(LoadTarget target) {
        return call(List.of(target), open -> open.preview(target).schema(List.of()));
    }

    /** Shows what would be written to a target, without claiming it. */
    LoadPreview.Target preview(LoadTarget target, TaskRunner runner) {
        return call(
                List.of(target),
                open -> LoadPreview.of(
                        target,
                        open.preview(target),
                        pipelines.of(target),
                        requireNonNull(checkpoints.get(target.id())),
                        runner));
    }

    void cleanUp() {
        call(targets(), open -> {
            open.cleanUp();
            return true;
        });
    }

    void readCheckpoints() {
        targets()
                .forEach(target ->
                        checkpoints.put(target.id(), readLedger(target).checkpoint()));
    }

    /** Gives an outcome to each target that has nothing to load. */
    void checkLedgers() {
        for (LoadTarget target : pending()) {
            LedgerState ledger = readLedger(target);
            checkpoints.put(target.id(), ledger.checkpoint());
            call(List.of(target), open -> settle(open, target, ledger))
                    .ifPresent(outcome -> outcomes.put(target.id(), outcome));
        }
    }

    /** Fails for what can be known before a ledger is touched or a task is run. */
    void validate() {
        for (LoadTarget target : pending()) {
            checkMode(target);
            call(List.of(target), open -> {
                open.validate(target);
                return true;
            });
            onRegistration(target, registration -> {
                registration.checkName();
                return true;
            });
            pipelines.of(target).checkSourcesExist(target.spec());
        }
        onPendingCopies(Sink::validateCopies);
    }

    void claim(TaskRunner runner, StepTimer timer) {
        List<LoadTarget> targets = pending();
        if (!targets.isEmpty()) {
            committer = call(targets, open -> open.claim(targets, runner, timer));
        }
    }

    /** Plans the reading of each target's rows, runs its checks, and maps its columns. */
    void mapColumns(TaskRunner runner) {
        for (LoadTarget target : pending()) {
            step(List.of(target), claimed -> mapColumns(target, claimed.writer(target), runner));
        }
    }

    void write(TaskRunner runner, TableTracker tracker) {
        int writers = committer == null ? 0 : committer.sharedWriters();
        if (writers > 0) {
            step(pending(), claimed -> writeSideBySide(writers, runner, tracker));
            return;
        }
        for (LoadTarget target : pending()) {
            step(List.of(target), claimed -> write(target, tracker));
        }
    }

    void prepare() {
        List<LoadTarget> targets = pending();
        step(targets, claimed -> {
            List<RowCounts> counts = claimed.prepare();
            for (int i = 0; i < targets.size(); i++) {
                Checks.checkMinRows(targets.get(i).spec(), counts.get(i).written());
            }
        });
    }

    void commit() {
        List<LoadTarget> targets = pending();
        step(targets, claimed -> {
            notePublished(targets, claimed.commit(), true);
        });
    }

    void afterCommit() {
        try {
            if (published) {
                requireNonNull(committer).afterCommit();
            }
        } catch (Exception e) {
            LOG.warn(
                    "The rows are published, but the upkeep of {} failed: {}",
                    targets().get(0).name(),
                    Causes.describe(e));
        }
    }

    /** Gives up the claim, and with it any open transaction. */
    void release() {
        if (committer != null) {
            committer.close();
            committer = null;
        }
    }

    @Override
    public void close() {
        release();
        if (sink != null) {
            sink.close();
        }
    }

    private boolean onRegistration(LoadTarget target, RegistrationCall action) {
        return call(List.of(target), open -> {
            Optional<Registration> registration = open.registration(target);
            return registration.isPresent() && action.on(registration.get());
        });
    }

    private void onPendingCopies(CopiesCall action) {
        List<LoadTarget> tables =
                pending().stream().filter(target -> target.copy() != null).toList();
        if (!tables.isEmpty()) {
            call(tables, open -> {
                action.on(open, tables);
                return true;
            });
        }
    }

    private void write(LoadTarget target, TableTracker tracker) throws Exception {
        tracker.started(target);
        mapped(target).write();
        tracker.finished(target);
    }

    /** Starts the largest first, so that none of them is left to run alone at the end. */
    private void writeSideBySide(int writers, TaskRunner runner, TableTracker tracker) {
        Parallel.forEach(
                pending().stream()
                        .sorted(Comparator.comparing((LoadTarget target) -> target.copy() == null
                                        ? Long.MAX_VALUE
                                        : target.copy().table().size().bytes())
                                .reversed())
                        .toList(),
                writers,
                target -> mapped(target).request().rows().partitions().count(),
                target -> call(List.of(target), open -> {
                    write(target, tracker);
                    return true;
                }),
                failure -> runner.abort(LoadException.of(failure)));
    }

    private Optional<Instant> rangeStart(LoadTarget target) {
        LedgerState ledger = readLedger(target);
        return TickRules.of(template, target, ledger)
                .map(rules -> rules.rangeStart(target.run()))
                .orElseGet(() -> Verdict.previousTick(target.run(), ledger.history())
                        .filter(tick -> template.backfill() == null));
    }

    /** Adds the run's ticks to the checkpoint that its ledger is to hold. */
    private SourceCheckpoint withTicks(LoadTarget target, SourceCheckpoint checkpoint) {
        return checkpoint.withTicks(requireNonNull(tickRules.get(target.id()))
                .map(rules -> {
                    LoadedTicks next = rules.afterRun(previousTick.orElseThrow());
                    rules.warnOfGap(next).ifPresent(pipelines.of(target).warnings()::add);
                    return next;
                })
                .orElse(null));
    }

    private LedgerState readLedger(LoadTarget target) {
        return call(List.of(target), open -> open.readLedger(target));
    }

    private Optional<TargetOutcome> settle(Sink open, LoadTarget target, LedgerState ledger) throws Exception {
        Optional<TickRules> ticks = TickRules.of(template, target, ledger);
        tickRules.put(target.id(), ticks);
        Optional<TargetOutcome> outcome = LedgerRules.byHistory(target, ledger, ticks);
        if (outcome.isEmpty()) {
            open.checkMayLoad(target);
            outcome = LedgerRules.byExistence(target, ledger);
        }
        if (outcome.isPresent()) {
            return outcome;
        }
        ChangeTargets.checkFirstCopy(open, target, ledger);
        // A table that follows a stream may have had all of its rows deleted.
        if (!target.job().spec().streams()
                && !ledger.checkpoint().sources().isEmpty()
                && ledger.tableExists()
                && open.isEmpty(target)) {
            pipelines.of(target).warnOfEmptiedTable(target.spec(), ledger.checkpoint());
        }
        return pipelines
                .of(target)
                .findNothingNew(target.spec(), ledger.checkpoint())
                .map(reason ->
                        new TargetOutcome.Skipped(reason, pipelines.of(target).waitsForNewFiles(target.spec())));
    }

    private void checkMode(LoadTarget target) {
        Mode mode = target.spec().modeOrDefault();
        if (!capabilities().modes().contains(mode)) {
            throw new LoadException(
                            ErrorCode.INVALID_SPEC,
                            target.name() + " cannot be written in mode " + mode.keyword() + ".")
                    .in(target.name());
        }
    }

    private <T extends ColumnType> void mapColumns(LoadTarget target, SinkWriter<T> writer, TaskRunner runner)
            throws Exception {
        Optional<Pipeline.TargetRows> rows = pipelines
                .of(target)
                .read(
                        target.spec(),
                        requireNonNull(checkpoints.get(target.id())),
                        runner,
                        writer.readOptions(),
                        () -> call(List.of(target), open -> writer.schema(List.of())));
        if (rows.isPresent()) {
            WriteRequest<T> request = ColumnMapper.map(
                    target,
                    writer,
                    rows.get().rows(),
                    withTicks(target, rows.get().checkpoint()));
            ChangeTargets.checkColumns(target, writer, request.mapping());
            mapped.put(target.id(), new MappedTarget<>(writer, request));
            noteBareColumns(target.copy(), request.mapping());
            ColumnMapper.renames(request.mapping()).forEach(pipelines.of(target).warnings()::add);
        } else {
            outcomes.put(
                    target.id(),
                    new TargetOutcome.Skipped("The rows are as they were when " + target.name() + " was last loaded."));
        }
    }

    /** A column that is added to an existing table of a copy gets only its type. */
    private static void noteBareColumns(LoadTarget.@Nullable TableCopy copy, ColumnMapping<?> mapping) {
        if (copy != null && copy.copiesSchema() && !mapping.createsTable()) {
            mapping.added()
                    .forEach(
                            column -> copy.database()
                                    .omit(
                                            Omission.of(
                                                    "definition",
                                                    column.name(),
                                                    copy.table().name(),
                                                    "the column is added to an existing table, without any default, constraint or index")));
        }
    }

    private MappedTarget<?> mapped(LoadTarget target) {
        return requireNonNull(mapped.get(target.id()));
    }

    /** @param committed false if only the ledger shows that the run has published, perhaps by another attempt */
    private void notePublished(List<LoadTarget> targets, List<TargetResult> results, boolean committed) {
        for (int i = 0; i < targets.size(); i++) {
            int id = targets.get(i).id();
            outcomes.put(id, new TargetOutcome.Written(results.get(i)));
            // A batch has an id of its own, so what the ledger has under it was written from these very rows.
            if (mapped.containsKey(id) && (committed || targets.get(i).job().batch() != null)) {
                checkpoints.put(id, mapped(targets.get(i)).request().checkpoint());
            }
        }
        published = true;
    }

    /** Runs a step under the claim. If it fails, the ledger may yet show that the run has published, as after a lost reply. */
    private void step(List<LoadTarget> concerned, Step step) {
        if (pending().isEmpty()) {
            return;
        }
        Committer claimed = requireNonNull(committer);
        try {
            call(concerned, open -> {
                step.run(claimed);
                return true;
            });
        } catch (LoadException failure) {
            List<LoadTarget> targets = pending();
            notePublished(targets, claimed.recover(targets, failure), false);
        }
    }

    /** Opens the sink if need be. A failure is explained, and names its target where only one is concerned. */
    private <T> T call(List<LoadTarget> concerned, Call<T> call) {
        try {
            if (sink == null) {
                sink = factory.opener().call();
            }
            return call.on(sink);
        } catch (Exception e) {
            LoadTarget first = targets().get(0);
            LoadException failure = sink == null
                    ? StorageErrors.ofOpening(first.spec().path().orElse(first.name()), e)
                    : sink.explain(e);
            throw concerned.size() == 1 ? failure.in(concerned.get(0).name()) : failure;
        }
    }
}
