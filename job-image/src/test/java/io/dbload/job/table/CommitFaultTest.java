package io.dbload.job.table;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.Tripwire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What befalls a run around its commit, with the tables in S3. */
@Timeout(300)
class CommitFaultTest extends StoreTest {
    private Tripwire wire;

    @AfterEach
    void closeProxy() throws IOException {
        wire.close();
    }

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

    private Manifest throughTripwire(StoreKind kind) {
        String endpoint = Servers.s3().endpoint();
        wire = Tripwire.before(kind == StoreKind.ICEBERG ? db.uri() : endpoint);
        if (kind == StoreKind.ICEBERG) {
            connectBy(wire.reroute(db.uri()));
        } else {
            endpoint = wire.reroute(endpoint);
        }
        return Manifest.from("none")
                .into(target(kind, "s3://lake/" + db.name(), ""))
                .spec("s3: {secret: keys, endpoint: '" + endpoint + "'}");
    }

    private static String commit(StoreKind kind) {
        return switch (kind) {
            case SQLITE -> "^PUT \\S+/t.sqlite ";
            case ICEBERG -> "UPDATE iceberg_tables";
            case DELTA -> "^PUT \\S+/_delta_log/\\d+.json ";
            case SQLITE_FOLDER, PARQUET -> "^PUT \\S+/_manifest.json ";
        };
    }

    private String batch(int number) {
        file(number + ".csv", "id\n" + (2 * number + 1) + "\n" + (2 * number + 2));
        return number + ".csv";
    }

    private void assertBatchesOnce(StoreKind kind, int batches) {
        List<String> ids =
                IntStream.rangeClosed(1, 2 * batches).mapToObj(String::valueOf).toList();
        if (kind == StoreKind.ICEBERG) {
            // Its metadata names its files in S3.
            load(Manifest.from("none")
                    .named("back")
                    .spec(Servers.s3().spec() + ", sources: [{" + target(kind, "s3://lake/" + db.name(), "") + "}]"));
            assertThat(db.rows("TABLE t ORDER BY id")).isEqualTo(ids);
            return;
        }
        Path copy = Servers.s3().download(db.name(), folder.resolve("copy"));
        assertThat(rows(kind, copy)).isEqualTo(ids);
        if (kind == StoreKind.PARQUET || kind == StoreKind.SQLITE_FOLDER) {
            assertThat(filesEndingWith(copy, kind == StoreKind.PARQUET ? ".parquet" : ".sqlite"))
                    .containsExactlyInAnyOrderElementsOf(files(copy));
        }
    }
}
