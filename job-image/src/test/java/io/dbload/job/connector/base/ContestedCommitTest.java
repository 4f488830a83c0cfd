package io.dbload.job.connector.base;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Tripwire;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ContestedCommitTest extends CommitFaultTest {
    @ParameterizedTest
    @EnumSource
    void aLostReplyIsSettledByTheLedger(StoreKind kind) {
        Manifest manifest = throughTripwire(kind).retrying();
        load(manifest.files("path: '" + batch(0) + "'"));
        wire.arm(commit(kind), Tripwire.When.DURING, () -> {});

        assertThat(load(manifest.files("path: '" + batch(1) + "'")).run().rowsWritten())
                .isEqualTo(2);
        assertThat(wire.timesSprung()).isOne();
        assertBatchesOnce(kind, 2);
    }

    @ParameterizedTest
    @EnumSource
    void ofTwoAttemptsThatAreAliveAtOnceOnePublishes(StoreKind kind) throws InterruptedException {
        Manifest manifest = throughTripwire(kind).retrying();
        load(manifest.files("path: '" + batch(0) + "'"));
        Manifest next = manifest.files("path: '" + batch(1) + "'");
        CountDownLatch atCommit = new CountDownLatch(1);
        CompletableFuture<Outcome> rival = new CompletableFuture<>();
        wire.arm(commit(kind), Tripwire.When.BEFORE, () -> {
            atCommit.countDown();
            rival.join();
        });
        Process stale = spawn(next, "same");
        atCommit.await();

        rival.complete(run(next, "--run-id", "same"));

        rival.join().assertIs(Phase.SUCCEEDED);
        assertThat(outputOf(stale)).contains("was changed while the load was running", "Skipped");
        assertBatchesOnce(kind, 2);
    }
}
