package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.storage.LocalFiles;
import java.io.IOException;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.paths.SparkPath;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.execution.datasources.FilePartition;
import org.apache.spark.sql.execution.datasources.PartitionedFile;
import org.apache.spark.sql.execution.datasources.v2.FilePartitionReaderFactory;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;
import scala.reflect.ClassTag;

/** Opens Spark's own readers of Parquet and Avro, without a SparkSession. An instance is for one task. */
final class SparkFileReaders {
    private static final String HADOOP_PREFIX = "spark.hadoop.";

    private final SourceLocation storage;
    private final SQLConf sql;
    private final FilePartitionReaderFactory factory;

    /** @param settings see {@link TaskRunner#settings} */
    SparkFileReaders(BinaryFormat format, SourceLocation storage, StructType schema, Map<String, String> settings) {
        this.storage = storage;
        this.sql = sqlConf(settings);
        Configuration hadoop = new Configuration(storage.fileSystem().getConf());
        settings.forEach((key, value) ->
                hadoop.set(key.startsWith(HADOOP_PREFIX) ? key.substring(HADOOP_PREFIX.length()) : key, value));
        // The members of an archive are read from copies on the local disk.
        LocalFiles.OPTIONS.forEach(hadoop::set);
        storage.options().forEach(hadoop::set);
        this.factory =
                SQLConf.withExistingConf(sql, () -> format.readerFactory(sql, new LocalBroadcast(hadoop), schema));
    }

    static SQLConf sqlConf(Map<String, String> settings) {
        SQLConf sql = new SQLConf();
        settings.forEach(sql::setConfString);
        // The schema has the exact names of the files' columns, of which two may differ only by case.
        sql.setConfString(SQLConf.CASE_SENSITIVE().key(), "true");
        return sql;
    }

    /**
     * Returns a reader of {@link ColumnarBatch}es if the format has one for the schema, and otherwise a reader of
     * single rows.
     */
    PartitionReader<?> open(BinaryRange range) throws IOException {
        PartitionedFile file = new PartitionedFile(
                InternalRow.empty(),
                SparkPath.fromPath(storage.pathOf(range.file())),
                range.start(),
                range.end() - range.start(),
                new String[0],
                0,
                range.file().length(),
                scala.collection.immutable.Map$.MODULE$.empty());
        return SQLConf.<PartitionReader<?>>withExistingConf(
                sql,
                () -> factory.supportColumnarReads(new FilePartition(0, new PartitionedFile[] {file}))
                        ? factory.buildColumnarReader(file)
                        : factory.buildReader(file));
    }

    /** Spark's readers expect their configuration as a broadcast variable. */
    private static final class LocalBroadcast extends Broadcast<SerializableConfiguration> {
        private static final long serialVersionUID = 1L;

        private final SerializableConfiguration configuration;

        LocalBroadcast(Configuration configuration) {
            super(0, ClassTag.apply(SerializableConfiguration.class));
            this.configuration = new SerializableConfiguration(configuration);
        }

        @Override
        public SerializableConfiguration getValue() {
            return configuration;
        }

        @Override
        public void doUnpersist(boolean blocking) {}

        @Override
        public void doDestroy(boolean blocking) {}
    }
}
