package io.dbload.job.value;

import org.apache.commons.lang3.StringUtils;

/** Formats times of day and durations as PostgreSQL reads them. */
public final class TimeText {

    private TimeText() {}

    /** Returns {@code [-]HH:MM:SS[.fraction]} with any number of hours. Both parts must have the same sign. */
    public static String clock(long seconds, long nanos) {
        long whole = Math.abs(seconds);
        String fraction = nanos == 0
                ? ""
                : "." + StringUtils.stripEnd(StringUtils.leftPad(String.valueOf(Math.abs(nanos)), 9, '0'), "0");
        return (seconds < 0 || nanos < 0 ? "-" : "") + twoDigits(whole / 3600) + ":" + twoDigits(whole / 60 % 60) + ":"
                + twoDigits(whole % 60) + fraction;
    }

    private static String twoDigits(long number) {
        return number < 10 ? "0" + number : String.valueOf(number);
    }
}
