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

/** A DbLoad that is taken through its steps as the operator would, by a clock of the test's. */
final class Rehearsal implements Site {
    static final Report INSPECTED = new Report.Inspected(Specs.inspection(2_000_000, Specs.NEW_TABLE));
    static final Report LOADED = loaded(Method.COPY, 0, 2000);

    final DbLoad load = new DbLoad();
    Instant now = Instant.parse("2026-01-01T00:00:00Z");

    Rehearsal(String name, String edits) {
        load.setMetadata(new ObjectMetaBuilder()
                .withName(name)
                .withUid(name)
                .withGeneration(0L)
                .build());
        edit(edits);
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
    public int mostMemory() {
        return 4096;
    }

    void edit(String edits) {
        load.setSpec(Specs.spec(edits));
        load.getMetadata().setGeneration(load.getMetadata().getGeneration() + 1);
        follow();
    }

    void annotate(String name, String value) {
        load.getMetadata().getAnnotations().put(name, value);
        follow();
    }

    void at(String time) {
        now = Instant.parse(time);
        follow();
    }

    void createPod() {
        load.setStatus(lifecycle().podCreated("pod"));
    }

    void end(Report report) {
        Lifecycle.Next next = lifecycle().ended(report);
        if (next.fallback() != null) {
            load.getMetadata().getAnnotations().put(DbLoad.FALLBACK_ANNOTATION, next.fallback());
        }
        load.setStatus(next.status());
        follow();
    }

    void succeed() {
        if (status().plan() == null) {
            end(INSPECTED);
        }
        end(LOADED);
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

    /** A status that did not come to rest would have the operator write for ever. */
    private void follow() {
        load.setStatus(lifecycle().follow());
        assertThat(lifecycle().follow()).isEqualTo(status());
    }
}
