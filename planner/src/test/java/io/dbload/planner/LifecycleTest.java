package io.dbload.planner;

import static io.dbload.planner.SimulatedLoad.INSPECTED;
import static io.dbload.planner.SimulatedLoad.LOADED;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.RunError;
import io.dbload.api.status.TableProgress;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class LifecycleTest {
    private final SimulatedLoad orders = new SimulatedLoad("orders", "");
    private final DbLoad load = orders.load;

    @Test
    void aRunInspectsPlansWritesAndIsReady() {
        assertThat(orders.conditions()).containsExactly("Ready=False", "Reconciling=True");
        assertThat(load.getStatus().plan()).isNull();

        orders.endPod(INSPECTED);
        load.setStatus(orders.lifecycle().podRunning(Optional.of(new Report.Progress(250, 50))));
        assertThat(load.getStatus().phase()).isEqualTo(Phase.RUNNING);
        assertThat(orders.run().rowsWritten()).isEqualTo(250);

        orders.now = orders.now.plusSeconds(75);
        orders.endPod(LOADED);
        assertThat(orders.conditions()).containsExactly("Ready=True");
        assertThat(List.of(
                        orders.run().rowsWritten(),
                        orders.run().rowsPerSecond(),
                        orders.run().duration(),
                        orders.run().attempt()))
                .containsExactly(600L, 300L, "1m15s", 1);
    }

    @Test
    void theTablesOfADatabaseShowWhileTheyAreWrittenAndTheOneThatFailsStays() {
        orders.endPod(INSPECTED);
        TableProgress tables = new TableProgress(50, 7, List.of("shop.orders"));
        load.setStatus(orders.lifecycle().podRunning(Optional.of(new Report.Progress(250, 50, tables))));
        assertThat(orders.run().tables()).isEqualTo(tables);

        Report.Failed failed = new Report.Failed(
                new RunError(ErrorCode.BAD_ROW, "long ".repeat(500), "shop.${table}", null, "shop.orders"));
        orders.endPod(Report.parse(failed.terminationMessage()).orElseThrow());

        assertThat(orders.run().tables()).isNull();
        assertThat(orders.run().error().table()).isEqualTo("shop.orders");
    }

    @Test
    void statusStaysTheSameWhileNothingHappens() {
        orders.endPod(INSPECTED);
        Optional<Report.Progress> progress = Optional.of(new Report.Progress(250, 50));
        load.setStatus(orders.lifecycle().podRunning(progress));
        orders.now = orders.now.plusSeconds(30);

        assertThat(orders.lifecycle().podRunning(progress)).isEqualTo(load.getStatus());
        assertThat(orders.lifecycle().follow()).isEqualTo(load.getStatus());
    }

    @Test
    void aKnownSizeNeedsNoInspector() {
        orders.editSpec("source.estimatedRows=50000");
        assertThat(load.getStatus().plan().estimatedRows()).isEqualTo(50_000);

        orders.editSpec("");
        orders.endPod(INSPECTED);
        orders.endPod(LOADED);
        orders.annotate(DbLoad.RUN_ANNOTATION, "again");
        assertThat(load.getStatus().plan().reasons()).contains("The last run loaded 600 rows.");
    }

    @Test
    void aRefusedCopyFallsBackAtOnceAndUsesUpNoRetry() {
        orders.editSpec("spec.retry={limit:0} postgres.method=copy");
        orders.endPod(INSPECTED);
        String id = orders.run().id();

        orders.endPod(Report.Failed.of(ErrorCode.COPY_REFUSED, "no"));

        assertThat(FallbackAnnotation.targetsOf(load)).containsExactly("orders");
        assertThat(load.getStatus().plan().targets().get(0).method()).isEqualTo(Method.JDBC);
        assertThat(List.of(
                        orders.run().id(),
                        orders.run().attempt(),
                        orders.run().retries(),
                        orders.run().podDueAt()))
                .containsExactly(id, 2, 0, orders.now.toString());
    }

    @Test
    void aFallbackOutlivesItsRunUntilItIsRemovedOrTheSpecChanges() {
        orders.editSpec("postgres.method=copy source.estimatedRows=1");
        orders.endPod(Report.Failed.of(ErrorCode.COPY_REFUSED, "no"));
        orders.endPod(LOADED);
        String annotation = load.annotation(DbLoad.FALLBACK_ANNOTATION).orElseThrow();

        assertThat(methodOfNextRun()).isEqualTo(Method.JDBC);
        orders.annotate(DbLoad.FALLBACK_ANNOTATION, "");
        assertThat(methodOfNextRun()).isEqualTo(Method.COPY);
        orders.annotate(DbLoad.FALLBACK_ANNOTATION, annotation);
        orders.editSpec("postgres.method=copy source.estimatedRows=2");
        assertThat(methodOfNextRun()).isEqualTo(Method.COPY);
    }

    @ParameterizedTest
    @EnumSource(names = {"BAD_ROW", "AUTHENTICATION_FAILED", "SOURCE_NOT_FOUND", "TIMED_OUT", "COPY_REFUSED"})
    void aNonRetryableFailureStallsUntilTheSpecIsEdited(ErrorCode code) {
        orders.editSpec("postgres.fallback=" + (code != ErrorCode.COPY_REFUSED));
        orders.endPod(INSPECTED);

        orders.endPod(Report.Failed.of(code, "why"));

        assertThat(orders.conditions()).containsExactly("Ready=False", "Stalled=True");
        assertThat(load.getStatus().ready().orElseThrow().reason()).isEqualTo(code.label());
        assertThat(load.annotation(DbLoad.FALLBACK_ANNOTATION)).isEmpty();
        orders.editSpec("postgres.batchSize=5");
        assertThat(orders.conditions()).containsExactly("Ready=False", "Reconciling=True");
    }

    @Test
    void retriesBackOffExponentiallyUpToTheLimit() {
        orders.editSpec("spec.retry={limit:4,backoff:2m}");
        List<Long> waits = new ArrayList<>();
        for (orders.endPod(Report.Failed.of(ErrorCode.POD_LOST, "gone"));
                !load.getStatus().finished();
                orders.endPod(Report.Failed.of(ErrorCode.POD_LOST, "gone"))) {
            waits.add(Duration.between(orders.now, Instant.parse(orders.run().podDueAt()))
                    .toMinutes());
        }

        assertThat(waits).containsExactly(2L, 4L, 8L, 10L);
        assertThat(load.getStatus().phase()).isEqualTo(Phase.FAILED);
    }

    @Test
    void tuningAFinishedLoadStartsNothingButAnotherSourceDoes() {
        orders.endPod(INSPECTED);
        orders.endPod(LOADED);
        String id = orders.run().id();

        orders.editSpec("postgres.batchSize=5");
        assertThat(orders.run().id()).isEqualTo(id);
        assertThat(load.getStatus().ready().orElseThrow().observedGeneration()).isEqualTo(2);

        orders.editSpec("files.path=s3://lake/other");
        assertThat(orders.run().id()).isNotEqualTo(id);
        assertThat(orders.conditions()).contains("Ready=False");
    }

    @Test
    void aTokenWaitsForTheCurrentRunAndRemovingItStartsNothing() {
        String first = orders.run().id();
        orders.annotate(DbLoad.RUN_ANNOTATION, "a");
        assertThat(orders.run().id()).isEqualTo(first);

        orders.endPod(new Report.Skipped("done"));
        assertThat(orders.run().token()).isEqualTo("a");
        assertThat(load.getStatus().lastHandledRun()).isNull();
        orders.endPod(new Report.Skipped("done"));
        assertThat(load.getStatus().lastHandledRun()).isEqualTo("a");

        orders.annotate(DbLoad.RUN_ANNOTATION, "");
        assertThat(load.getStatus().finished()).isTrue();
    }

    private Method methodOfNextRun() {
        orders.annotate(DbLoad.RUN_ANNOTATION, orders.run().id());
        Method method = load.getStatus().plan().targets().get(0).method();
        orders.endPod(LOADED);
        return method;
    }
}
