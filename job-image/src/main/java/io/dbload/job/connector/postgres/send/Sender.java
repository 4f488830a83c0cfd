package io.dbload.job.connector.postgres.send;

import io.dbload.job.connector.postgres.encode.Batch;
import java.sql.SQLException;

/** One method of getting encoded rows to the server. */
interface Sender extends AutoCloseable {
    /**
     * Sends the rows of a batch from {@code from} up to but excluding {@code to}, and returns how many the server
     * stored.
     */
    long send(Batch batch, int from, int to) throws SQLException;

    @Override
    default void close() {}
}
