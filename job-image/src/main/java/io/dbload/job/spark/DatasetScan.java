package io.dbload.job.spark;

import io.dbload.job.spi.TableScan;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** A source that Spark itself reads, such as a lake table. */
public record DatasetScan(Dataset<Row> table) implements TableScan {}
