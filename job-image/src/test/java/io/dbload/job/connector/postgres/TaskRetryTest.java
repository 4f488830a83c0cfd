package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Method;
import io.dbload.api.status.Plan;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetPlan;
import io.dbload.job.LoadTest;
import io.dbload.job.runtime.Pipeline;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.Target;
import io.dbload.job.spi.Workspace;
import io.dbload.job.testing.Manifest;
import io.dbload.job.util.Iterators;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.shuffle.FetchFailedException;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.TaskCompletionListener;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import scala.Tuple2;

/** Spark runs tasks again, as it does on a cluster. */
class TaskRetryTest extends LoadTest {
    private static final int ROWS = 400;
    private static final AtomicInteger RUNS = new AtomicInteger();
    private static final AtomicInteger FINISHED = new AtomicInteger();

    private interface Reading {
        JavaRDD<Integer> ids(JavaSparkContext spark);
    }

    @BeforeEach
    void reset() {
        RUNS.set(0);
        FINISHED.set(0);
    }

    static Stream<Arguments> tables() {
        return Stream.of("atomic: true", "atomic: false")
                .flatMap(atomic -> Stream.of(
                                "SELECT 1", "CREATE TABLE t (id int)", "CREATE TABLE t (id int PRIMARY KEY)")
                        .map(table -> arguments(atomic, table)));
    }

    @ParameterizedTest
    @MethodSource("tables")
    void aTaskThatCommitsAndIsLostWritesItsRowsOnce(String atomic, String table) {
        db.execute(table);

        write(
                atomic,
                spark -> numbers(spark).mapPartitions(ids -> {
                    RUNS.incrementAndGet();
                    if (TaskContext.get().attemptNumber() == 0) {
                        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> {
                            throw new IllegalStateException("lost after its commit");
                        });
                    }
                    return ids;
                }));

        assertThat(RUNS).hasValue(8);
        db.assertIdsOnce("t", ROWS);
    }

    /** Local mode does not speculate, so two tasks of one job stand for the twins, and both reach their last row. */
    @ParameterizedTest
    @MethodSource("tables")
    void twinsThatBothFinishWriteTheirRowsOnce(String atomic, String table) {
        db.execute(table);
        Job job = job(atomic);
        Source source = source(spark -> numbers(spark).coalesce(1).mapPartitions(ids -> {
            RUNS.incrementAndGet();
            return Iterators.map(ids, id -> {
                if (id == 1) {
                    FINISHED.incrementAndGet(); // past the look for a marker
                    await().until(() -> FINISHED.get() == 2);
                }
                return id;
            });
        }));

        try (SparkRunner engine = new TwinEngine(conf(job))) {
            target(job)
                    .write(new Pipeline(job.spec(), spec -> source), engine, job.plan(), new StepTimer(Instant.now()));
        }

        assertThat(RUNS).hasValue(2);
        db.assertIdsOnce("t", ROWS);
    }

    @Test
    void aRandomShuffleThatIsComputedAgainFailsCleanly() {
        db.execute("CREATE TABLE t (id int)");
        Reading reshuffled = spark -> numbers(spark)
                .mapToPair(id -> new Tuple2<>(new Random().nextInt(), id))
                .partitionBy(new HashPartitioner(4))
                .values()
                .mapPartitions(ids -> {
                    TaskContext task = TaskContext.get();
                    task.addTaskCompletionListener((TaskCompletionListener) done -> FINISHED.incrementAndGet());
                    if (task.partitionId() == 3 && task.stageAttemptNumber() == 0) {
                        await().atMost(Duration.ofSeconds(60)).until(() -> FINISHED.get() >= 3);
                        throw new FetchFailedException(
                                SparkEnv.get().blockManager().blockManagerId(), 0, 0L, 0, 3, "lost", null);
                    }
                    return ids;
                });

        assertThatThrownBy(() -> write("atomic: true", reshuffled))
                .isInstanceOfSatisfying(
                        LoadException.class, e -> assertThat(e.code().mayPass()).isTrue())
                .hasMessageContaining("computed it again");

        assertThat(db.rows("TABLE t")).isEmpty();
        assertThat(db.stagingTables()).isEmpty();
    }

    private static JavaRDD<Integer> numbers(JavaSparkContext spark) {
        return spark.parallelize(IntStream.rangeClosed(1, ROWS).boxed().toList(), 4);
    }

    private void write(String atomic, Reading reading) {
        Job job = job(atomic);
        try (SparkRunner engine = new SparkRunner(conf(job), started -> {})) {
            target(job)
                    .write(
                            new Pipeline(job.spec(), spec -> source(reading)),
                            engine,
                            job.plan(),
                            new StepTimer(Instant.now()));
        }
    }

    private static SparkConf conf(Job job) {
        return SparkRunner.conf(job).setMaster("local[4,3]").set("spark.driver.host", "127.0.0.1");
    }

    /** Planned as for executors, so that each task has a connection of its own. */
    private static Job job(String atomic) {
        DbLoadSpec spec =
                Json.convert(Manifest.from("unused").postgres(atomic).tree().get("spec"), DbLoadSpec.class);
        Plan plan = new Plan(
                ROWS,
                2,
                null,
                1536,
                1536,
                4,
                List.of(new TargetPlan("t", Method.COPY, 30, 4, null, null, null)),
                List.of());
        return new Job("default", "test", "run", null, null, null, 1, spec, plan);
    }

    private Target target(Job job) {
        Secret keys = Secret.inMemory("db", secret);
        return PostgresSink.byDatabase(job, new Workspace() {
                    @Override
                    public Secret secret(String name) {
                        return keys;
                    }

                    @Override
                    public Path claim(String name) {
                        return folder;
                    }

                    @Override
                    public Path base() {
                        return folder;
                    }
                })
                .get(0);
    }

    private static Source source(Reading reading) {
        return new Source() {
            @Override
            public Rows read(SparkRunner engine, Source.ReadOptions options, Scope scope) {
                return new Rows(
                        List.of(Field.typed("id", DataTypes.IntegerType)),
                        rows(reading.ids(engine.context())),
                        new Origins(List.of(new Origins.Part("numbers", "row"))),
                        true,
                        "1");
            }

            @Override
            public SourceFacts inspect(Scope scope) {
                return new SourceFacts(ROWS, null, null, null);
            }

            @Override
            public Optional<List<Listed>> check() {
                return Optional.empty();
            }

            @Override
            public void finish() {}
        };
    }

    private static JavaRDD<SourceRow> rows(JavaRDD<Integer> ids) {
        return ids.map(id -> new SourceRow().set(new GenericInternalRow(new Object[] {id}), Origins.of(0, id)));
    }

    /** Runs every job twice at the same time. */
    private static final class TwinEngine extends SparkRunner {
        TwinEngine(SparkConf conf) {
            super(conf, started -> {});
        }

        @Override
        public <T, R> List<R> run(JavaRDD<T> rdd, Task<T, R> task) {
            CompletableFuture<List<R>> twin = CompletableFuture.supplyAsync(() -> super.run(rdd, task));
            List<R> results = super.run(rdd, task);
            assertThat(twin.join()).isEqualTo(results);
            return results;
        }
    }
}
