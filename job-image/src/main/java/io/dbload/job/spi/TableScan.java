package io.dbload.job.spi;

import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.types.StructType;

/** Describes a source to Spark's own readers, with which a query can leave columns and blocks unread. */
public interface TableScan {
    /**
     * Files of a format that Spark reads.
     *
     * @param unfilterable the columns by which the format's reader could skip a row that a filter takes
     */
    record OfFiles(
            String format, List<String> paths, Map<String, String> options, StructType schema, Set<String> unfilterable)
            implements TableScan {}
}
