package io.dbload.job.spi;

import com.fasterxml.jackson.annotation.JsonIgnore;
import io.dbload.api.status.SourceFacts;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Where rows come from. A source lives for one attempt, and is used by one thread. Its tasks use only its {@link Split}s. */
public interface Source extends AutoCloseable {
    /**
     * How a target wants its rows.
     *
     * @param partitions the most that they may have
     * @param inferTypes whether it needs to know what the columns of a text file hold, which takes a pass over the file
     * @param mayShuffle false where a partition must hold the same rows in every attempt
     */
    record ReadOptions(int partitions, boolean inferTypes, boolean mayShuffle) {}

    /**
     * The part of a source that a run needs, and what the load says about its columns.
     *
     * @param files exactly these, by name
     * @param since no row before this is needed, though a source may still give such rows
     * @param after exactly the rows after this offset, up to {@link #endOffset}; null for those from the beginning
     * @param key the key of an upsert that takes the rows of a log as they are, so that they may have {@link ChangeColumns}; else empty
     */
    record Scope(
            Predicate<String> files,
            @Nullable Since since,
            @Nullable Offset after,
            ReadHints hints,
            List<String> key) {
        public Scope(Predicate<String> files, @Nullable Since since, @Nullable Offset after, ReadHints hints) {
            this(files, since, after, hints, List.of());
        }
    }

    /** @param position a number, or for a date or timestamp microseconds since 1970 */
    record Since(String column, BigDecimal position) {}

    /**
     * A file of a source, or the snapshot of a lake table. Ledgers store a hash of its JSON.
     *
     * @param version changes when the file does
     * @param modified in milliseconds since 1970; 0 for a snapshot
     */
    record Listed(
            String name,
            long length,
            String version,
            @JsonIgnore long modified) {
        /** Is in the name of a file that a load has made of smaller files, which it has then removed. */
        public static final String MERGED = "-dbload-merged-";
    }

    /** What was read, as far as the kind of source can say. */
    record Extent(
            @Nullable String version,
            @Nullable Long files,
            @Nullable Long bytes) {}

    /** Measures the source from its metadata. */
    SourceFacts inspect(Scope scope);

    /** Fails if the source is not there. Returns its files, or its snapshot as one file, if it has either. */
    Optional<List<Listed>> list();

    /** Divides the rows into splits. It may run tasks, as it must to infer types, but it returns before any row is read. */
    Rows read(TaskRunner runner, ReadOptions options, Scope scope);

    /**
     * Returns where a source that is a log ends. Every call of one attempt returns the same offset. With {@code incremental},
     * such a source is read from the offset that the target's ledger holds.
     */
    default Optional<Offset> endOffset() {
        return Optional.empty();
    }

    /** Returns whether a log may have rows after an offset, which is null for a target that has loaded nothing. */
    default boolean hasRowsAfter(@Nullable Offset offset) {
        return !endOffset().orElseThrow().equals(offset);
    }

    /** Returns the offset to store with the rows that {@link #read} has given for a scope. */
    default Offset offsetAfter(Scope scope) {
        return endOffset().orElseThrow();
    }

    /**
     * Tells a log that every target has committed the rows up to an offset, so that it need not keep them. The call may be
     * repeated, or be lost in a crash.
     */
    default void acknowledge(Offset offset) {}

    default Extent extent() {
        return new Extent(null, null, null);
    }

    /** Returns a sentence that says why the role may see only some of the rows, as under row-level security. */
    default Optional<String> hiddenRows() {
        return Optional.empty();
    }

    /** Returns whether the source applies the manifest's {@code where} itself. */
    default boolean appliesWhere() {
        return false;
    }

    /**
     * Is called when all rows are written, and before any is published. It releases the source's locks, and fails if what
     * was read has changed since, because a task that ran twice may then have seen other rows.
     */
    void finishReading();

    @Override
    default void close() {}
}
