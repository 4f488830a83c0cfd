package io.dbload.job.spi;

import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;

/** Brings rows with equal keys together, in partitions whose distinct keys fit in a task's memory. */
public final class KeyGroups {
    private static final int KEYS_PER_PARTITION = 200_000;

    private KeyGroups() {}

    /**
     * @param records small rows that stand for the real ones. The first column is a long, a hash of the key
     * @param count an upper bound of their number
     */
    public static Partitions<InternalRow> of(
            TaskRunner runner, Partitions<InternalRow> records, List<DataType> types, long count) {
        int partitions = (int) (count / KEYS_PER_PARTITION + 1);
        return partitions == 1
                ? records.coalesce(1)
                : new RowCodec(types).shuffle(runner, records, partitions, row -> row.getLong(0));
    }
}
