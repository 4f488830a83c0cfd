package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.ScheduleStatus;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import java.net.URI;
import java.time.Year;
import java.time.ZoneOffset;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import software.amazon.awssdk.core.sync.RequestBody;

/** Late files, retries, missed ticks and backfills, as a user meets them through kubectl dbload. */
class SecondDayTest extends ClusterTest {
    private void upload(String file, String content) {
        Servers.s3()
                .client()
                .putObject(put -> put.bucket(S3Server.BUCKET).key(name + "/" + file), RequestBody.fromString(content));
    }

    private String plugin(String... arguments) {
        return cluster.plugin("", arguments).ok();
    }

    @Test
    void aRetryAfterALateFileSurvivesAKillOfTheOperator() {
        db.execute("CREATE TABLE t (id int, name text); CREATE TABLE log (rows bigint)");
        Manifest manifest = ids(1, 5000)
                .files("waitFor: {marker: _SUCCESS, timeout: 0s}")
                .postgres("after: ['INSERT INTO log SELECT count(*) FROM t']");
        cluster.apply(manifest.json());
        String run = untilFinished(Phase.FAILED).run().id();
        assertThat(plugin("status", name)).contains("SourceNotFound", "kubectl dbload retry " + name + " -n loads");

        upload("_SUCCESS", "");
        try (Gate gate = new Gate(2)) {
            assertThat(plugin("retry", name)).startsWith("Resuming the run " + run);
            gate.awaitReached();
            cluster.killOperator();
            gate.open();
            assertThat(untilFinished(Phase.SUCCEEDED).run().id()).isEqualTo(run);
        }

        assertThat(plugin("retry", name)).contains("nothing to retry");
        assertThat(plugin("history", name).lines().skip(1))
                .satisfiesExactly(
                        newest -> assertThat(newest).contains(run, "Succeeded", "5,000", "jdbc"),
                        oldest -> assertThat(oldest).contains(run, "Failed (SourceNotFound)"));
        assertThat(plugin("logs", name)).contains("Run " + run + ", attempt 1");
        assertThat(events()).anyMatch(event -> event.startsWith("NothingToRetry"));
        assertThat(db.rows("TABLE log")).containsExactly("5000");
        db.assertIdsOnce("t", 5000);
    }

    @Test
    void aRunThatWaitsForItsFilesHasNoPodBetweenItsChecks() {
        cluster.apply(from("s3://lake/" + name + "/")
                .files("waitFor: {interval: 1h, timeout: 2h}")
                .source("estimatedRows: 1")
                .json());
        untilReason("WaitingForFiles");
        assertThat(cluster.kubectl(
                        "get",
                        "pods",
                        "--selector=dbload.io/load=" + name,
                        "-o",
                        "jsonpath={.items[*].status.containerStatuses[*].state.terminated.reason}"))
                .isEqualTo("Completed");
        assertThat(metrics()).contains("dbload_loads_running 0.0");

        upload("a.csv", "id\n1");
        assertThat(plugin("retry", name, "--follow")).endsWith("Succeeded: Loaded 1 row into t by jdbc.");
    }

    @Test
    void missedTicksAreNamedAndTheirBackfillSurvivesAKillOfTheOperator() {
        Year now = Year.now(ZoneOffset.UTC);
        IntStream.range(0, 4).forEach(age -> upload(now.minusYears(age) + ".csv", "id\n" + (age + 1)));
        cluster.apply(yearly("latest").json());
        afterAnOutageSince(now.minusYears(4));
        assertThat(untilFinished(Phase.SUCCEEDED).schedule().missedCount()).isEqualTo(3);
        assertThat(plugin("status", name)).contains("3 ticks from " + now.minusYears(3), "kubectl dbload backfill");
        assertThat(metrics()).contains("dbload_load_missed_ticks{name=\"" + name + "\",namespace=\"loads\"} 3.0");
        await().atMost(PATIENCE).until(() -> events().stream().anyMatch(event -> event.startsWith("TicksMissed")));
        String nextTick = resource().getStatus().schedule().nextTick();

        try (Gate gate = new Gate(1)) {
            assertThat(plugin("backfill", name, "--from", now.minusYears(3) + "-01-01", "--to", now + "-01-01"))
                    .startsWith("0 of 4 ticks done");
            until(status -> status.backfill().loaded() == 1);
            await().atMost(PATIENCE).until(gate::holdsAStatement);
            cluster.killOperator();
            gate.open();
            DbLoadStatus done = until(status -> !status.backfill().unfinished());
            assertThat(done.backfill().message()).isEqualTo("4 of 4 ticks done: 3 loaded, 1 skipped.");
            assertThat(done.schedule())
                    .extracting(ScheduleStatus::nextTick, ScheduleStatus::missedCount)
                    .containsExactly(nextTick, 0);
        }
        db.assertIdsOnce("t", 4);
    }

