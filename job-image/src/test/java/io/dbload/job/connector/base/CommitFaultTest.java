package io.dbload.job.connector.base;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.Tripwire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;

/** What befalls a run around its commit, with the tables in S3. */
@Tag("slow")
@Timeout(300)
abstract class CommitFaultTest extends SinkTest {
    Tripwire wire;

    @AfterEach
    void closeProxy() throws IOException {
        wire.close();
    }

    Manifest throughTripwire(StoreKind kind) {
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

    static String commit(StoreKind kind) {
        return switch (kind) {
            case SQLITE -> "^PUT \\S+/t.sqlite ";
            case ICEBERG -> "UPDATE iceberg_tables";
            case DELTA -> "^PUT \\S+/_delta_log/\\d+.json ";
            case SQLITE_FOLDER, PARQUET -> "^PUT \\S+/_manifest.json ";
        };
    }

    String batch(int number) {
        file(number + ".csv", "id\n" + (2 * number + 1) + "\n" + (2 * number + 2));
        return number + ".csv";
    }

    void assertBatchesOnce(StoreKind kind, int batches) {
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
