package io.dbload.job.spark;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.job.runtime.RunnerSettings;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitPartitions;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.spi.SqlEngine;
import io.dbload.job.spi.Task;
import io.dbload.job.spi.TaskRunner;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.SparkConf;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.api.java.function.Function2;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RuntimeConfig;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.storage.StorageLevel;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import scala.Tuple2;
import scala.jdk.javaapi.CollectionConverters;

/** Runs tasks on Spark. Spark is started on first use, so that a load which fails early does not wait for it. */
public class SparkRunner implements TaskRunner {
    private final SparkConf conf;
    private final Consumer<SparkRunner> whenStarted;
    private final TaskListener listener = new TaskListener();
    private final DbLoadSpec spec;
    private SqlEngine sql;
    private volatile @Nullable SparkSession session;

    /** @param whenStarted is called once Spark has started, and may wait for executors */
    public SparkRunner(DbLoadSpec spec, SparkConf conf, Consumer<SparkRunner> whenStarted) {
        this.conf = conf;
        this.spec = spec;
        this.whenStarted = whenStarted;
        this.sql = new SparkSqlEngine(spec, this);
    }

    /**
     * Returns the settings that every load needs, wherever its tasks run.
     *
     * @param connectorSettings the settings that the load's sources and targets need
     */
    public static SparkConf conf(Job job, Map<String, String> connectorSettings) {
        SparkConf conf = new SparkConf(false)
                .setAppName("dbload " + job.qualifiedName())
                .set(
                        "spark.ui.enabled",
                        String.valueOf(
                                requireNonNullElse(job.spec().sparkOrDefault().ui(), false)))
                .set("spark.ui.killEnabled", "false")
                .set(
                        "spark.sql.warehouse.dir",
                        Path.of(System.getProperty("java.io.tmpdir"), "dbload-no-warehouse")
                                .toString())
                // Heartbeats carry the row counts of running tasks.
                .set("spark.executor.heartbeatInterval", "1s")
                .set("spark.executor.heartbeat.maxFailures", "120");
        if (job.spec().continuous() != null) {
            // Spark keeps the history of 1,000 of each, and removes shuffle files only after a garbage collection.
            Stream.of("spark.ui.retainedJobs", "spark.ui.retainedStages", "spark.sql.ui.retainedExecutions")
                    .forEach(key -> conf.set(key, "20"));
            conf.set("spark.cleaner.periodicGC.interval", "2min");
        }
        RunnerSettings.of(job).forEach(conf::set);
        connectorSettings.forEach(conf::set);
        return conf;
    }

    /**
     * Returns a runner for Spark in this process, with the user's settings. It never retries a task, which a direct
     * write relies on.
     */
    public static SparkRunner local(Job job, Map<String, String> connectorSettings) {
        SparkConf conf = conf(job, connectorSettings)
                .set("spark.driver.host", "127.0.0.1")
                .set("spark.driver.bindAddress", "127.0.0.1")
                .set("spark.authenticate", "true")
                // Otherwise a task that runs out of memory would end this process, with no report.
                .set("spark.executor.killOnFatalError.depth", "0");
        job.spec().sparkOrDefault().confOrDefault().forEach(conf::set);
        conf.setMaster("local[" + RunnerSettings.localThreads(job) + "]");
        return new SparkRunner(job.spec(), conf, started -> {});
    }

    /**
     * Casts the runner for a connector that needs Spark itself. The planner chooses this runner for every load with
     * such a connector.
     */
    public static SparkRunner from(TaskRunner runner) {
        return (SparkRunner) runner;
    }

    @Override
    public <T, R> List<R> run(Partitions<T> input, Task<T, R> task) {
        Function2<Integer, Iterator<T>, Iterator<R>> runPartition =
                (partition, items) -> List.of(task.run(new SparkTaskContext(partition, TaskContext.get()), items))
                        .iterator();
        return compute(
                () -> rdd(input).mapPartitionsWithIndex(runPartition, false).collect());
    }

    /**
     * Stores the rows on disk. If an executor is lost with its blocks, the load fails, because recomputing could give
     * different rows.
     */
    @Override
    public Partitions<byte[]> materialize(Partitions<byte[]> input) {
        JavaRDD<byte[]> stored = rdd(input).map(bytes -> bytes).persist(StorageLevel.DISK_ONLY());
        stored.rdd().localCheckpoint();
        compute(stored::count);
        return new RddPartitions<>(stored);
    }

    @Override
    public Partitions<byte[]> shuffle(Partitions<Block> input, int partitions) {
        return new RddPartitions<>(rdd(input)
                .mapToPair(block -> new Tuple2<>(block.partition(), block.bytes()))
                .partitionBy(new HashPartitioner(partitions))
                .values());
    }

    @Override
    public boolean isDistributed() {
        return !session().sparkContext().isLocal();
    }

