package io.dbload.job.connector.base;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Tripwire;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class KilledAtCommitTest extends CommitFaultTest {
    @ParameterizedTest
    @EnumSource
    void aKillAroundTheCommitLeavesTheRowsOnce(StoreKind kind) {
        Manifest manifest = throughTripwire(kind);
        load(manifest.files("path: '" + batch(0) + "'"));
        int batches = 1;
        for (Tripwire.When when : Tripwire.When.values()) {
            Manifest next = manifest.files("path: '" + batch(batches++) + "'");
            CompletableFuture<Process> process = new CompletableFuture<>();
            wire.arm(commit(kind), when, () -> {
                process.join().destroyForcibly().onExit().join();
                throw new Tripwire.Cut();
            });
            process.complete(spawn(next, when.name()));
            assertThat(process.join().onExit().join().exitValue())
                    .as("killed %s", when)
                    .isEqualTo(137);

            run(next, "--run-id", when.name()).assertIs(when == Tripwire.When.BEFORE ? Phase.SUCCEEDED : Phase.SKIPPED);
        }
        assertBatchesOnce(kind, batches);
    }
}
