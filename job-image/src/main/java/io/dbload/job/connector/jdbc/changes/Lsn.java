package io.dbload.job.connector.jdbc.changes;

import org.postgresql.replication.LogSequenceNumber;

/** Converts positions in PostgreSQL's log between numbers and text such as {@code 16/B374D848}. */
final class Lsn {
    private Lsn() {}

    static long parse(String text) {
        return LogSequenceNumber.valueOf(text).asLong();
    }

    static String format(long lsn) {
        return LogSequenceNumber.valueOf(lsn).asString();
    }
}
