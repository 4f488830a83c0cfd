package io.dbload.job.spi;

/**
 * Writes the rows of one target to where no reader sees them until its {@link Committer} commits.
 *
 * @param <T> how the sink describes the types of its columns
 */
public interface SinkWriter<T extends ColumnType> extends TableDescriber<T> {
    Source.ReadOptions readOptions();

    /** Runs the tasks that write the rows. When it returns, it no longer needs the sources. */
    void write(WriteRequest<T> request) throws Exception;
}
