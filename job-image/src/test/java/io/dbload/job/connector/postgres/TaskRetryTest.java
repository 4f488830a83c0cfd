package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Method;
import io.dbload.api.status.Plan;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetPlan;
import io.dbload.job.LoadTest;
import io.dbload.job.runtime.LoadRunner;
import io.dbload.job.spark.RddPartitions;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.Task;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.OtherConnectors;
import io.dbload.job.util.Iterators;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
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

        Report report = write(
                job(atomic),
                spark -> numbers(spark).mapPartitions(ids -> {
                    RUNS.incrementAndGet();
                    if (TaskContext.get().attemptNumber() == 0) {
                        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> {
                            throw new IllegalStateException("lost after its commit");
                        });
                    }
                    return ids;
                }));

        assertThat(report).isInstanceOf(Report.Loaded.class);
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

        assertThat(write(job, source, new TwinRunner(job))).isInstanceOf(Report.Loaded.class);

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

        assertThat(write(job("atomic: true"), reshuffled)).isInstanceOfSatisfying(Report.Failed.class, failed -> {
            assertThat(failed.error().code().mayPass()).isTrue();
            assertThat(failed.error().message()).contains("computed it again");
        });

        assertThat(db.rows("TABLE t")).isEmpty();
        assertThat(db.stagingTables()).isEmpty();
    }

    private static JavaRDD<Integer> numbers(JavaSparkContext spark) {
        return spark.parallelize(IntStream.rangeClosed(1, ROWS).boxed().toList(), 4);
    }

    private Report write(Job job, Reading reading) {
        return write(job, source(reading), new SparkRunner(job.spec(), conf(job), started -> {}));
    }

    private Report write(Job job, Source source, SparkRunner runner) {
        return LoadRunner.write(
                job,
                OtherConnectors.withSource(spec -> source),
                workspace(),
                runner,
                Instant.now(),
                progress -> {},
                line -> {});
    }

    private static SparkConf conf(Job job) {
        return SparkRunner.conf(job, Map.of()).setMaster("local[4,3]").set("spark.driver.host", "127.0.0.1");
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

    private Workspace workspace() {
        Secret keys = Secret.inMemory("db", secret);
        return new Workspace() {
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
        };
    }

    private static Source source(Reading reading) {
        return new Source() {
            @Override
            public Rows read(TaskRunner runner, Source.ReadOptions options, Scope scope) {
                return new Rows(
                        List.of(Field.typed("id", DataTypes.IntegerType)),
                        new RddPartitions<>(
                                rows(reading.ids(SparkRunner.from(runner).context()))),
                        new Origins(List.of(new Origins.Part("numbers", "row"))),
                        true,
                        "1");
            }

            @Override
            public SourceFacts inspect(Scope scope) {
                return new SourceFacts(ROWS, null, null, null);
            }

            @Override
            public Optional<List<Listed>> list() {
                return Optional.empty();
            }

            @Override
            public void finishReading() {}
        };
    }

    private static JavaRDD<SourceRow> rows(JavaRDD<Integer> ids) {
        return ids.map(id -> new SourceRow().set(new GenericInternalRow(new Object[] {id}), Origins.of(0, id)));
    }

    /** Runs every job twice at the same time. */
    private static final class TwinRunner extends SparkRunner {
        TwinRunner(Job job) {
            super(job.spec(), TaskRetryTest.conf(job), started -> {});
        }

        @Override
        public <T, R> List<R> run(Partitions<T> input, Task<T, R> task) {
            CompletableFuture<List<R>> twin = CompletableFuture.supplyAsync(() -> super.run(input, task));
            List<R> results = super.run(input, task);
            assertThat(twin.join()).isEqualTo(results);
            return results;
        }
    }
}
