package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.TestData;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Pods that cannot start, and loads that may not yet. */
class StartingTest extends ClusterTest {
    @Test
    void whatKeepsAPodFromStartingIsInStatusAndFailsTheRunAtItsTimeout() {
        Manifest manifest = ids(1, 5).spec("startTimeout: 20s");
        Map<String, Manifest> causes = Map.of(
                "not present with pull policy", manifest.named("image").spec("pod: {image: dbload.local/absent:1}"),
                "persistentvolumeclaim \"absent\" not found",
                        manifest.named("claim").files("path: 'pvc://absent/x'"),
                "node affinity/selector", manifest.named("node").spec("pod: {nodeSelector: {pool: absent}}"),
                "exceeded quota", manifest.named("quota").spec("pod: {priorityClassName: capped}"));
        cluster.apply("""
                ---
                {apiVersion: scheduling.k8s.io/v1, kind: PriorityClass, metadata: {name: capped}, value: 0}
                ---
                {apiVersion: v1, kind: ResourceQuota, metadata: {name: capped}, spec: {hard: {pods: 0},
                  scopeSelector: {matchExpressions: [{scopeName: PriorityClass, operator: In, values: [capped]}]}}}""");
        causes.values().forEach(stuck -> cluster.apply(stuck.json()));

        causes.forEach((cause, stuck) -> assertThat(
                        until(stuck.name(), status -> message(status).contains(cause))
                                .phase())
                .as(cause)
                .isEqualTo(Phase.PENDING));
        causes.forEach((cause, stuck) -> assertThat(until(stuck.name(), DbLoadStatus::finished)
                        .run()
                        .error()
                        .toString())
                .startsWith("StartTimeout")
                .contains(cause));
    }

    @Test
    void aLoadMayBeAppliedBeforeItsClaim() {
        cluster.apply(from("pvc://" + name + "/ids")
                .source("estimatedRows: 5000000")
                .spec("spark: {executors: 2}")
                .json());

        assertThat(until(status -> status != null && status.plan() != null)
                        .plan()
                        .reasons())
                .contains("The driver works alone: the claim " + name + " does not exist yet.");

        createClaim(TestData.ids(folder.resolve("claim/ids"), 1, 5).getParent());
        untilFinished(Phase.SUCCEEDED);
        db.assertIdsOnce("t", 5);
    }

    @Test
    void aMissingOrFailedDependencyOrACycleIsSaidAndTheLoadFollowsOnceItIsMended() {
        Manifest orders = ids(1, 5).source("estimatedRows: 5").spec("dependsOn: [{name: first}], startTimeout: 5s");
        cluster.apply(orders.json());
        untilReason("DependencyMissing");

        Manifest first = orders.named("first").postgres("table: first").spec("startTimeout: 5m");
        cluster.apply(first.spec("dependsOn: [{name: " + name + "}]").json());
        assertThat(message(untilReason("DependencyCycle"))).contains(name + " needs first needs " + name);

        cluster.apply(first.spec("dependsOn: []").files("path: /local").json());
        assertThat(untilReason("DependencyFailed").condition(Condition.STALLED)).isPresent();
        assertThat(pods("driver")).isEmpty();

        cluster.apply(first.spec("dependsOn: []").json());
        DbLoadStatus done = until(status -> status.phase() == Phase.SUCCEEDED);
        assertThat(Instant.parse(done.run().startedAt()))
                .isAfter(Instant.parse(resource("first").getStatus().run().finishedAt()));
        db.assertIdsOnce("t", 5);
    }

    @Test
    void aResourceThatCannotBeReadOrReconciledStopsNoOther() {
        String methods =
                "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/targets/items/properties/postgres/properties/method/enum";
        String crd = "crd/dbloads.dbload.io";
        cluster.kubectl("patch", crd, "--type=json", "-p", "[{op: add, path: " + methods + "/0, value: later}]");
        try {
            await().ignoreExceptions()
                    .untilAsserted(() -> cluster.apply(
                            ids(1, 5).named("later").postgres("method: later").json()));
        } finally {
            cluster.kubectl("patch", crd, "--type=json", "-p", "[{op: remove, path: " + methods + "/0}]");
        }
        cluster.apply(
                ids(1, 5).named("broken").spec("dependsOn: [{name: absent}]").json());
        until("broken", status -> message(status).contains("absent"));
        patchStatus("broken", "run: {podDueAt: never}");
        cluster.killOperator();

        load(ids(1, 5).source("estimatedRows: 5"));

        assertThat(cluster.kubectl("get", "dbload/later", "-o", "wide")).contains("Failed", "cannot read the spec");
        assertThat(cluster.kubectl("describe", "dbload/broken")).contains("ReconcileError");
    }
}
