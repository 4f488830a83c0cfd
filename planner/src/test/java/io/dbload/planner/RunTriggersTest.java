package io.dbload.planner;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.PastRun;
import io.dbload.api.status.Phase;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RunTriggersTest {
    private static final String DAILY = "spec.schedule={cron:'@daily'} ";

    @Test
    void aScheduledLoadIsReadyAndWaitsForItsTick() {
        SimulatedLoad orders = new SimulatedLoad("orders", DAILY);
        assertThat(orders.status().phase()).isEqualTo(Phase.SCHEDULED);
        assertThat(orders.conditions()).containsExactly("Ready=True");

        orders.setTime("2026-01-02T00:00:00Z");
        assertThat(tickRange(orders)).isEqualTo("01-01 to 01-02");
        orders.succeed();
        assertThat(orders.status().phase()).isEqualTo(Phase.SUCCEEDED);
        assertThat(orders.status().schedule().nextTick()).isEqualTo("2026-01-03T00:00:00Z");
    }

    @Test
    void oneRunCatchesUpOnMissedAndFailedTicks() {
        SimulatedLoad orders = new SimulatedLoad("orders", DAILY);
        orders.setTime("2026-01-02T00:00:00Z");
        String first = orders.run().id();
        orders.setTime("2026-01-05T12:00:00Z");
        assertThat(orders.run().id()).isEqualTo(first);

        orders.succeed();
        assertThat(tickRange(orders)).isEqualTo("01-02 to 01-05");
        orders.endPod(Report.Failed.of(ErrorCode.BAD_ROW, "no"));
        assertThat(orders.status().phase()).isEqualTo(Phase.FAILED);

        orders.setTime("2026-01-06T00:00:00Z");
        assertThat(tickRange(orders)).isEqualTo("01-02 to 01-06");
        orders.succeed();
        orders.setTime("2026-01-05T23:59:59Z");
        orders.setTime("2026-01-06T00:00:01Z");
        assertThat(orders.status().history())
                .extracting(PastRun::phase)
                .containsExactly(Phase.SUCCEEDED, Phase.FAILED, Phase.SUCCEEDED);
    }

    @Test
    void aFirstTickThatFailsOrIsSupersededByADryRunIsNotLost() {
        SimulatedLoad orders = new SimulatedLoad("orders", DAILY);
        orders.setTime("2026-01-02T00:00:00Z");
        orders.endPod(Report.Failed.of(ErrorCode.BAD_ROW, "no"));
        orders.setTime("2026-01-03T00:00:00Z");
        assertThat(tickRange(orders)).isEqualTo("01-01 to 01-03");

        orders.editSpec(DAILY + "spec.dryRun=true");
        orders.endPod(SimulatedLoad.INSPECTED);
        orders.editSpec(DAILY);
        assertThat(tickRange(orders)).isEqualTo("01-01 to 01-03");
        assertThat(orders.status().underWay()).isTrue();
        assertThat(orders.status().history())
                .extracting(PastRun::error)
                .containsExactly(null, ErrorCode.SUPERSEDED, ErrorCode.BAD_ROW);
    }

    @Test
    void aLoadThatWasRefusedRunsOnceItCanBeRead() {
        SimulatedLoad orders = new SimulatedLoad("orders", "");
        orders.load.setStatus(orders.lifecycle().refuse("Unreadable."));
        orders.setTime("2026-01-02T00:00:00Z");
        assertThat(orders.status().underWay()).isTrue();
    }

    @Test
    void anEditedScheduleIsRecomputedAndAnEditedSourceWaitsForTheNextTick() {
        SimulatedLoad orders = new SimulatedLoad("orders", DAILY);
        orders.setTime("2026-01-02T00:00:00Z");
        orders.createPod();
        String id = orders.run().id();
        orders.editSpec("spec.schedule={cron:'@hourly'}");
        assertThat(orders.status().schedule().nextTick()).isEqualTo("2026-01-02T01:00:00Z");
        orders.succeed();

        orders.editSpec("spec.schedule={cron:'@hourly'} files.path=s3://lake/other");
        assertThat(orders.run().id()).isEqualTo(id);
        assertThat(orders.conditions()).containsExactly("Ready=True");
    }

    @Test
    void anEditRerunsTheFailedTickAndATokenLoadsTheLatestTick() {
        SimulatedLoad orders = new SimulatedLoad("orders", DAILY);
        orders.setTime("2026-01-02T00:00:00Z");
        orders.endPod(Report.Failed.of(ErrorCode.SOURCE_NOT_FOUND, "no"));
        orders.editSpec(DAILY + "files.path=s3://lake/other");
        assertThat(tickRange(orders)).isEqualTo("01-01 to 01-02");
        orders.succeed();

        orders.setTime("2026-01-02T10:00:00Z");
        orders.annotate(DbLoad.RUN_ANNOTATION, "again");
        assertThat(tickRange(orders)).isEqualTo("01-01 to 01-02");
        assertThat(orders.status().underWay()).isTrue();
    }

    @Test
    void aSuspendedLoadFinishesItsPodStartsNoOtherAndCatchesUp() {
        SimulatedLoad orders = new SimulatedLoad("orders", DAILY);
        orders.setTime("2026-01-02T00:00:00Z");
        orders.createPod();
        String id = orders.run().id();
        orders.editSpec(DAILY + "spec.suspend=true");
        assertThat(orders.status().underWay()).isTrue();
        orders.endPod(SimulatedLoad.INSPECTED);
        assertThat(orders.status().phase()).isEqualTo(Phase.SUSPENDED);

        orders.editSpec(DAILY);
        assertThat(orders.run().id()).isEqualTo(id);
        orders.succeed();
        orders.editSpec(DAILY + "spec.suspend=true");
        orders.editSpec(DAILY);
        assertThat(orders.status().phase()).isEqualTo(Phase.SUCCEEDED);

        orders.editSpec(DAILY + "spec.suspend=true");
        orders.setTime("2026-01-09T05:00:00Z");
        assertThat(orders.status().underWay()).isFalse();
        orders.editSpec(DAILY);
        assertThat(tickRange(orders)).isEqualTo("01-02 to 01-09");
    }

    @Test
    void anEditMadeWhileSuspendedRunsOnResuming() {
        SimulatedLoad orders = new SimulatedLoad("orders", "spec.suspend=true");
        assertThat(orders.run()).isNull();
        orders.editSpec("");
        orders.succeed();
        orders.editSpec("spec.suspend=true files.path=s3://lake/other");
        orders.editSpec("files.path=s3://lake/other");
        assertThat(orders.status().underWay()).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", DAILY})
    void aDryRunPlansOnceAndTheRealRunFollowsAsUsual(String schedule) {
        SimulatedLoad orders = new SimulatedLoad("orders", schedule + "spec.dryRun=true source.estimatedRows=5");
        orders.endPod(SimulatedLoad.INSPECTED);
        orders.setTime("2026-01-01T23:00:00Z");
        assertThat(orders.status().phase()).isEqualTo(Phase.PLANNED);
        assertThat(orders.status().lastSucceededAt()).isNull();

        orders.editSpec(schedule + "source.estimatedRows=5");
        assertThat(orders.status().phase()).isEqualTo(schedule.isEmpty() ? Phase.PENDING : Phase.SCHEDULED);
    }

    @Test
    void aScheduleThatCannotBeReadStallsUntilItIsCorrected() {
        SimulatedLoad orders = new SimulatedLoad("orders", "spec.schedule={cron:'@daily',timeZone:Nowhere}");
        assertThat(orders.conditions()).containsExactly("Ready=False", "Stalled=True");
        orders.editSpec(DAILY);
        assertThat(orders.status().phase()).isEqualTo(Phase.SCHEDULED);
    }

    @Test
    void aTimeoutCountsFromTheFirstPod() {
        SimulatedLoad orders = new SimulatedLoad("orders", "spec.timeout=1h");
        orders.setTime("2026-01-01T05:00:00Z");
        assertThat(orders.lifecycle().deadline()).isEmpty();
        orders.createPod();
        orders.endPod(SimulatedLoad.INSPECTED);
        orders.setTime("2026-01-01T05:30:00Z");
        orders.createPod();
        assertThat(orders.lifecycle().deadline()).contains(Instant.parse("2026-01-01T06:00:00Z"));
    }

    @Test
    void aLoadWaitsUntilTheDueRunOfItsDependencySucceeds() {
        Map<String, SimulatedLoad> loads = new HashMap<>();
        SimulatedLoad orders = new SimulatedLoad("orders", "spec.dependsOn=[{name:customers}]");
        Function<String, String> reason = time -> Dependencies.findHold(
                        orders.load,
                        name -> Optional.ofNullable(loads.get(name)).map(found -> found.load),
                        Instant.parse(time))
                .map(Hold::reason)
                .orElse("none");
        assertThat(reason.apply("2026-01-01T00:00:00Z")).isEqualTo("DependencyMissing");

        SimulatedLoad customers = new SimulatedLoad("customers", DAILY);
        loads.put("customers", customers);
        customers.setTime("2026-01-02T00:00:00Z");
        assertThat(reason.apply("2026-01-02T00:00:00Z")).isEqualTo("WaitingForDependency");
        customers.succeed();
        assertThat(reason.apply("2026-01-02T01:00:00Z")).isEqualTo("none");
        orders.setTime("2026-01-03T00:00:00Z");
        orders.editSpec("spec.dependsOn=[{name:customers}] postgres.batchSize=5");
        assertThat(reason.apply("2026-01-03T00:00:00Z")).isEqualTo("WaitingForDependency");

        customers.setTime("2026-01-03T00:00:00Z");
        customers.endPod(Report.Failed.of(ErrorCode.BAD_ROW, "no"));
        assertThat(reason.apply("2026-01-03T00:00:00Z")).isEqualTo("DependencyFailed");
        customers.editSpec("spec.dependsOn=[{name:orders}]");
        assertThat(reason.apply("2026-01-03T00:00:00Z")).isEqualTo("DependencyCycle");
    }

    private static String tickRange(SimulatedLoad load) {
        return load.run().previousTick().substring(5, 10) + " to "
                + load.run().tick().substring(5, 10);
    }
}
