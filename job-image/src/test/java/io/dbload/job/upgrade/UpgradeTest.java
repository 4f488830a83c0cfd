package io.dbload.job.upgrade;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.connector.base.SinkTest;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;

/** The released build loads, and this one goes on from what it has stored. e2e/upgrade builds that and runs these tests. */
@Tag("upgrade")
@Timeout(600)
abstract class UpgradeTest extends SinkTest {
    static final String FIRST_TICK = "2026-01-02T00:00:00Z";

    /** Runs manifests in one call of the released command line. */
    Outcome release(String token, Manifest... manifests) {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("dbload.release"), "dbload").toString(),
                "run",
                "--run-id",
                token,
                "--tick",
                FIRST_TICK));
        Path file = save(manifests[0]);
        String others = Stream.of(manifests)
                .skip(1)
                .map(other -> "\n---\n" + other.json())
                .collect(joining());
        return Unchecked.get(() -> {
            command.add(
                    Files.writeString(file, others, StandardOpenOption.APPEND).toString());
            ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
            builder.environment().put("DBLOAD_JAVA_OPTS", "-Xmx2g -XX:TieredStopAtLevel=1");
            Process process = builder.start();
            String output = outputOf(process);
            return new Outcome(process.waitFor(), "", output);
        });
    }

    void loadByRelease(Manifest... manifests) {
        Outcome outcome = release("first", manifests);
        assertThat(outcome.exitCode()).as(outcome.err()).isZero();
    }

    static Manifest incremental(String secret, String table, String column) {
        return Manifest.from("unused")
                .source("files: null, jdbc: {secret: %s, table: %s}, incremental: {column: %s}"
                        .formatted(secret, table, column));
    }
}
