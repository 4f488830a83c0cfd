package io.dbload.planner;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.JvmSpec;
import io.dbload.api.status.Plan;
import java.util.Map;
import java.util.TreeMap;

/** The settings of Spark that follow from a plan. The manifest's {@code spark.conf} overrides them. */
public final class SparkSettings {
    private SparkSettings() {}

    public static Map<String, String> of(DbLoadSpec spec, Plan plan) {
        Map<String, Object> settings = new TreeMap<>();
        int heap = plan.executors() == 0 ? plan.driverMemory() : Math.min(plan.driverMemory(), plan.executorMemory());
        settings.put("spark.sql.shuffle.partitions", plan.shufflePartitions());
        settings.put("spark.sql.adaptive.enabled", true);
        settings.put("spark.sql.adaptive.skewJoin.enabled", true);
        // A broadcast table takes several times its size in files once it is a hash map, in driver and executors alike.
        settings.put("spark.sql.autoBroadcastJoinThreshold", Math.min(256, heap / 64) + "m");
        // Each task may read one object while it uploads several parts of another.
        settings.put("spark.hadoop.fs.s3a.connection.maximum", Math.max(96, 16 * tasksPerExecutor(spec)));
        if (plan.executors() > 0) {
            settings.put("spark.executor.instances", plan.executors());
            settings.put("spark.executor.cores", tasksPerExecutor(spec));
            settings.put("spark.executor.memory", plan.executorMemory() + "m");
            settings.put("spark.executor.memoryOverhead", JvmSpec.overheadMebibytes(plan.executorMemory()) + "m");
        }
        if (plan.maxExecutors() != null) {
            settings.put("spark.dynamicAllocation.enabled", true);
            // Kubernetes has no shuffle service, so an executor stays for as long as its shuffle files are needed.
            settings.put("spark.dynamicAllocation.shuffleTracking.enabled", true);
            settings.put("spark.dynamicAllocation.minExecutors", 1);
            settings.put("spark.dynamicAllocation.maxExecutors", plan.maxExecutors());
        }
        Map<String, String> all = new TreeMap<>();
        settings.forEach((key, value) -> all.put(key, value.toString()));
        return all;
    }

    static int tasksPerExecutor(DbLoadSpec spec) {
        return requireNonNullElse(spec.sparkOrDefault().executorOrDefault().cores(), Recommender.TASKS_PER_EXECUTOR);
    }
}
