package io.dbload.job.core;

import io.dbload.api.status.SourceFacts;

/** Where rows come from. */
public interface Source {
    /**
     * How a target wants its rows.
     *
     * @param partitions the most that they may have
     * @param inferKinds whether it needs to know what the columns of a text file hold, which takes a pass
     * @param mayShuffle false where a partition must hold the same rows in every attempt
     */
    record Wishes(int partitions, boolean inferKinds, boolean mayShuffle) {}

    /** Measures the source from its metadata, without Spark. */
    SourceFacts inspect();

    /** Fails, without Spark, if the source is not there. */
    void check();

    Rows read(Engine engine, Wishes wishes);

    /** Fails if what was read has changed since, so that a task that ran twice may have seen other rows. */
    void confirmUnchanged();
}
