package io.dbload.job.connector.jdbc.changes;

import io.dbload.job.connector.jdbc.JdbcColumn;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Collects the changes of one table for one batch, as rows with the table's fields and some more of its own. It may be
 * read by any number of threads once all changes are in.
 */
interface ChangeBuffer extends AutoCloseable {
    /** The methods take tuples that have a value for each field. */
    void insert(PgOutput.Begin transaction, Tuple row);

    /** @param oldKey has at least the key that the row had, or is null if the key is as it was */
    void update(PgOutput.Begin transaction, @Nullable Tuple oldKey, Tuple row);

    void delete(PgOutput.Begin transaction, Tuple old);

    void truncate(PgOutput.Begin transaction);

    /** Returns whether the rows are all that the table has. */
    boolean replacesRows();

    TupleSpool spool();

    /** Returns the columns of the rows. A tuple of the spool has them first, and may have more. */
    List<JdbcColumn> columns();

    /** Returns the rows in a range of the spool. */
    Iterator<Tuple> rows(TupleSpool.Range range);

    @Override
    void close();
}
