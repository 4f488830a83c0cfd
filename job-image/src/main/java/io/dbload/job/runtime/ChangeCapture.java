package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.ContinuousSpec;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.StreamStatus;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.Sources;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.changes.ChangeBatch;
import io.dbload.job.spi.changes.ChangeSource;
import io.dbload.job.spi.changes.TableChanges;
import io.dbload.job.spi.schema.QualifiedName;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.orc.Writer;
import org.slf4j.LoggerFactory;

/**
 * Feeds the targets of a load from a {@link ChangeSource}. It remembers what their ledgers hold, so that a batch opens
 * only the tables that it writes. Each write checks that against the ledger.
 */
public final class ChangeCapture implements BatchRunner {
    /** A batch of a continuous load reads a backlog for this long, if its interval is shorter. */
    private static final Duration LEAST_READING_TIME = Duration.ofSeconds(30);

    /** A table without changes gets a new offset after this time, multiplied as {@link #idlePeriod} says. */
    private static final Duration IDLE_PERIOD = Duration.ofSeconds(10);

    private static final Duration MAX_IDLE_PERIOD = Duration.ofMinutes(30);
    private static final int TABLES_PER_IDLE_PERIOD = 5;
    private static final int LAKE_COMMIT_COST = 6;

    private final Job job;
    private final Connectors connectors;
    private final Workspace workspace;
    private final ChangeSource source;
    private Map<Key, Ledger> ledgers = Map.of();
    private Set<QualifiedName> tables = Set.of();

    private record Key(int target, QualifiedName table) {
        static Key of(LoadTarget target) {
            return new Key(
                    target.manifestIndex(),
                    requireNonNull(target.copy()).table().name());
        }
    }

    private record Ledger(TableChanges.Form form, Optional<Offset> offset, boolean ignoresExtra, Instant seenAt) {}

    ChangeCapture(Job job, Connectors connectors, Workspace workspace) {
        this.job = job;
        this.connectors = connectors;
        this.workspace = workspace;
        this.source = connectors.changes(job, workspace);
    }

    /** Returns the offsets in the ledgers of a load's targets. */
    public static List<Offset> committedOffsets(Job job, Connectors connectors, Workspace workspace) {
        try (ChangeCapture capture = new ChangeCapture(job, connectors, workspace)) {
            capture.readLedgers();
            return capture.offsets();
        }
    }

    @Override
    public Result run(Job batchJob, Writer writer) {
        Result result = runOnce(batchJob, writer);
        while (result.report() instanceof Report.Failed && source.wantsAnotherBatch()) {
            readLedgers();
            result = runOnce(batchJob, writer);
        }
        return result;
    }

    private Result runOnce(Job batchJob, Writer writer) {
        Instant started = Instant.now();
        if (!tables.equals(Set.copyOf(source.tables()))) {
            readLedgers();
        }
        Optional<Duration> limit = interval().map(interval -> Collections.max(List.of(interval, LEAST_READING_TIME)));
        try (ChangeBatch batch = source.read(subscribers(started), limit)) {
            OpenLoad load = new OpenLoad(batchJob, connectors, workspace, sourcesOf(batch));
            Report report = writer.write(load);
            if (report instanceof Report.Failed failed) {
                abandonFirstCopy(failed, load);
                return new Result(withAdvice(failed), batch.cutAt());
            }
            note(load, ledgers);
            StreamStatus stream =
                    acknowledge().withUpToDateAt(batch.cutAt().orElse(started).toString());
            return new Result(withStream(report, stream), batch.cutAt());
        }
    }

    @Override
    public void close() {
        source.close();
    }

    private void readLedgers() {
        try (OpenLoad load = new OpenLoad(job.inBatch(0), connectors, workspace)) {
            load.sinks().forEach(SinkLoad::readCheckpoints);
            ledgers = new LinkedHashMap<>();
            note(load, ledgers);
            tables = ledgers.keySet().stream().map(Key::table).collect(Collectors.toSet());
        }
    }

    private static void note(OpenLoad load, Map<Key, Ledger> ledgers) {
        for (SinkLoad sink : load.sinks()) {
            for (LoadTarget target : sink.targets()) {
                SourceCheckpoint checkpoint = requireNonNull(sink.checkpoints().get(target.id()));
                ledgers.put(
                        Key.of(target),
                        new Ledger(
                                target.changes().orElseThrow().form(),
                                ChangeTargets.offset(target, checkpoint),
                                target.spec().schemaPolicyOrDefault() == SchemaPolicy.IGNORE_EXTRA,
                                Instant.now()));
            }
        }
    }

