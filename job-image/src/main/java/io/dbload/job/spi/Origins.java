package io.dbload.job.spi;

import java.io.Serializable;
import java.util.List;
import java.util.stream.IntStream;

/** Names where rows came from. An origin is one number, file and position, which is unique and sorts in source order. */
public record Origins(List<Origins.Part> parts) implements Serializable {
    private static final int POSITION_BITS = 40;

    /** @param unit what a position in it counts: "line" or "row" */
    public record Part(String name, String unit) implements Serializable {}

    /** For rows that no file holds: so many parts of one thing. */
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

    /** Such as {@code orders-07.csv line 1042}. */
    public String describe(long origin) {
        return part(origin).name() + " " + part(origin).unit() + " " + position(origin);
    }
}
