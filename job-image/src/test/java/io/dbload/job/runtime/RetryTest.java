package io.dbload.job.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RetryTest extends LoadTest {
    private SimulatedOperator apply(Manifest manifest) {
        return new SimulatedOperator(manifest, folder, secret, Instant.parse("2026-01-01T00:00:00Z"));
    }

    @Test
    void aRetryWritesOnlyTheTargetsThatHaveNotCommitted() {
        // The second database refuses the run's ledger entry, which it gets only after the first has committed.
        Database other = new Database(server());
        Manifest manifest = ids(1, 3)
                .spec(
                        "targets: [{postgres: {secret: db, table: t}}, {postgres: {secret: db, url: '%s', table: u, after: ['ALTER TABLE _dbload_runs ADD CHECK (works())']}}]"
                                .formatted(other.uri().replaceFirst("//.*@", "//")))
                .metadata("annotations: {dbload.io/run: first}");
        other.execute("CREATE FUNCTION works() RETURNS boolean AS 'SELECT false' LANGUAGE sql");
        SimulatedOperator operator = apply(manifest);
        Run failed = operator.reconcile().run();
        assertThat(failed.message()).contains("already published to t");

        other.execute("CREATE OR REPLACE FUNCTION works() RETURNS boolean AS 'SELECT true' LANGUAGE sql");
        DbLoadStatus done = operator.annotate(DbLoad.RETRY_ANNOTATION, "1");

        assertThat(done.phase()).isEqualTo(Phase.SUCCEEDED);
        assertThat(done.run().id()).isEqualTo(failed.id());
        assertThat(operator.annotate(DbLoad.RETRY_ANNOTATION, "2").retry().message())
                .contains("nothing to retry");
        db.assertIdsOnce("t", 3);
        other.assertIdsOnce("u", 3);
        other.drop();
    }

    @ParameterizedTest
    @ValueSource(strings = {"postgres: {secret: db, table: t}", "sqlite: {path: out.db, table: t}"})
    void aManualRunUsesUpTheTokenFromGitEvenIfThatNeverLoaded(String target) {
        SimulatedOperator operator =
                apply(Manifest.from("data.csv").into(target).metadata("annotations: {dbload.io/run: v1}"));
        assertThat(operator.reconcile().phase()).isEqualTo(Phase.FAILED);
        csv("id\n1");
        Run manual = operator.annotate(DbLoad.RUN_ANNOTATION, "v1+manual-1").run();
        assertThat(manual.rowsWritten()).isOne();

        assertThat(operator.annotate(DbLoad.RUN_ANNOTATION, "v1").run()).isEqualTo(manual);
        operator.recreate();
        assertThat(operator.reconcile().phase()).isEqualTo(Phase.SKIPPED);
        assertThat(operator.annotate(DbLoad.RUN_ANNOTATION, "v2").run().rowsWritten())
                .isOne();
    }
}
