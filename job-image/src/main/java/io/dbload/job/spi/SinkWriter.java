package io.dbload.job.spi;

import java.util.List;

/**
 * Writes the rows of one target to where no reader sees them until its {@link Committer} commits.
 *
 * @param <T> how the sink describes the types of its columns
 */
public interface SinkWriter<T extends ColumnType> {
    Source.ReadOptions readOptions();

    /** Describes the table, for rows that have these fields. */
    TableSchema<T> schema(List<Field> fields) throws Exception;

    /** Runs the tasks that write the rows. When it returns, it no longer needs the sources. */
    void write(WriteRequest<T> request) throws Exception;
}