    @Test
    void catchUpAllRunsEachMissedTickOnceTheLoadIsResumed() {
        Year now = Year.now(ZoneOffset.UTC);
        upload(now.minusYears(1) + ".csv", "id\n1");
        upload(now + ".csv", "id\n2");
        cluster.apply(yearly("all").source("estimatedRows: 1").json());
        assertThat(plugin("suspend", name)).isEqualTo(name + " is suspended.");
        afterAnOutageSince(now.minusYears(2));
        assertThat(cluster.plugin("", "run", name).output()).contains("is suspended");

        plugin("resume", name);
        until(status -> status.schedule().loadedUpTo().startsWith(now.toString()));
        assertThat(db.rows("SELECT id FROM t ORDER BY ctid")).containsExactly("1", "2");
    }

    @Test
    void aManualRunAsksFirstAndIsNotRepeatedWhenGitsTokenIsPutBack() {
        String git = from("s3://lake/" + name + "/a.csv")
                .source("estimatedRows: 1")
                .metadata("annotations: {dbload.io/run: v1}")
                .spec("pod: {env: [{name: API, value: hunter2-hunter2}]}")
                .json();
        Runnable applyFromGit = () -> cluster.tryKubectl(
                        git,
                        "apply",
                        "--server-side",
                        "--force-conflicts",
                        "--field-manager=kustomize-controller",
                        "-f",
                        "-")
                .ok();
        applyFromGit.run();
        untilFinished(Phase.FAILED);
        assertThat(cluster.plugin("n\n", "run", name))
                .satisfies(declined -> assertThat(declined.output()).contains("[y/N]", "nothing was started"))
                .extracting(Command::exitCode)
                .isEqualTo(1);
        assertThat(cluster.plugin("", "run", name, "--yes"))
                .satisfies(failed -> assertThat(failed.output()).contains("error: SourceNotFound"))
                .extracting(Command::exitCode)
                .isEqualTo(1);

        upload("a.csv", "id\n1");
        assertThat(cluster.plugin("y\n", "run", name).ok()).endsWith("Succeeded: Loaded 1 row into t by jdbc.");
        Run manual = resource().getStatus().run();
        applyFromGit.run();
        assertThat(plugin("retry", name)).contains("did not fail"); // The operator has seen Git's token by now.
        assertThat(resource().getStatus().run()).isEqualTo(manual);
        db.assertIdsOnce("t", 1);

        assertThat(plugin("report", name, "--file=-"))
                .contains("===== Log of " + manual.pod(), "SourceNotFound", "===== Operator dbload-operator")
                .doesNotContain("hunter2", S3Server.KEY, URI.create(db.uri()).getUserInfo());
        assertThat(plugin("status", "-A")).containsPattern("loads +" + name + " +Succeeded");
        assertThat(cluster.run("", "kubectl", "__complete", "dbload", "logs", "-n", Cluster.NAMESPACE, "")
                        .ok()
                        .lines())
                .contains(name);
    }

    private Manifest yearly(String catchUp) {
        return from("s3://lake/" + name + "/${tick:yyyy}.csv")
                .spec("schedule: {cron: '@yearly', catchUp: " + catchUp + "}");
    }

    /** Gives the load the status that it would have if the operator had been down since the tick of a year. */
    private void afterAnOutageSince(Year year) {
        until(status -> status.schedule() != null);
        patchStatus(
                name,
                "schedule: {loadedUpTo: '%s-01-01T00:00:00Z', nextTick: '%s-01-01T00:00:00Z'}"
                        .formatted(year, year.plusYears(1)));
    }
}
