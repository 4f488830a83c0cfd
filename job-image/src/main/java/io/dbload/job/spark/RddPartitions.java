package io.dbload.job.spark;

import io.dbload.job.spi.Partitions;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.PartitionPruningRDD;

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
        return new RddPartitions<>(
                new PartitionPruningRDD<>(rdd.rdd(), index -> index.equals(partition), rdd.classTag()).toJavaRDD());
    }
}
