package io.dbload.job.core;

import io.dbload.api.spec.TargetSpec;
import io.dbload.job.state.Memory;
import java.util.Optional;

/** The rows of each target: its sources, through whatever the manifest puts between. */
public interface Input {
    /** @param memory what the ledger is to hold once the rows are published */
    record Feed(Rows rows, Memory memory) {}

    /** Why a target has nothing to load, where a listing of files can tell. Starts no Spark. */
    Optional<String> nothingNew(TargetSpec target, Memory memory);

    /** Tells that the target's table has no row, which is suspicious if its ledger says that some were loaded. */
    default void foundEmpty(TargetSpec target, Memory memory) {}

    /** Fails, without Spark, if a source of the target is not there. */
    void check(TargetSpec target);

    /** Empty if {@code skipIfUnchanged} finds the rows as they were. */
    Optional<Feed> read(TargetSpec target, Memory memory, Engine engine, Source.Wishes wishes);

    /** Called when the rows have been written, and before they are published. See {@link Source#finish}. */
    void finish();
}
