package io.dbload.planner;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Method;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Publish;
import io.dbload.api.status.Run;
import io.dbload.api.status.TargetResult;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A DbLoad that a test takes through its lifecycle as the operator would, with a clock that the test controls. */
final class SimulatedLoad implements Site {
    static final Report INSPECTED = new Report.Inspected(Specs.inspection(2_000_000, Specs.NEW_TABLE));
    static final Report LOADED = loaded(Method.COPY, 0, 2000);

    final DbLoad load = new DbLoad();
    Instant now = Instant.parse("2026-01-01T00:00:00Z");

    SimulatedLoad(String name, String edits) {
        load.setMetadata(new ObjectMetaBuilder()
                .withName(name)
                .withUid(name)
                .withGeneration(0L)
                .build());
        editSpec(edits);
    }

    static Report loaded(Method method, long startupMillis, long writeMillis) {
        return new Report.Loaded(
                List.of(),
                List.of(TargetResult.of("orders", method, Publish.SHADOW, 600, 0)),
                2,
                Map.of(Report.Step.STARTUP, startupMillis, Report.Step.WRITE, writeMillis),
                null);
    }

    @Override
    public boolean inspectsInAPod() {
        return true;
    }

    @Override
    public Optional<String> loneDriverReason(DbLoad unused) {
        return Optional.empty();
    }

    @Override
    public int maxHeapMebibytes() {
        return 4096;
    }

    void editSpec(String edits) {
        load.setSpec(Specs.spec(edits));
        load.getMetadata().setGeneration(load.getMetadata().getGeneration() + 1);
        reconcile();
    }

    void annotate(String name, String value) {
        load.getMetadata().getAnnotations().put(name, value);
        reconcile();
    }

    void setTime(String time) {
        now = Instant.parse(time);
        reconcile();
    }

    void createPod() {
        load.setStatus(lifecycle().podCreated("pod"));
    }

    void endPod(Report report) {
        Lifecycle.Next next = lifecycle().ended(report);
        if (next.fallback() != null) {
            load.getMetadata().getAnnotations().put(DbLoad.FALLBACK_ANNOTATION, next.fallback());
        }
        load.setStatus(next.status());
        reconcile();
    }

    void succeed() {
        if (status().plan() == null) {
            endPod(INSPECTED);
        }
        endPod(LOADED);
    }

    Lifecycle lifecycle() {
        return new Lifecycle(load, this, now);
    }

    DbLoadStatus status() {
        return load.getStatus();
    }

    Run run() {
        return status().run();
    }

    List<String> conditions() {
        return status().conditions().stream()
                .map(condition -> condition.type() + "=" + condition.status())
                .toList();
    }

    /**
     * Checks that a second reconciliation changes nothing, because the operator would otherwise write status forever.
     */
    private void reconcile() {
        load.setStatus(lifecycle().follow());
        assertThat(lifecycle().follow()).isEqualTo(status());
    }
}
