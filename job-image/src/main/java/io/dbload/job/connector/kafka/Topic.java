package io.dbload.job.connector.kafka;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.Formats;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Shutdown;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.TopicPartitionInfo;

/**
 * A topic at one moment.
 *
 * @param partitions the records that each partition has, up to its first open transaction
 */
record Topic(String name, String id, List<OffsetRange> partitions) {
    static Topic describe(Brokers brokers) {
        Admin admin = null;
        try {
            admin = brokers.admin();
            TopicDescription topic = requireNonNull(admin.describeTopics(List.of(brokers.topic()))
                    .allTopicNames()
                    .get()
                    .get(brokers.topic()));
            Map<Integer, Long> first = offsets(admin, topic, OffsetSpec.earliest());
            Map<Integer, Long> end = offsets(admin, topic, OffsetSpec.latest());
            return new Topic(
                    topic.name(),
                    topic.topicId().toString(),
                    first.entrySet().stream()
                            .map(each -> new OffsetRange(
                                    each.getKey(),
                                    each.getValue(),
                                    Math.max(each.getValue(), requireNonNull(end.get(each.getKey())))))
                            .toList());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new LoadException(ErrorCode.POD_LOST, Shutdown.MESSAGE, e);
        } catch (ExecutionException | RuntimeException e) {
            throw brokers.failure(e);
        } finally {
            if (admin != null) {
                admin.close(Duration.ZERO);
            }
        }
    }

    Map<Integer, Long> ends() {
        return new TreeMap<>(partitions.stream().collect(Collectors.toMap(OffsetRange::partition, OffsetRange::to)));
    }

    /** Returns what is left to read after an offset. A new partition is read from its start, as is one that has a {@link #gap}. */
    List<OffsetRange> after(TopicOffset offset) {
        return partitions.stream()
                .map(all -> {
                    long next = offset.next().getOrDefault(all.partition(), 0L);
                    return offset.topicId().equals(id) && next >= all.from() && next <= all.to()
                            ? new OffsetRange(all.partition(), next, all.to())
                            : all;
                })
                .toList();
    }

    /** Returns a sentence on the records that follow an offset and are no longer there. */
    Optional<String> gap(TopicOffset offset) {
        if (!offset.topicId().equals(id)) {
            return Optional.of(
                    "The topic %s was recreated, or belongs to another cluster: its id is %s, but the target's offsets %s are for the topic id %s."
                            .formatted(name, id, offset.next(), offset.topicId()));
        }
        List<String> gaps = partitions.stream()
                .flatMap(all -> {
                    long next = offset.next().getOrDefault(all.partition(), 0L);
                    return next < all.from()
                            ? Stream.of("the offsets %d to %d of partition %d were removed before they were loaded"
                                    .formatted(next, all.from() - 1, all.partition()))
                            : next > all.to()
                                    ? Stream.of("partition %d has lost the offsets %d to %d, which were loaded"
                                            .formatted(all.partition(), all.to(), next - 1))
                                    : Stream.<String>empty();
                })
                .toList();
        return gaps.isEmpty()
                ? Optional.empty()
                : Optional.of("In the topic " + name + ", "
                        + String.join("; ", gaps.subList(0, Math.min(4, gaps.size())))
                        + (gaps.size() > 4
                                ? "; and likewise for " + Formats.count(gaps.size() - 4, "more partition")
                                : "")
                        + ".");
    }

    private static Map<Integer, Long> offsets(Admin admin, TopicDescription topic, OffsetSpec which)
            throws ExecutionException, InterruptedException {
        Map<TopicPartition, OffsetSpec> asked = topic.partitions().stream()
                .map(TopicPartitionInfo::partition)
                .collect(Collectors.toMap(number -> new TopicPartition(topic.name(), number), number -> which));
        Map<Integer, Long> offsets = new TreeMap<>();
        admin.listOffsets(asked, new ListOffsetsOptions(IsolationLevel.READ_COMMITTED))
                .all()
                .get()
                .forEach((partition, found) -> offsets.put(partition.partition(), found.offset()));
        return offsets;
    }
}
