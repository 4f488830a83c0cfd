package io.dbload.job.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** The manifests under examples do what their comments say. */
class ExamplesTest extends LoadTest {
    private static final Path EXAMPLES = Jvm.ROOT.resolve("examples");

    @Test
    void fromS3() throws IOException {
        Servers.s3().upload(TestData.parquet(folder.resolve("orders"), "SELECT id FROM range(1, 11)"), "orders");

        runExample("from-s3.yaml");

        db.assertIdsOnce("orders", 10);
    }

    @Test
    void fromAClaimAndThenItsChanges() throws IOException {
        Files.copy(EXAMPLES.resolve("demo/orders.csv"), folder.resolve("orders.csv"));
        file("changes.jsonl", """
                {"id": 500, "op": "d", "sequence": 1}
                {"id": 1, "op": "u", "sequence": 2, "total": 1}
                {"id": 1, "op": "u", "sequence": 3, "total": 2}
                {"id": 2, "op": "u", "sequence": 4, "total": "much"}
                """);

        runExample("from-claim.yaml");
        runExample("changes.yaml");

        db.assertIdsOnce("orders", 499);
        assertThat(db.one("SELECT postcode, total FROM orders WHERE id = 1")).isEqualTo("94110|2.00");
        assertThat(db.one("SELECT source_position FROM _dbload_rejects")).isEqualTo("4");
    }

    private void runExample(String name) throws IOException {
        String manifest = Files.readString(EXAMPLES.resolve(name))
                .replace("http://minio:9000", Servers.s3().endpoint());
        file(
                name,
                String.join(
                        "\n---\n",
                        manifest,
                        Manifest.secret("warehouse", secret),
                        Manifest.secret("lake-keys", S3Server.SECRET)));

        cli(
                        "run",
                        "-o",
                        "json",
                        "--pvc",
                        "incoming=" + folder,
                        folder.resolve(name).toString())
                .assertIs(Phase.SUCCEEDED);
    }
}
