package io.dbload.job.spi.changes;

import io.dbload.api.status.StreamStatus;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.schema.QualifiedName;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A database whose changes are read from its log. It lives for a whole attempt, and gives one batch after another. */
public interface ChangeSource extends AutoCloseable {
    /**
     * One table of one target.
     *
     * @param target the target's position in the manifest
     * @param offset what the table's ledger holds, or null if it has not been copied yet
     * @param ignoresExtra whether it leaves out the columns that its table lacks
     * @param wantsOffset whether a batch is to give it a later offset even if it has no changes
     */
    record Subscriber(
            int target,
            QualifiedName table,
            TableChanges.Form form,
            @Nullable Offset offset,
            boolean ignoresExtra,
            boolean wantsOffset) {}

    /** Returns the tables that the patterns select now. */
    List<QualifiedName> tables();

    /**
     * Reads the changes up to the present, and prepares a copy of each table that needs one. All are as of the same
     * commit of the source. Each batch must be published before the next is read.
     *
     * @param limit how long to read before the batch ends early, at the next commit
     */
    ChangeBatch read(List<Subscriber> subscribers, Optional<Duration> limit);

    /** Returns whether the last batch has failed because a table needs a copy, which the next one will have. */
    boolean wantsAnotherBatch();

    /** Lets the source drop the log that none of these offsets needs. They must be those of all subscribers. */
    void acknowledge(Collection<Offset> committed);

    /** Drops a slot that was made for this attempt's copy. No target may have published from it. */
    void abandonCopy();

    /**
     * Measures the log that the source keeps for the load.
     *
     * @param slot the name that the load is known to use, or null for that of the last batch or else its own
     */
    StreamStatus measure(@Nullable String slot);

    /**
     * Drops what the load has made in the source, and returns a sentence for each object.
     *
     * @param slots names to drop besides the load's own
     * @param committed what the targets' ledgers hold, as far as it is known
     */
    List<String> drop(Collection<String> slots, Collection<Offset> committed);

    @Override
    void close();
}
