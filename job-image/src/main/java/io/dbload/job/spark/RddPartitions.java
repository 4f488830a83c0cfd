package io.dbload.job.spark;

import io.dbload.job.spi.Partitions;
import java.io.Serializable;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.PartitionPruningRDD;
import scala.Function1;

/** Partitions that Spark computes, as for a query or a lake table. Only a {@link SparkRunner} can run them. */
public record RddPartitions<T>(JavaRDD<T> rdd) implements Partitions<T> {
    @Override
    public int count() {
        return rdd.getNumPartitions();
    }

    @Override
    public <R> Partitions<R> transform(Transform<T, R> transform) {
        return new RddPartitions<>(rdd.mapPartitionsWithIndex(transform::apply, false));
    }

    @Override
    public Partitions<T> coalesce(int maxPartitions) {
        return count() <= maxPartitions ? this : new RddPartitions<>(rdd.coalesce(maxPartitions));
    }

    @Override
    public Partitions<T> select(int partition) {
        // Spark serializes the filter with the RDD.
        Function1<Object, Object> filter = (Function1<Object, Object> & Serializable) index -> index.equals(partition);
        return new RddPartitions<>(new PartitionPruningRDD<>(rdd.rdd(), filter, rdd.classTag()).toJavaRDD());
    }
}
