package io.dbload.job.connector.base;

import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.TargetResult;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.StateStore;
import java.io.IOException;
import java.util.List;

/**
 * Where one or more targets are, as it was when it was opened. It publishes them in one step, with their journals, and
 * only if those are still as it found them. That is all the fence that an attempt needs.
 */
public interface Store extends AutoCloseable {
    boolean exists(TargetSpec target);

    JsonLedger journal(TargetSpec target) throws IOException;

    /** Where the long lists are that the journal of an existing table names. */
    StateStore state(TargetSpec target);

    /** Whether a table that exists has no row. */
    boolean isEmpty(TargetSpec target) throws IOException;

    /** Of a table that exists. Empty if it is to get the columns of its rows. */
    List<Slot> columns(TargetSpec target, SparkRunner engine) throws IOException;

    /** The form of a column that is added. */
    StoredType formFor(TargetSpec target, Field field);

    /** What {@code evolve} makes of a column that is too narrow for a field. */
    default StoredType widened(StoredType form, Field field) {
        return form;
    }

    List<TargetResult> publish(List<TableWrite> deliveries, SparkRunner engine) throws Exception;

    /** Whether an attempt that has published left files behind that it was to remove. */
    default boolean untidy() {
        return false;
    }

    default void tidy() throws IOException {}

    /** Says what a failure means. */
    LoadException explain(Exception failure);

    @Override
    default void close() {}
}