    /** A load that needs a person may wait for long, and its slot would keep the source's log for nothing. */
    private void abandonFirstCopy(Report.Failed failed, OpenLoad load) {
        ErrorCode code = failed.error().code();
        if (offsets().isEmpty() && load.results().isEmpty() && !code.mayPass() && code != ErrorCode.SUPERSEDED) {
            try {
                source.abandonCopy();
            } catch (LoadException e) {
                LoggerFactory.getLogger(ChangeCapture.class)
                        .warn("The load's replication slot could not be dropped: {}", e.getMessage());
            }
        }
    }

    /** The rows are published by now, so a source that cannot be told only keeps its log until the next batch. */
    private StreamStatus acknowledge() {
        try {
            source.acknowledge(offsets());
            return source.measure(null);
        } catch (LoadException e) {
            LoggerFactory.getLogger(ChangeCapture.class)
                    .warn("The rows are published, but acknowledging them to the source failed: {}", e.getMessage());
            return StreamStatus.UNKNOWN;
        }
    }

    private List<Offset> offsets() {
        return ledgers.values().stream()
                .flatMap(ledger -> ledger.offset().stream())
                .toList();
    }

    /**
     * The source must keep its log from the oldest offset on, so tables without changes need new offsets too. In a
     * continuous load they take turns, because each costs a commit.
     */
    private List<ChangeSource.Subscriber> subscribers(Instant now) {
        Duration period = idlePeriod();
        long turns = interval()
                .map(interval -> 1 + ledgers.size() * interval.toMillis() / period.toMillis())
                .orElse(Long.MAX_VALUE);
        Set<Key> due = ledgers.entrySet().stream()
                .filter(entry -> interval().isEmpty()
                        || !entry.getValue().seenAt().plus(period).isAfter(now))
                .sorted(Comparator.comparing(entry -> entry.getValue().seenAt()))
                .limit(turns)
                .map(Map.Entry::getKey)
                .collect(Collectors.toSet());
        return ledgers.entrySet().stream()
                .map(entry -> new ChangeSource.Subscriber(
                        entry.getKey().target(),
                        entry.getKey().table(),
                        entry.getValue().form(),
                        entry.getValue().offset().orElse(null),
                        entry.getValue().ignoresExtra(),
                        due.contains(entry.getKey())))
                .toList();
    }

    /** The period grows with the number of tables, and is longer for lakes, so that such commits take little of the time. */
    private Duration idlePeriod() {
        boolean lake =
                job.spec().targets().stream().anyMatch(target -> target.postgres() == null && target.sqlite() == null);
        long factor = (long) Math.max(1, ledgers.size() / TABLES_PER_IDLE_PERIOD) * (lake ? LAKE_COMMIT_COST : 1);
        return Collections.min(List.of(IDLE_PERIOD.multipliedBy(factor), MAX_IDLE_PERIOD));
    }

    private Optional<Duration> interval() {
        return Optional.ofNullable(job.spec().continuous()).map(ContinuousSpec::intervalOrDefault);
    }

    /** No change can be left out, so the usual advice for a bad row does not apply. */
    private static Report withAdvice(Report.Failed failed) {
        return new Report.Failed(
                failed.error()
                        .withMessage(
                                failed.error()
                                        .message()
                                        .replace(
                                                Reject.advice(0),
                                                "Alter the target table to match the source's, or drop a mirror's table to have it created and copied again.")));
    }

    private static Report withStream(Report report, StreamStatus stream) {
        return report instanceof Report.Loaded loaded
                ? new Report.Loaded(
                        loaded.sources(),
                        loaded.targets(),
                        loaded.executors(),
                        loaded.millis(),
                        loaded.usage(),
                        loaded.warnings(),
                        stream)
                : new Report.Skipped(((Report.Skipped) report).reason(), report.warnings(), stream);
    }

    private static Sources sourcesOf(ChangeBatch batch) {
        return new Sources() {
            @Override
            public Source open(SourceSpec spec) {
                throw new IllegalStateException("A source with changes must be the only source of its load.");
            }

            @Override
            public SourceDatabase openDatabase(SourceSpec spec) {
                return batch;
            }

            @Override
            public void close() {}
        };
    }
}
