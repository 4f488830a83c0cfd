package io.dbload.planner;

import static io.dbload.planner.Specs.spec;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Publish;
import io.dbload.api.status.Run;
import io.dbload.api.status.TargetResult;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class LifecycleTest {
    private static final Report INSPECTED = new Report.Inspected(Specs.inspection(2_000_000, Specs.NEW_TABLE));
    private static final Report LOADED = new Report.Loaded(
            List.of(),
            List.of(TargetResult.of("orders", Method.COPY, Publish.SHADOW, 600, 0)),
            2,
            Map.of(Report.Step.WRITE, 2000L));
    private static final Site CLUSTER = new Site() {
        @Override
        public boolean inspectsInAPod() {
            return true;
        }

        @Override
        public Optional<String> loneDriverReason(DbLoad load) {
            return Optional.empty();
        }
    };

    private final DbLoad load = new DbLoad();
    private Instant now = Instant.parse("2026-01-01T00:00:00Z");

    @BeforeEach
    void apply() {
        load.setMetadata(new ObjectMetaBuilder()
                .withName("orders")
                .withUid("uid")
                .withGeneration(0L)
                .build());
        edit("");
    }

    @Test
    void aRunInspectsPlansWritesAndIsReady() {
        assertThat(conditions()).containsExactly("Ready=False", "Reconciling=True");
        assertThat(load.getStatus().plan()).isNull();

        end(INSPECTED);
        load.setStatus(lifecycle().working(Optional.of(new Report.Progress(250, 50))));
        assertThat(load.getStatus().phase()).isEqualTo(Phase.RUNNING);
        assertThat(run().rowsWritten()).isEqualTo(250);

        now = now.plusSeconds(75);
        end(LOADED);
        assertThat(conditions()).containsExactly("Ready=True");
        assertThat(List.of(run().rowsWritten(), run().rowsPerSecond(), run().duration(), run().attempt()))
                .containsExactly(600L, 300L, "1m15s", 1);
    }

    @Test
    void statusStaysTheSameWhileNothingHappens() {
        end(INSPECTED);
        Optional<Report.Progress> progress = Optional.of(new Report.Progress(250, 50));
        load.setStatus(lifecycle().working(progress));
        now = now.plusSeconds(30);

        assertThat(lifecycle().working(progress)).isEqualTo(load.getStatus());
        assertThat(lifecycle().follow()).isEqualTo(load.getStatus());
    }

    @Test
    void aKnownSizeNeedsNoInspector() {
        edit("source.estimatedRows=50000");
        assertThat(load.getStatus().plan().estimatedRows()).isEqualTo(50_000);

        edit("");
        end(INSPECTED);
        end(LOADED);
        annotate(DbLoad.RUN_ANNOTATION, "again");
        assertThat(load.getStatus().plan().reasons()).contains("The last run loaded 600 rows.");
    }

    @Test
    void aRefusedCopyFallsBackAtOnceAndUsesUpNoRetry() {
        edit("spec.retry={limit:0} postgres.method=copy");
        end(INSPECTED);
        String id = run().id();

        end(Report.Failed.of(ErrorCode.COPY_REFUSED, "no"));

        assertThat(Fallback.targetsOf(load)).containsExactly("orders");
        assertThat(load.getStatus().plan().targets().get(0).method()).isEqualTo(Method.JDBC);
        assertThat(List.of(run().id(), run().attempt(), run().retries(), run().podDueAt()))
                .containsExactly(id, 2, 0, now.toString());
    }

    @Test
    void aFallbackOutlivesItsRunUntilItIsRemovedOrTheSpecChanges() {
        edit("postgres.method=copy source.estimatedRows=1");
        end(Report.Failed.of(ErrorCode.COPY_REFUSED, "no"));
        end(LOADED);
        String annotation = load.annotation(DbLoad.FALLBACK_ANNOTATION).orElseThrow();

        assertThat(methodOfNextRun()).isEqualTo(Method.JDBC);
        annotate(DbLoad.FALLBACK_ANNOTATION, "");
        assertThat(methodOfNextRun()).isEqualTo(Method.COPY);
        annotate(DbLoad.FALLBACK_ANNOTATION, annotation);
        edit("postgres.method=copy source.estimatedRows=2");
        assertThat(methodOfNextRun()).isEqualTo(Method.COPY);
    }

    @ParameterizedTest
    @EnumSource(names = {"BAD_ROW", "AUTHENTICATION_FAILED", "SOURCE_NOT_FOUND", "OUT_OF_MEMORY", "COPY_REFUSED"})
    void aFailureThatCannotPassStallsUntilTheSpecIsEdited(ErrorCode code) {
        edit("postgres.fallback=" + (code != ErrorCode.COPY_REFUSED));
        end(INSPECTED);

        end(Report.Failed.of(code, "why"));

        assertThat(conditions()).containsExactly("Ready=False", "Stalled=True");
        assertThat(load.getStatus().ready().orElseThrow().reason()).isEqualTo(code.label());
        assertThat(load.annotation(DbLoad.FALLBACK_ANNOTATION)).isEmpty();
        edit("postgres.batchSize=5");
        assertThat(conditions()).containsExactly("Ready=False", "Reconciling=True");
    }

    @Test
    void retriesWaitEverLongerUpToTheLimit() {
        edit("spec.retry={limit:4,backoff:2m}");
        List<Long> waits = new ArrayList<>();
        for (end(Report.Failed.of(ErrorCode.POD_LOST, "gone"));
                !load.getStatus().finished();
                end(Report.Failed.of(ErrorCode.POD_LOST, "gone"))) {
            waits.add(Duration.between(now, Instant.parse(run().podDueAt())).toMinutes());
        }

        assertThat(waits).containsExactly(2L, 4L, 8L, 10L);
        assertThat(load.getStatus().phase()).isEqualTo(Phase.FAILED);
    }

    @Test
    void tuningAFinishedLoadStartsNothingButAnotherSourceDoes() {
        end(INSPECTED);
        end(LOADED);
        String id = run().id();

        edit("postgres.batchSize=5");
        assertThat(run().id()).isEqualTo(id);
        assertThat(load.getStatus().ready().orElseThrow().observedGeneration()).isEqualTo(2);

        edit("files.path=s3://lake/other");
        assertThat(run().id()).isNotEqualTo(id);
        assertThat(conditions()).contains("Ready=False");
    }

    @Test
    void aTokenWaitsForTheRunBeforeItAndRemovingItStartsNothing() {
        String first = run().id();
        annotate(DbLoad.RUN_ANNOTATION, "a");
        assertThat(run().id()).isEqualTo(first);

        end(new Report.Skipped("done"));
        assertThat(run().token()).isEqualTo("a");
        assertThat(load.getStatus().lastHandledRun()).isNull();
        end(new Report.Skipped("done"));
        assertThat(load.getStatus().lastHandledRun()).isEqualTo("a");

        annotate(DbLoad.RUN_ANNOTATION, "");
        assertThat(load.getStatus().finished()).isTrue();
    }

    private Method methodOfNextRun() {
        annotate(DbLoad.RUN_ANNOTATION, run().id());
        Method method = load.getStatus().plan().targets().get(0).method();
        end(LOADED);
        return method;
    }

    private void edit(String edits) {
        load.setSpec(spec(edits));
        load.getMetadata().setGeneration(load.getMetadata().getGeneration() + 1);
        load.setStatus(lifecycle().follow());
    }

    private void annotate(String name, String value) {
        load.getMetadata().getAnnotations().put(name, value);
        load.setStatus(lifecycle().follow());
    }

    private void end(Report report) {
        Lifecycle.Next next = lifecycle().ended(report);
        if (next.fallback() != null) {
            load.getMetadata().getAnnotations().put(DbLoad.FALLBACK_ANNOTATION, next.fallback());
        }
        load.setStatus(next.status());
        load.setStatus(lifecycle().follow());
    }

    private Lifecycle lifecycle() {
        return new Lifecycle(load, CLUSTER, now);
    }

    private Run run() {
        return load.getStatus().run();
    }

    private List<String> conditions() {
        return load.getStatus().conditions().stream()
                .map(condition -> condition.type() + "=" + condition.status())
                .toList();
    }
}
