package io.dbload.job.core;

import java.io.Serializable;
import java.util.List;

/** Names where rows came from. An origin is one number, file and position, which is unique and sorts in source order. */
public record Origins(List<Origins.Part> parts) implements Serializable {
    private static final int POSITION_BITS = 40;

    /** @param unit what a position in it counts: "line" or "row" */
    public record Part(String name, String unit) implements Serializable {}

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
