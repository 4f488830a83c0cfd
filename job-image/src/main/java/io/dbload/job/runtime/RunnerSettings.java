package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.status.TargetPlan;
import io.dbload.planner.SparkSettings;
import java.util.HashMap;
import java.util.Map;

/** The settings that both runners have in common, so that they read the same values and use the same parallelism. */
public final class RunnerSettings {
    /** A task may hold a whole row group of Parquet. */
    private static final long HEAP_PER_TASK = 256L << 20;

    private RunnerSettings() {}

    /** Returns Spark's settings for a job, before those of the manifest's {@code spark.conf}. */
    public static Map<String, String> of(Job job) {
        Map<String, String> settings = new HashMap<>(SparkSettings.of(job.spec(), requireNonNull(job.plan())));
        settings.put("spark.sql.session.timeZone", "UTC");
        settings.put("spark.sql.datetime.java8API.enabled", "true");
        settings.put("spark.sql.legacy.parquet.nanosAsLong", "true");
        return Map.copyOf(settings);
    }

    /** Returns how many tasks run at once in the driver. A task spends about half of its time waiting. */
    public static int localThreads(Job job) {
        Runtime jvm = Runtime.getRuntime();
        long room = Math.min(2L * jvm.availableProcessors(), Math.max(1, jvm.maxMemory() / HEAP_PER_TASK));
        return (int) Math.min(
                room,
                requireNonNull(job.plan()).targets().stream()
                        .mapToInt(TargetPlan::partitions)
                        .max()
                        .orElseThrow());
    }
}
