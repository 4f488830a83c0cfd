package io.dbload.job.connector.kafka;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.KafkaSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.connector.base.decode.LogicalTypes;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.util.Lazy;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A Kafka topic. Only the targets' ledgers say what has been read, so no consumer group is involved. */
public final class KafkaSource implements Source {
    /** A target that starts at the end gets its columns from this many of the last records of each partition. */
    private static final int SAMPLED_RECORDS = 100;

    private static final long LEAST_RECORDS_PER_TASK = 10_000;

    private final KafkaSpec spec;
    private final boolean queried;
    private final Brokers brokers;
    private final @Nullable SchemaRegistry registry;
    private final Supplier<Topic> topic;
    private final IdentityHashMap<Scope, Offset> offsetsAfter = new IdentityHashMap<>();

    public KafkaSource(Job job, KafkaSpec spec, Workspace workspace) {
        Secret secret = workspace.secret(spec.secret());
        this.spec = spec;
        this.queried = job.spec().targets().stream().anyMatch(target -> target.sql() != null);
        this.brokers = new Brokers(secret, spec.topic(), "dbload-" + job.namespace() + "-" + job.name());
        this.registry = spec.registry() == null
                ? null
                : new SchemaRegistry(spec.registry().url(), secret);
        this.topic = Lazy.of(() -> Topic.describe(brokers));
    }

    @Override
    public SourceFacts inspect(Scope scope) {
        return new SourceFacts(
                size(ranges(TopicOffset.of(scope.after()))),
                null,
                null,
                "the topic " + spec.topic() + ", which has "
                        + Formats.count(topic.get().partitions().size(), "partition"));
    }

    @Override
    public Optional<List<Listed>> list() {
        requireNonNull(topic.get());
        return Optional.empty();
    }

    @Override
    public Optional<Offset> endOffset() {
        return Optional.of(
                new TopicOffset(topic.get().id(), topic.get().ends(), List.of(), false, spec.acceptGap()).toOffset());
    }

    /** A start at the end, and a new value of {@code acceptGap}, must be stored even if there is no record to load. */
    @Override
    public boolean hasRowsAfter(@Nullable Offset offset) {
        Optional<TopicOffset> stored = TopicOffset.of(offset);
        return size(ranges(stored)) > 0
                || stored.map(last -> !Objects.equals(last.acceptedGap(), spec.acceptGap()))
                        .orElse(spec.startAt() == KafkaSpec.StartAt.LATEST);
    }

    @Override
    public Rows read(TaskRunner runner, ReadOptions options, Scope scope) {
        Optional<TopicOffset> stored = TopicOffset.of(scope.after());
        List<OffsetRange> ranges = ranges(stored);
        stored.flatMap(topic.get()::gap)
                .ifPresent(gap ->
                        scope.hints().warn(gap + " The load continues, because kafka.acceptGap has a new value."));
        List<List<OffsetRange>> shares = OffsetRange.share(
                ranges, (int) Math.min(options.partitions(), 1 + size(ranges) / LEAST_RECORDS_PER_TASK));
        boolean keyDiffered = stored.map(TopicOffset::keyDiffers).orElse(false);
        TopicScan scan = scan(
                runner,
                stored.isEmpty() && shares.isEmpty() ? List.of(sample()) : shares,
                settings(scope, keyDiffered),
                options.inferTypes());
        EventDecoder.Settings settings = settings(scope, keyDiffered || scan.keyDiffers());
        TopicFields fields = new TopicFields(
                scan, stored.map(TopicOffset::columns).orElse(List.of()), scope.hints(), settings, queried);
        if (fields.all().isEmpty() && scope.hints().table().isEmpty()) {
            scan.firstBadRecord().ifPresent(bad -> {
                throw new LoadException(
                        ErrorCode.BAD_ROW,
                        "%s %s. Nothing was written, and there is no other record to take the columns from."
                                .formatted(spec.topic(), bad));
            });
            if (shares.isEmpty()) {
                throw new LoadException(
                        ErrorCode.SOURCE_NOT_FOUND,
                        "The topic " + spec.topic()
                                + " has no record to take the columns from. Create the table first, or set kafka.startAt to earliest.");
            }
        }
        offsetsAfter.put(
                scope,
                new TopicOffset(
                                topic.get().id(),
                                topic.get().ends(),
                                fields.all().stream().map(Field::name).toList(),
                                settings.keyDiffers(),
                                spec.acceptGap())
                        .toOffset());
        return new Rows(
                fields.all().isEmpty() && settings.columns().isEmpty()
                        ? List.of()
                        : TopicSplit.fields(fields.all(), settings),
                Partitions.ofSplits(shares.stream()
                        .map(share -> new TopicSplit(
                                brokers,
                                settings,
                                fields.all(),
                                fields.ordinals(),
                                share,
                                share.stream().collect(Collectors.toMap(range -> range, scan::latestTimeBefore))))
                        .toList()),
                new Origins(topic.get().partitions().stream()
                        .map(all -> new Origins.Part(spec.topic() + " partition " + all.partition(), "offset"))
                        .toList()),
                true,
                "");
    }

    @Override
    public Offset offsetAfter(Scope scope) {
        return requireNonNull(offsetsAfter.get(scope));
    }

    @Override
    public void finishReading() {
        if (!offsetsAfter.isEmpty()
                && !Topic.describe(brokers).id().equals(topic.get().id())) {
            throw new LoadException(
                    ErrorCode.SOURCE_CHANGED, "The topic " + spec.topic() + " was recreated while it was being read.");
        }
    }

    private List<OffsetRange> ranges(Optional<TopicOffset> stored) {
        if (stored.isEmpty()) {
            return spec.startAt() == KafkaSpec.StartAt.LATEST
                    ? List.of()
                    : topic.get().partitions();
        }
        Optional<String> gap = topic.get().gap(stored.get());
        if (gap.isPresent()
                && (spec.acceptGap() == null
                        || spec.acceptGap().equals(stored.get().acceptedGap()))) {
            throw new LoadException(
                    ErrorCode.POSITION_LOST,
                    gap.get()
                            + " Nothing was written. To continue with the records that the topic still has, set kafka.acceptGap to a new value.");
        }
        return topic.get().after(stored.get());
    }

    private List<OffsetRange> sample() {
        return topic.get().partitions().stream()
                .map(all ->
                        new OffsetRange(all.partition(), Math.max(all.from(), all.to() - SAMPLED_RECORDS), all.to()))
                .toList();
    }

    private TopicScan scan(
            TaskRunner runner, List<List<OffsetRange>> shares, EventDecoder.Settings settings, boolean inferTypes) {
        Brokers cluster = brokers;
        return runner
                .run(
                        Partitions.ofLists(shares),
                        (context, ranges) -> TopicScan.of(
                                cluster, com.google.common.collect.Lists.newArrayList(ranges), settings, inferTypes))
                .stream()
                .reduce(new TopicScan(), TopicScan::add);
    }

    private EventDecoder.Settings settings(Scope scope, boolean keyDiffers) {
        return new EventDecoder.Settings(
                spec.formatOrDefault(),
                new LogicalTypes(Boolean.TRUE.equals(spec.roundToMicroseconds()), "kafka"),
                registry,
                spec.columnsOrDefault(),
                scope.key(),
                keyDiffers);
    }

    private static long size(List<OffsetRange> ranges) {
        return ranges.stream().mapToLong(OffsetRange::size).sum();
    }
}
