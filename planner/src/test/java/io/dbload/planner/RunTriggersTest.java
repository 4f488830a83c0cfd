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
        Rehearsal orders = new Rehearsal("orders", DAILY);
        assertThat(orders.status().phase()).isEqualTo(Phase.SCHEDULED);
        assertThat(orders.conditions()).containsExactly("Ready=True");

        orders.at("2026-01-02T00:00:00Z");
        assertThat(range(orders)).isEqualTo("01-01 to 01-02");
        orders.succeed();
        assertThat(orders.status().phase()).isEqualTo(Phase.SUCCEEDED);
        assertThat(orders.status().schedule().nextTick()).isEqualTo("2026-01-03T00:00:00Z");
    }

    @Test
    void ticksThatARunOutlastsOrThatFailedAreCaughtUpByOne() {
        Rehearsal orders = new Rehearsal("orders", DAILY);
        orders.at("2026-01-02T00:00:00Z");
        String first = orders.run().id();
        orders.at("2026-01-05T12:00:00Z");
        assertThat(orders.run().id()).isEqualTo(first);

        orders.succeed();
        assertThat(range(orders)).isEqualTo("01-02 to 01-05");
        orders.end(Report.Failed.of(ErrorCode.BAD_ROW, "no"));
        assertThat(orders.status().phase()).isEqualTo(Phase.FAILED);

        orders.at("2026-01-06T00:00:00Z");
        assertThat(range(orders)).isEqualTo("01-02 to 01-06");
        orders.succeed();
        orders.at("2026-01-05T23:59:59Z");
        orders.at("2026-01-06T00:00:01Z");
        assertThat(orders.status().history())
                .extracting(PastRun::phase)
                .containsExactly(Phase.SUCCEEDED, Phase.FAILED, Phase.SUCCEEDED);
    }

    @Test
    void aFirstTickThatFailsOrThatADryRunPushesAsideIsNotLost() {
        Rehearsal orders = new Rehearsal("orders", DAILY);
        orders.at("2026-01-02T00:00:00Z");
        orders.end(Report.Failed.of(ErrorCode.BAD_ROW, "no"));
        orders.at("2026-01-03T00:00:00Z");
        assertThat(range(orders)).isEqualTo("01-01 to 01-03");

        orders.edit(DAILY + "spec.dryRun=true");
        orders.end(Rehearsal.INSPECTED);
        orders.edit(DAILY);
        assertThat(range(orders)).isEqualTo("01-01 to 01-03");
        assertThat(orders.status().underWay()).isTrue();
        assertThat(orders.status().history())
                .extracting(PastRun::error)
                .containsExactly(null, ErrorCode.SUPERSEDED, ErrorCode.BAD_ROW);
    }

    @Test
    void aLoadThatWasRefusedRunsOnceItCanBeRead() {
        Rehearsal orders = new Rehearsal("orders", "");
        orders.load.setStatus(orders.lifecycle().refuse("Unreadable."));
        orders.at("2026-01-02T00:00:00Z");
        assertThat(orders.status().underWay()).isTrue();
    }

    @Test
    void anEditedScheduleIsRecomputedAndAnEditedSourceWaitsForTheNextTick() {
        Rehearsal orders = new Rehearsal("orders", DAILY);
        orders.at("2026-01-02T00:00:00Z");
        orders.createPod();
        String id = orders.run().id();
        orders.edit("spec.schedule={cron:'@hourly'}");
        assertThat(orders.status().schedule().nextTick()).isEqualTo("2026-01-02T01:00:00Z");
        orders.succeed();

        orders.edit("spec.schedule={cron:'@hourly'} files.path=s3://lake/other");
        assertThat(orders.run().id()).isEqualTo(id);
        assertThat(orders.conditions()).containsExactly("Ready=True");
    }

    @Test
    void aCorrectionGoesOverTheTickThatFailedAndATokenLoadsTheLatest() {
        Rehearsal orders = new Rehearsal("orders", DAILY);
        orders.at("2026-01-02T00:00:00Z");
        orders.end(Report.Failed.of(ErrorCode.SOURCE_NOT_FOUND, "no"));
        orders.edit(DAILY + "files.path=s3://lake/other");
        assertThat(range(orders)).isEqualTo("01-01 to 01-02");
        orders.succeed();

        orders.at("2026-01-02T10:00:00Z");
        orders.annotate(DbLoad.RUN_ANNOTATION, "again");
        assertThat(range(orders)).isEqualTo("01-01 to 01-02");
        assertThat(orders.status().underWay()).isTrue();
    }

    @Test
    void aSuspendedLoadFinishesItsPodStartsNoOtherAndCatchesUp() {
        Rehearsal orders = new Rehearsal("orders", DAILY);
        orders.at("2026-01-02T00:00:00Z");
        orders.createPod();
        String id = orders.run().id();
        orders.edit(DAILY + "spec.suspend=true");
        assertThat(orders.status().underWay()).isTrue();
        orders.end(Rehearsal.INSPECTED);
        assertThat(orders.status().phase()).isEqualTo(Phase.SUSPENDED);

        orders.edit(DAILY);
        assertThat(orders.run().id()).isEqualTo(id);
        orders.succeed();
        orders.edit(DAILY + "spec.suspend=true");
        orders.edit(DAILY);
        assertThat(orders.status().phase()).isEqualTo(Phase.SUCCEEDED);

        orders.edit(DAILY + "spec.suspend=true");
        orders.at("2026-01-09T05:00:00Z");
        assertThat(orders.status().underWay()).isFalse();
        orders.edit(DAILY);
        assertThat(range(orders)).isEqualTo("01-02 to 01-09");
    }

    @Test
    void whatIsEditedWhileSuspendedRunsOnResuming() {
        Rehearsal orders = new Rehearsal("orders", "spec.suspend=true");
        assertThat(orders.run()).isNull();
        orders.edit("");
        orders.succeed();
        orders.edit("spec.suspend=true files.path=s3://lake/other");
        orders.edit("files.path=s3://lake/other");
        assertThat(orders.status().underWay()).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", DAILY})
    void aDryRunPlansOnceAndTheRealOneFollowsAsUsual(String schedule) {
        Rehearsal orders = new Rehearsal("orders", schedule + "spec.dryRun=true source.estimatedRows=5");
        orders.end(Rehearsal.INSPECTED);
        orders.at("2026-01-01T23:00:00Z");
        assertThat(orders.status().phase()).isEqualTo(Phase.PLANNED);
        assertThat(orders.status().lastSucceededAt()).isNull();

        orders.edit(schedule + "source.estimatedRows=5");
        assertThat(orders.status().phase()).isEqualTo(schedule.isEmpty() ? Phase.PENDING : Phase.SCHEDULED);
    }

    @Test
    void aScheduleThatCannotBeReadStallsUntilItIsCorrected() {
        Rehearsal orders = new Rehearsal("orders", "spec.schedule={cron:'@daily',timeZone:Nowhere}");
        assertThat(orders.conditions()).containsExactly("Ready=False", "Stalled=True");
        orders.edit(DAILY);
        assertThat(orders.status().phase()).isEqualTo(Phase.SCHEDULED);
    }

    @Test
    void aTimeoutCountsFromTheFirstPod() {
        Rehearsal orders = new Rehearsal("orders", "spec.timeout=1h");
        orders.at("2026-01-01T05:00:00Z");
        assertThat(orders.lifecycle().deadline()).isEmpty();
        orders.createPod();
        orders.end(Rehearsal.INSPECTED);
        orders.at("2026-01-01T05:30:00Z");
        orders.createPod();
        assertThat(orders.lifecycle().deadline()).contains(Instant.parse("2026-01-01T06:00:00Z"));
    }

    @Test
    void aLoadWaitsForTheRunThatItsDependencyHasDue() {
        Map<String, Rehearsal> loads = new HashMap<>();
        Rehearsal orders = new Rehearsal("orders", "spec.dependsOn=[{name:customers}]");
        Function<String, String> reason = time -> Dependencies.hold(
                        orders.load,
                        name -> Optional.ofNullable(loads.get(name)).map(found -> found.load),
                        Instant.parse(time))
                .map(Hold::reason)
                .orElse("none");
        assertThat(reason.apply("2026-01-01T00:00:00Z")).isEqualTo("DependencyMissing");

        Rehearsal customers = new Rehearsal("customers", DAILY);
        loads.put("customers", customers);
        customers.at("2026-01-02T00:00:00Z");
        assertThat(reason.apply("2026-01-02T00:00:00Z")).isEqualTo("WaitingForDependency");
        customers.succeed();
        assertThat(reason.apply("2026-01-02T01:00:00Z")).isEqualTo("none");
        orders.at("2026-01-03T00:00:00Z");
        orders.edit("spec.dependsOn=[{name:customers}] postgres.batchSize=5");
        assertThat(reason.apply("2026-01-03T00:00:00Z")).isEqualTo("WaitingForDependency");

        customers.at("2026-01-03T00:00:00Z");
        customers.end(Report.Failed.of(ErrorCode.BAD_ROW, "no"));
        assertThat(reason.apply("2026-01-03T00:00:00Z")).isEqualTo("DependencyFailed");
        customers.edit("spec.dependsOn=[{name:orders}]");
        assertThat(reason.apply("2026-01-03T00:00:00Z")).isEqualTo("DependencyCycle");
    }

    private static String range(Rehearsal load) {
        return load.run().previousTick().substring(5, 10) + " to "
                + load.run().tick().substring(5, 10);
    }
}
