package io.dbload.planner;

import io.dbload.api.spec.Method;

/** The recommended settings for a number of rows, before other facts adjust them. */
record Tier(String range, Method method, int batchSize, int partitions) {
    private static final int COPY_BATCH_SIZE = 20_000;
    private static final int JDBC_BATCH_SIZE = 10_000;
    private static final long ROWS_PER_COPY_PARTITION = 2_500_000;

    static Tier of(long rows) {
        if (rows < 10_000) {
            return new Tier("under 10,000", Method.JDBC, 1_000, 1);
        }
        if (rows < 100_000) {
            return new Tier("from 10,000 to under 100,000", Method.JDBC, 5_000, 2);
        }
        if (rows <= 1_000_000) {
            return new Tier("from 100,000 to 1,000,000", Method.JDBC, JDBC_BATCH_SIZE, 4);
        }
        return new Tier("over 1,000,000", Method.COPY, COPY_BATCH_SIZE, (int)
                Math.max(8, Math.min(20, rows / ROWS_PER_COPY_PARTITION)));
    }

    /** Returns this tier's batch size for the chosen method, which may differ from the tier's own method. */
    int batchSizeFor(Method chosen) {
        return switch (chosen) {
            case COPY -> COPY_BATCH_SIZE;
            case S3_COPY -> 200_000;
            case ASYNC -> 5_000;
            default -> Math.min(batchSize, JDBC_BATCH_SIZE);
        };
    }
}
