package io.dbload.job.spi;

import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spark.SparkRunner;
import java.util.Optional;

/** The rows of each target: its sources, through whatever the manifest puts between. */
public interface Input {
    /** @param memory what the ledger is to hold once the rows are published */
    record Feed(Rows rows, SourceCheckpoint memory) {}

    /** Why a target has nothing to load, where a listing of files can tell. Starts no Spark. */
    Optional<String> nothingNew(TargetSpec target, SourceCheckpoint memory);

    /** Tells that the target's table has no row, which is suspicious if its ledger says that some were loaded. */
    default void foundEmpty(TargetSpec target, SourceCheckpoint memory) {}

    /** Fails, without Spark, if a source of the target is not there. */
    void check(TargetSpec target);

    /** Empty if {@code skipIfUnchanged} finds the rows as they were. */
    Optional<Feed> read(TargetSpec target, SourceCheckpoint memory, SparkRunner engine, Source.ReadOptions options);

    /** Called when the rows have been written, and before they are published. See {@link Source#finish}. */
    void finish();
}
