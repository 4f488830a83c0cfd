package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The released chart and images are installed, and upgraded to this checkout's. */
class HelmUpgradeTest extends ClusterTest {
    private static final String RELEASED_IMAGE = "dbload.local/dbload-job:0.1.0";

    @AfterEach
    void installThisChart() {
        cluster.install();
    }

    @Test
    void nothingLoadsTwiceAndAnImageOfTheReleaseGoesOn() {
        assumeTrue(System.getProperty("dbload.release") != null, "only e2e/cluster gets the released images");
        cluster.uninstall();
        cluster.kubectl("delete", "crd", "dbloads.dbload.io");
        cluster.installChart(Path.of(System.getProperty("dbload.release"), "charts/dbload"));

        Manifest running = ids(1, 5000).source("estimatedRows: 5000");
        cluster.apply(Manifest.secret("direct", Map.of("uri", db.uri())));
        db.execute("CREATE TABLE s AS SELECT 1 AS id, 7 AS at");
        Manifest finished = running.named("finished").postgres("secret: direct, table: finished");
        Manifest window = running.named("window")
                .source("files: null, jdbc: {secret: direct, table: s}, incremental: {column: at}")
                .postgres("secret: direct, table: increments");
        cluster.apply(finished.json());
        cluster.apply(window.json());
        String finishedRun =
                untilHandled("finished", null, Phase.SUCCEEDED).run().id();
        untilHandled("window", null, Phase.SUCCEEDED);

        try (Gate gate = new Gate(2)) {
            cluster.apply(running.json());
            gate.awaitReached();
            String driver = pods("driver").get(0);
            assertThat(cluster.kubectl("get", driver, "-o", "jsonpath={.spec.containers[0].image}"))
                    .isEqualTo(RELEASED_IMAGE);

            cluster.install();
            gate.open();

            assertThat(untilFinished(Phase.SUCCEEDED).run().attempt()).isOne();
            assertThat(pods("driver")).containsExactly(driver);
        }
        db.assertIdsOnce("t", 5000);
        assertThat(resource("finished").getStatus().run().id()).isEqualTo(finishedRun);
        cluster.kubectl("delete", "dbload", "finished");
        cluster.apply(finished.json());
        untilHandled("finished", null, Phase.SKIPPED);
        db.assertIdsOnce("finished", 5000);

        Manifest pinned = window.spec("pod: {image: '" + RELEASED_IMAGE + "'}");
        addRowAndRun(pinned, 2, Phase.SUCCEEDED);
        db.execute("TRUNCATE increments");
        assertThat(addRowAndRun(window, 3, Phase.SUCCEEDED).run().warnings()).hasSize(1);
        assertThat(cluster.kubectl("get", "events", "--field-selector=reason=RunWarning,type=Warning"))
                .contains("increments is empty");
        assertThat(message(addRowAndRun(pinned, 4, Phase.FAILED))).contains("needs an image of dbload 0.2.0");
        assertThat(db.rows("SELECT id FROM increments")).containsExactly("3");
    }

    private DbLoadStatus addRowAndRun(Manifest manifest, int id, Phase phase) {
        db.execute("INSERT INTO s VALUES (" + id + ", 7)");
        cluster.apply(
                manifest.metadata("annotations: {dbload.io/run: '" + id + "'}").json());
        return untilHandled(manifest.name(), String.valueOf(id), phase);
    }

    private DbLoadStatus untilHandled(String load, String token, Phase phase) {
        DbLoadStatus status =
                until(load, latest -> latest.finished() && Objects.equals(latest.lastHandledRun(), token));
        assertThat(status.phase()).as(message(status)).isEqualTo(phase);
        return status;
    }
}
