package io.dbload.api.spec;

import io.dbload.api.Keyword;

public enum EpochUnit implements Keyword {
    SECONDS(0),
    MILLISECONDS(3),
    MICROSECONDS(6),
    NANOSECONDS(9);

    private final int digits;

    EpochUnit(int digits) {
        this.digits = digits;
    }

    /** Returns the number of decimal places of a second that the unit has. */
    public int digits() {
        return digits;
    }
}
