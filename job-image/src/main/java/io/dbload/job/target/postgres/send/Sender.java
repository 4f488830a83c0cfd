package io.dbload.job.target.postgres.send;

import io.dbload.job.target.postgres.encode.Batch;
import java.sql.SQLException;

/** One method of getting encoded rows to the server. */
interface Sender extends AutoCloseable {
    /** Sends the rows of a batch from one index to before another, and returns how many the server stored. */
    long send(Batch batch, int from, int to) throws SQLException;

    @Override
    default void close() {}
}
