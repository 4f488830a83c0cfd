package io.dbload.job.core;

import java.io.Serializable;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;

/**
 * What a source gives a target.
 *
 * @param named false if the source has no names for its columns, which then count by position
 * @param version changes whenever a partition could hold other rows than before
 */
public record Rows(List<Field> fields, JavaRDD<SourceRow> rdd, Origins origins, boolean named, String version) {
    /** These rows with more columns at their end. */
    public Rows with(List<Field> more, Extra values) {
        JavaRDD<SourceRow> wider = rdd.mapPartitions(rows -> {
            JoinedRow joined = new JoinedRow();
            SourceRow wide = new SourceRow();
            return Iterators.map(
                    rows,
                    row -> row.flaw() != null
                            ? row
                            : wide.set(joined.apply(row.values(), values.of(row)), row.origin()));
        });
        return new Rows(Stream.concat(fields.stream(), more.stream()).toList(), wider, origins, named, version);
    }

    /** The values of the added columns. */
    public interface Extra extends Serializable {
        InternalRow of(SourceRow row);
    }
}
