package io.dbload.planner;

import static io.dbload.planner.SimulatedLoad.INSPECTED;
import static io.dbload.planner.SimulatedLoad.LOADED;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.StreamStatus;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ContinuousLifecycleTest {
    private static final String CONTINUOUS = "spec.continuous={} source.incremental={} ";

    private final SimulatedLoad events = new SimulatedLoad("events", CONTINUOUS);

    @BeforeEach
    void startDriver() {
        events.endPod(INSPECTED);
        events.createPod();
    }

    @Test
    void itIsReadyOnceItHasCaughtUpAndKeepsRunning() {
        publishBatch(false);
        assertThat(events.conditions()).containsExactly("Ready=False", "Reconciling=True");
        assertThat(events.status().streaming()).isTrue();

        publishBatch(true);
        assertThat(events.conditions()).containsExactly("Ready=True");
        assertThat(events.status().underWay()).isTrue();
        assertThat(events.status().stream().upToDateAt()).isEqualTo(events.now.toString());
    }

    @Test
    void itRetriesWithoutALimitAndABatchResetsTheBackoff() {
        for (int i = 0; i < 30; i++) {
            events.endPod(Report.Failed.of(ErrorCode.CONNECTION_FAILED, "down"));
        }
        assertThat(events.status().phase()).isEqualTo(Phase.RETRYING);
        assertThat(events.run().podDueAt()).isEqualTo(events.now.plusSeconds(60).toString());

        publishBatch(true);
        events.endPod(Report.Failed.of(ErrorCode.POD_LOST, "gone"));
        assertThat(events.run().podDueAt()).isEqualTo(events.now.plusSeconds(10).toString());

        events.endPod(Report.Failed.of(ErrorCode.POSITION_LOST, "gap"));
        assertThat(events.conditions()).containsExactly("Ready=False", "Stalled=True");
        assertThat(events.status().stream()).isNotNull();
    }

    @Test
    void suspendStopsItsDriverAndResumingStartsAnother() {
        publishBatch(true);
        events.editSpec(CONTINUOUS + "spec.suspend=true");
        assertThat(events.status().underWay()).isFalse();

        events.editSpec(CONTINUOUS);
        assertThat(events.status().underWay()).isTrue();
        assertThat(List.of(events.run().attempt(), events.run().podCreated())).containsExactly(2, false);
    }

    @Test
    void aNewTokenRestartsItAndIsHandledOnceItHasCaughtUp() {
        String first = events.run().id();
        events.annotate(DbLoad.RUN_ANNOTATION, "again");
        assertThat(events.run().id()).isNotEqualTo(first);
        assertThat(events.status().lastHandledRun()).isNull();

        events.endPod(INSPECTED);
        publishBatch(true);
        assertThat(events.status().lastHandledRun()).isEqualTo("again");
    }

    @Test
    void aLoadThatHasFinishedStartsWhenItIsMadeContinuous() {
        SimulatedLoad finished = new SimulatedLoad("finished", "source.incremental={}");
        finished.succeed();
        finished.editSpec(CONTINUOUS);

        assertThat(finished.status().underWay()).isTrue();
    }

    @Test
    void aDependentStartsOnceItIsUpToDateWithThatRun() {
        publishBatch(true);
        SimulatedLoad report = new SimulatedLoad("report", "spec.dependsOn=[{name:events}]");
        report.now = report.now.plusSeconds(5);
        report.editSpec("spec.dependsOn=[{name:events}] target.mode=overwrite");
        assertThat(Dependencies.findHold(report.load, name -> Optional.of(events.load), report.now))
                .isPresent();

        events.now = report.now;
        publishBatch(true);
        assertThat(Dependencies.findHold(report.load, name -> Optional.of(events.load), report.now))
                .isEmpty();
    }

    @Test
    void anImageThatIgnoresTheFieldsFailsTheLoad() {
        events.endPod(LOADED);
        SimulatedLoad mirror = new SimulatedLoad(
                "mirror", "source.files=null source.jdbc={secret:shop,table:t} source.changes={} target.mode=upsert");
        mirror.endPod(new Report.Inspected(((Report.Inspected) INSPECTED).inspection(), null, null));

        assertThat(List.of(events, mirror))
                .allMatch(load -> load.run().error().message().contains("need an image of dbload 0.2.0"));
    }

    private void publishBatch(boolean caughtUp) {
        Report.Batches batches = new Report.Batches(
                1, 0, caughtUp, StreamStatus.UNKNOWN.withUpToDateAt(events.now.toString()), List.of());
        events.load.setStatus(events.lifecycle().podRunning(Optional.of(new Report.Progress(5, 1, null, batches))));
    }
}
