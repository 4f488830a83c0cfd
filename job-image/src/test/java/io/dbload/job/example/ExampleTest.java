package io.dbload.job.example;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Runner;
import io.dbload.job.connector.base.SinkTest;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.OtherConnectors;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The examples of the page on adding a connector. The sink is also a target of the contract suite. */
class ExampleTest extends SinkTest {
    private final List<String> acknowledged = new ArrayList<>();

    @ParameterizedTest
    @ValueSource(strings = {"JsonLinesSink", "SequenceSource"})
    void thePageShowsTheCodeThatIsTested(String example) throws IOException {
        Path root = Path.of(System.getProperty("dbload.root"));
        String source =
                Files.readString(root.resolve("job-image/src/test/java/io/dbload/job/example/" + example + ".java"));

        assertThat(root.resolve("docs/connectors.md")).content(UTF_8).contains(source.substring(source.indexOf("/**")));
    }

    @ParameterizedTest
    @EnumSource
    void aLogIsReadFromTheOffsetInTheLedger(Runner runner) {
        Manifest manifest = log(3).on(runner).postgres("partitions: 2");
        assertThat(load(manifest).status().plan().runner()).isEqualTo(runner);

        log(10);
        assertThat(load(manifest).run().rowsWritten()).isEqualTo(7);
        assertThat(run(manifest)
                        .assertIs(Phase.SKIPPED)
                        .status()
                        .ready()
                        .orElseThrow()
                        .message())
                .contains("There is no row that t has not loaded");

        db.assertIdsOnce("t", 10);
        assertThat(acknowledged).containsExactly("3", "10");
    }

    @Test
    void anOffsetIsAcknowledgedOnlyOnceEveryTargetHasCommittedIt() {
        String targets = "targets: [{postgres: {secret: db, table: t}}, {sqlite: {path: out/t.sqlite, table: t}, %s}]";
        load(log(2).spec(targets.formatted("")));

        fail(ErrorCode.CHECK_FAILED, log(4).spec(targets.formatted("checks: {minRows: 3}")));
        assertThat(acknowledged).containsExactly("2");

        load(log(4).spec(targets.formatted("mode: ignore")));
        db.assertIdsOnce("t", 4);
        assertThat(acknowledged).containsExactly("2");

        load(log(5).spec(targets.formatted("")));
        db.assertIdsOnce("t", 5);
        assertThat(rows(StoreKind.SQLITE)).containsExactly("1", "2", "3", "4", "5");
        assertThat(acknowledged).containsExactly("2", "5");
    }

    /** The sequence stands in for the manifest's files. */
    private Manifest log(long end) {
        connectors =
                OtherConnectors.withSource(spec -> new SequenceSource(end, offset -> acknowledged.add(offset.value())));
        return Manifest.from("sequence").source("incremental: {}");
    }
}