    @Override
    public Map<String, String> settings() {
        return Stream.of(conf.getAll())
                .filter(setting ->
                        setting._1().startsWith("spark.sql.") || setting._1().startsWith("spark.hadoop."))
                .collect(Collectors.toMap(Tuple2::_1, Tuple2::_2));
    }

    @Override
    public void start() {
        session();
    }

    @Override
    public SqlEngine sql() {
        return sql;
    }

    @Override
    public void abort(LoadException cause) {
        listener.abort(cause);
    }

    @Override
    public Report.Progress progress() {
        return listener.progress();
    }

    @Override
    public long executorCpuMillis() {
        return listener.executorCpuMillis();
    }

    @Override
    public int executorsUsed() {
        SparkSession current = session;
        if (current == null || current.sparkContext().isLocal()) {
            return 0;
        }
        try {
            current.sparkContext().listenerBus().waitUntilEmpty();
        } catch (TimeoutException e) {
            LoggerFactory.getLogger(SparkRunner.class)
                    .warn("The count of executors may be short: Spark's events are late.");
        }
        return listener.executors();
    }

    @Override
    public void releaseBatch() {
        sql = new SparkSqlEngine(spec, this);
        listener.forgetRows();
        SparkSession current = session;
        if (current != null) {
            current.catalog().clearCache();
            context().getPersistentRDDs().values().forEach(rdd -> rdd.unpersist(false));
        }
    }

    @Override
    public void close() {
        SparkSession current = session;
        if (current != null) {
            current.stop();
        }
    }

    public SparkSession session() {
        SparkSession current = session;
        if (current == null) {
            // The generic builder would take a second to find this one through Scala reflection.
            current = org.apache.spark.sql.classic.SparkSession.builder()
                    .config(conf)
                    .getOrCreate();
            session = current;
            current.sparkContext().addSparkListener(listener.cancelling(current.sparkContext()));
            whenStarted.accept(this);
        }
        return current;
    }

    public JavaSparkContext context() {
        return JavaSparkContext.fromSparkContext(session().sparkContext());
    }

    /** Makes SQL case-sensitive if some of these column names differ only in case. */
    public void enableCaseSensitivityFor(List<String> names) {
        if (names.stream().map(name -> name.toLowerCase(Locale.ROOT)).distinct().count() < names.size()) {
            session().conf().set("spark.sql.caseSensitive", true);
        }
    }

    /** Runs work that may start Spark jobs. If a job fails, it throws the underlying cause. */
    public <T> T compute(Supplier<T> work) {
        try {
            listener.throwIfAborted();
            return work.get();
        } catch (Exception e) { // Scala throws checked exceptions without declaring them.
            throw listener.explain(e);
        }
    }

    /** Runs work as {@link #compute} does, with session settings that are restored afterwards. */
    public <T> T withSettings(Map<String, ?> settings, Supplier<T> work) {
        RuntimeConfig current = session().conf();
        Map<String, String> before = Map.copyOf(CollectionConverters.asJava(current.getAll()));
        settings.forEach((key, value) -> current.set(key, value.toString()));
        try {
            return compute(work);
        } finally {
            settings.keySet()
                    .forEach(key -> Optional.ofNullable(before.get(key))
                            .ifPresentOrElse(value -> current.set(key, value), () -> current.unset(key)));
        }
    }

    public Dataset<Row> toDataset(Partitions<InternalRow> rows, StructType schema) {
        return ((org.apache.spark.sql.classic.SparkSession) session())
                .internalCreateDataFrame(rdd(rows).rdd(), schema, false);
    }

    /** Returns the rows of a dataset. Each row is valid only until the next one is read. */
    public Partitions<InternalRow> toPartitions(Dataset<Row> table) {
        return new RddPartitions<>(compute(() -> table.queryExecution().toRdd().toJavaRDD()));
    }

    /** Materializes a dataset as {@link #materialize(Partitions)} does. */
    public Dataset<Row> materialize(Dataset<Row> table) {
        return compute(() -> table.localCheckpoint(true, StorageLevel.DISK_ONLY()));
    }

    private <T> JavaRDD<T> rdd(Partitions<T> partitions) {
        if (partitions instanceof RddPartitions<T> computed) {
            return computed.rdd();
        }
        // The splits are captured in the function, which Spark sends to each executor once, and always with Java
        // serialization.
        List<Split<T>> splits = ((SplitPartitions<T>) partitions).splits();
        if (splits.isEmpty()) {
            return context().emptyRDD();
        }
        return context()
                .parallelize(List.<Integer>of(), splits.size())
                .mapPartitionsWithIndex(
                        (partition, none) -> {
                            SplitReader<T> reader = splits.get(partition).open();
                            TaskContext.get()
                                    .addTaskCompletionListener((TaskCompletionListener) ended -> reader.close());
                            return reader;
                        },
                        false);
    }
}
