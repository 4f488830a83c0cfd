package io.dbload.job.connector.delta;

import io.dbload.api.spec.Mode;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.connector.lake.Upkeep;
import io.dbload.job.spark.SparkRunner;
import io.delta.tables.DeltaTable;
import java.util.HashMap;
import java.util.Map;

/** Keeps the files and the log of a table that gets batch after batch from piling up. */
final class DeltaUpkeep {
    private DeltaUpkeep() {}

    /** Returns the properties that such a table is created with. Deletion vectors let a merge leave its files as they are. */
    static Map<String, String> defaults(TableWrite write) {
        String history = "interval " + Upkeep.HISTORY.toMinutes() + " minutes";
        Map<String, String> properties = new HashMap<>(
                Map.of("delta.deletedFileRetentionDuration", history, "delta.logRetentionDuration", history));
        if (write.target().isMirror() || write.spec().modeOrDefault() == Mode.UPSERT) {
            properties.put("delta.enableDeletionVectors", "true");
        }
        return properties;
    }

    static void run(DeltaTable table, long version, SparkRunner runner) {
        Upkeep.mergeBelow(version)
                .filter(bytes -> version > 0)
                .ifPresent(bytes -> runner.withSettings(
                        Map.of(
                                "spark.databricks.delta.optimize.minFileSize",
                                bytes,
                                "spark.sql.sources.parallelPartitionDiscovery.parallelism",
                                4),
                        () -> {
                            table.optimize().executeCompaction();
                            return table.vacuum();
                        }));
    }
}
