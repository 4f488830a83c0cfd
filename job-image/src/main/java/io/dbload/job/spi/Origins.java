package io.dbload.job.spi;

import java.io.Serializable;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Describes where rows came from. An origin is one number that combines a file and a position in it. Origins are unique
 * and sort in source order.
 */
public record Origins(List<Origins.Part> parts) implements Serializable {
    private static final int POSITION_BITS = 40;

    /**
     * A file or another part of a source.
     *
     * @param unit what a position in the part counts: "line", "row" or "offset"
     */
    public record Part(String name, String unit) implements Serializable {}

    /** Returns the origins of rows that come from no file, as numbered parts of one source. */
    public static Origins numbered(String name, int count) {
        return new Origins(IntStream.rangeClosed(1, count)
                .mapToObj(part -> new Part(count == 1 ? name : name + " part " + part, "row"))
                .toList());
    }

    public static long of(int part, long position) {
        return (long) part << POSITION_BITS | position;
    }

    public static long position(long origin) {
        return origin & ((1L << POSITION_BITS) - 1);
    }

    public static int index(long origin) {
        return (int) (origin >>> POSITION_BITS);
    }

    public Part part(long origin) {
        return parts.get(index(origin));
    }

    /** Describes an origin, such as {@code orders-07.csv line 1042}. */
    public String describe(long origin) {
        return part(origin).name() + " " + part(origin).unit() + " " + position(origin);
    }
}
