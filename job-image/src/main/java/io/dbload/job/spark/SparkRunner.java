package io.dbload.job.spark;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetPlan;
import io.dbload.job.spi.LoadException;
import io.dbload.planner.SparkSettings;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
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
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import scala.jdk.javaapi.CollectionConverters;

/** The Spark of one attempt. It starts when it is first needed, so that a failed check costs no start. */
public class SparkRunner implements AutoCloseable {
    private final SparkConf conf;
    private final Consumer<SparkRunner> whenStarted;
    private final TaskListener watcher = new TaskListener();
    private volatile @Nullable SparkSession session;

    /** @param whenStarted may wait for executors */
    public SparkRunner(SparkConf conf, Consumer<SparkRunner> whenStarted) {
        this.conf = conf;
        this.whenStarted = whenStarted;
    }

    /** What every load needs, however it is run. */
    public static SparkConf conf(Job job) {
        SparkConf conf = new SparkConf(false)
                .setAppName("dbload " + job.namespace() + "/" + job.name())
                .set(
                        "spark.ui.enabled",
                        String.valueOf(
                                requireNonNullElse(job.spec().sparkOrDefault().ui(), false)))
                .set("spark.ui.killEnabled", "false")
                .set("spark.sql.session.timeZone", "UTC")
                .set("spark.sql.datetime.java8API.enabled", "true")
                .set(
                        "spark.sql.warehouse.dir",
                        Path.of(System.getProperty("java.io.tmpdir"), "dbload-no-warehouse")
                                .toString())
                .set("spark.sql.legacy.parquet.nanosAsLong", "true")
                // Heartbeats carry the row counts of running tasks.
                .set("spark.executor.heartbeatInterval", "1s")
                .set("spark.executor.heartbeat.maxFailures", "120");
        SparkSettings.of(job.spec(), requireNonNull(job.plan())).forEach(conf::set);
        return conf;
    }

    /** Spark in this process, with the user's settings. Tasks are not retried there, which a direct write relies on. */
    public static SparkRunner local(Job job) {
        Runtime jvm = Runtime.getRuntime();
        // A task may hold a whole row group, and spends about half of its time waiting.
        long room = Math.min(2L * jvm.availableProcessors(), Math.max(1, jvm.maxMemory() / (256L << 20)));
        SparkConf conf = conf(job)
                .set("spark.driver.host", "127.0.0.1")
                .set("spark.driver.bindAddress", "127.0.0.1")
                .set("spark.authenticate", "true")
                // Or a task that runs out of memory would end this process, with no report.
                .set("spark.executor.killOnFatalError.depth", "0");
        job.spec().sparkOrDefault().confOrDefault().forEach(conf::set);
        conf.setMaster("local["
                + Math.min(
                        room,
                        requireNonNull(job.plan()).targets().stream()
                                .mapToInt(TargetPlan::partitions)
                                .max()
                                .orElseThrow())
                + "]");
        return new SparkRunner(conf, started -> {});
    }

    /** Adds settings that the manifest has not made. Spark must not have started. */
    public void configure(Map<String, String> settings) {
        settings.forEach(conf::setIfMissing);
    }

    public SparkSession session() {
        SparkSession current = session;
        if (current == null) {
            // Not the common builder, which takes a second to find this one by Scala's reflection.
            current = org.apache.spark.sql.classic.SparkSession.builder()
                    .config(conf)
                    .getOrCreate();
            session = current;
            current.sparkContext().addSparkListener(watcher.cancelling(current.sparkContext()));
            whenStarted.accept(this);
        }
        return current;
    }

    public JavaSparkContext context() {
        return JavaSparkContext.fromSparkContext(session().sparkContext());
    }

    /** A task that takes one partition. */
    public interface Task<T, R> extends Serializable {
        R run(int partition, Iterator<T> items);
    }

    /** Runs a task on every partition. A failure that cannot pass ends them all at once, without Spark's retries. */
    public <T, R> List<R> run(JavaRDD<T> rdd, Task<T, R> task) {
        Function2<Integer, Iterator<T>, Iterator<R>> each =
                (partition, items) -> List.of(task.run(partition, items)).iterator();
        return compute(() -> rdd.mapPartitionsWithIndex(each, false).collect());
    }

    /** SQL ignores the case of names, unless columns differ by nothing else. */
    public void tellApart(List<String> names) {
        if (names.stream().map(name -> name.toLowerCase(Locale.ROOT)).distinct().count() < names.size()) {
            session().conf().set("spark.sql.caseSensitive", true);
        }
    }

    /** Does something that may run Spark jobs, and fails with the cause that ended one. */
    public <T> T compute(Supplier<T> work) {
        try {
            watcher.throwIfAborted();
            return work.get();
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            throw watcher.explain(e);
        }
    }

    /** The same with settings of the session, which later work must not inherit. */
    public <T> T with(Map<String, ?> settings, Supplier<T> work) {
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

    public Dataset<Row> table(JavaRDD<InternalRow> rows, StructType schema) {
        return ((org.apache.spark.sql.classic.SparkSession) session())
                .internalCreateDataFrame(rows.rdd(), schema, false);
    }

    /** Each is valid until the next. */
    public JavaRDD<InternalRow> rows(Dataset<Row> table) {
        return compute(() -> table.queryExecution().toRdd().toJavaRDD());
    }

    /** On the executors' disks. If one is lost the job fails, where computing the rows again might give others. */
    public Dataset<Row> kept(Dataset<Row> table) {
        return compute(() -> table.localCheckpoint(true, StorageLevel.DISK_ONLY()));
    }

    /** Ends the running job, which then fails for this cause. */
    public void abort(LoadException cause) {
        watcher.abort(cause);
    }

    /** Called by a task, with the rows that it has sent so far. */
    public static void reportRows(long rows) {
        TaskContext task = TaskContext.get();
        task.taskMetrics().outputMetrics().setRecordsWritten(rows);
        task.killTaskIfInterrupted();
    }

    /** Called by a task whose rows go where a failed try cannot be undone. */
    public static void refuseSecondTry() {
        TaskContext task = TaskContext.get();
        if (task.attemptNumber() > 0 || task.stageAttemptNumber() > 0) {
            throw new LoadException(ErrorCode.STAGING_LOST, "A task was run again after some of its rows were sent.");
        }
    }

    public Report.Progress progress() {
        return watcher.progress();
    }

    public long executorCpuMillis() {
        return watcher.executorCpuMillis();
    }

    /** The executors that wrote rows. */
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
        return watcher.executors();
    }

    @Override
    public void close() {
        SparkSession current = session;
        if (current != null) {
            current.stop();
        }
    }
}
