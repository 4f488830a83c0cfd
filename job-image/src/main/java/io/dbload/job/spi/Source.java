package io.dbload.job.spi;

import com.fasterxml.jackson.annotation.JsonIgnore;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.spark.SparkRunner;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Where rows come from. */
public interface Source {
    /**
     * How a target wants its rows.
     *
     * @param partitions the most that they may have
     * @param inferKinds whether it needs to know what the columns of a text file hold, which takes a pass
     * @param mayShuffle false where a partition must hold the same rows in every attempt
     */
    record ReadOptions(int partitions, boolean inferKinds, boolean mayShuffle) {}

    /**
     * What an incremental run needs of a source.
     *
     * @param files exactly these, by name
     * @param since no row before this; a source may still give such rows
     */
    record Scope(Predicate<String> files, @Nullable Since since) {}

    /** @param position a number, or for a date or timestamp microseconds since 1970 */
    record Since(String column, BigDecimal position) {}

    /**
     * Ledgers store a hash of its JSON.
     *
     * @param version changes when the file does
     * @param modified in milliseconds since 1970; 0 for a snapshot
     */
    record Listed(
            String name,
            long length,
            String version,
            @JsonIgnore long modified) {}

    /** What was read, as far as the kind of source can say. */
    record Extent(
            @Nullable String version,
            @Nullable Long files,
            @Nullable Long bytes) {}

    /** Measures the source from its metadata, without Spark. */
    SourceFacts inspect(Scope scope);

    /** Fails, without Spark, if the source is not there. Returns its files, or its snapshot as one, if it has either. */
    Optional<List<Listed>> check();

    Rows read(SparkRunner engine, ReadOptions options, Scope scope);

    default Extent extent() {
        return new Extent(null, null, null);
    }

    /** A sentence that says why the role may see only some of the rows, as under row-level security. Starts no Spark. */
    default Optional<String> hiddenRows() {
        return Optional.empty();
    }

    /** Whether it has applied the manifest's {@code where} itself. */
    default boolean filters() {
        return false;
    }

    /** Lets go of what reading has held. Fails if what was read has changed since, so that a task that ran twice may have seen other rows. */
    void finish();

    /** Lets go of what reading has held, after a failure. */
    default void release() {}
}
