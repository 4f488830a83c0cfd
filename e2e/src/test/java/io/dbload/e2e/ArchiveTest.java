package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.testing.Jvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the build packages works outside the checkout. */
class ArchiveTest {
    private static final String NAME = "dbload-" + System.getProperty("dbload.version");

    @Test
    void theArchiveRunsTheDemo(@TempDir Path elsewhere) {
        Command.run(
                        "tar",
                        "-xzf",
                        Jvm.ROOT.resolve("job-image/target/" + NAME + ".tar.gz").toString(),
                        "-C",
                        elsewhere.toString())
                .ok();
        String dbload = elsewhere.resolve(NAME + "/bin/dbload").toString();

        String demo = Command.run(new ProcessBuilder(dbload, "demo").directory(elsewhere.toFile()), "")
                .ok();

        assertThat(demo)
                .contains("Loaded 500 rows into public.orders by jdbc.", "Skipped.", "00601")
                .containsPattern("500 +500 +44538.82")
                .doesNotContain("WARN");
        assertThat(Command.run(dbload, "--version").ok()).isEqualTo(NAME.replace('-', ' '));
    }

    @Test
    void theChartHasTheVersionOfTheBuild() throws IOException {
        String version = System.getProperty("dbload.version");

        assertThat(Files.readAllLines(Jvm.ROOT.resolve("charts/dbload/Chart.yaml")))
                .contains("version: " + version, "appVersion: " + version);
    }
}
