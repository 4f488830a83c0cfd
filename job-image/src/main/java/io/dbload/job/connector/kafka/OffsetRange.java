package io.dbload.job.connector.kafka;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;

/** The records of a partition from one offset up to, and not including, another. */
record OffsetRange(int partition, long from, long to) implements Serializable {
    long size() {
        return to - from;
    }

    /** Deals ranges among at most so many tasks in equal shares, and keeps their order. */
    static List<List<OffsetRange>> share(List<OffsetRange> ranges, int tasks) {
        long total = ranges.stream().mapToLong(OffsetRange::size).sum();
        long share = Math.max(1, (total + tasks - 1) / tasks);
        List<List<OffsetRange>> shares = new ArrayList<>();
        long room = 0;
        for (OffsetRange range : ranges) {
            for (long from = range.from(); from < range.to(); ) {
                if (room == 0) {
                    shares.add(new ArrayList<>());
                    room = share;
                }
                long size = Math.min(room, range.to() - from);
                shares.get(shares.size() - 1).add(new OffsetRange(range.partition(), from, from + size));
                from += size;
                room -= size;
            }
        }
        return shares;
    }
}
