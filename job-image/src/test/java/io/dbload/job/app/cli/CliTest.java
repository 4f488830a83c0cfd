package io.dbload.job.app.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.LoadTest;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import java.util.Base64;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CliTest extends LoadTest {
    @Test
    void runPrintsASummaryAndKeepsItsNotesOffStandardOutput() {
        Outcome outcome = cli("run", save(ids(1, 500)).toString());

        assertThat(outcome.exitCode()).isZero();
        assertThat(outcome.out())
                .startsWith("test: Loaded 500 rows into t by jdbc. It took ")
                .hasLineCount(1);
        assertThat(outcome.err()).startsWith("test: plan for t: jdbc, batch 1,000, 1 partition");
    }

    @Test
    void planWritesNothing() {
        Outcome outcome = cli("plan", "-o", "yaml", save(ids(2, 6000)).toString());

        assertThat(outcome.exitCode()).isZero();
        assertThat(outcome.out()).contains("phase: \"Planned\"", "estimatedRows: 12000", "batchSize: 5000");
        assertThat(db.rows("SELECT FROM pg_tables WHERE schemaname = 'public'")).isEmpty();
    }

    @Test
    void aLoadThatFailsDoesNotStopTheNextAndGivesExitCodeOne() {
        Outcome outcome = cli(
                "run",
                save(Manifest.from("missing.csv").named("first")).toString(),
                save(ids(1, 1).named("second")).toString());

        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.err()).contains("first: SourceNotFound: No file is at missing.csv.");
        db.assertIdsOnce("t", 1);
    }

    @Test
    void nothingRunsUnlessEveryManifestIsRight() {
        String good = save(ids(1, 1)).toString();

        for (Manifest wrong : List.of(
                csv("").postgres("tabel: t"), csv("").postgres("secret: absent"), Manifest.from("pvc://data/x"))) {
            Outcome outcome = cli("run", good, save(wrong.named("wrong")).toString());
            assertThat(outcome.exitCode()).isEqualTo(2);
            assertThat(outcome.err()).containsPattern("wrong: .*(tabel: unknown field|Secret absent|--pvc data=DIR)");
        }
        assertThat(db.has("t")).isFalse();
    }

    @Test
    void aWrongCallGivesExitCodeTwo() {
        assertThat(Stream.of("", "run", "walk", "run -o xml a.yaml", "validate absent.yaml")
                        .map(call -> cli(call.isEmpty() ? new String[0] : call.split(" "))
                                .exitCode()))
                .containsOnly(2);
    }

    @Test
    void aSecretMayBeInBase64AndAManifestMayUseAnchors() {
        ids(1, 1);
        file("all.yaml", """
                apiVersion: v1
                kind: Secret
                metadata: {name: db}
                data: {uri: %s}
                ---
                kind: ConfigMap
                ---
                apiVersion: dbload.io/v1alpha1
                kind: DbLoad
                metadata: {name: &name ids, annotations: {dbload.io/run: 2024-01-01}}
                spec:
                  sources: [{files: {path: *name}}]
                  targets: [{postgres: {secret: db, table: *name}}]
                ---
                """.formatted(
                        Base64.getEncoder().encodeToString(db.uri().getBytes(UTF_8))));

        assertThat(cli("run", folder.resolve("all.yaml").toString()).exitCode()).isZero();
        db.assertIdsOnce("ids", 1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"hunter2: x", "*hunter2", "!hunter2 x"})
    void brokenYamlIsNamedByLineWithoutQuotingIt(String password) {
        file("broken.yaml", "kind: Secret\nstringData:\n  password: " + password);

        Outcome outcome = cli("validate", folder.resolve("broken.yaml").toString());

        assertThat(outcome.exitCode()).isEqualTo(2);
        assertThat(outcome.err()).contains("broken.yaml: line 3").doesNotContain("hunter2");
    }

    @Test
    void theExamplesAreValid() {
        Outcome outcome = cli("validate", Jvm.ROOT.resolve("examples").toString());

        assertThat(outcome.exitCode()).as(outcome.err()).isZero();
        assertThat(outcome.out()).contains("orders is valid.");
    }

    @Test
    void benchRanksTheMethodsAndLeavesTheTargetAlone() {
        db.execute("CREATE TABLE t (id int PRIMARY KEY, name text); INSERT INTO t VALUES (1, 'old')");
        String manifest = save(ids(2, 1000).target("mode: overwrite")).toString();

        Outcome outcome = cli("bench", "--rows", "999", manifest);

        assertThat(outcome.exitCode()).as(outcome.err()).isZero();
        List<String> ranked = Pattern.compile("(?m)^  (\\w+) +[\\d,]+ +[\\d.]+x$")
                .matcher(outcome.out())
                .results()
                .map(line -> line.group(1))
                .toList();
        assertThat(ranked).containsExactlyInAnyOrder("copy", "jdbc", "async", "standard");
        assertThat(outcome.out())
                .contains("1,000 rows")
                .containsAnyOf("method: " + ranked.get(0), "method: " + ranked.get(1));
        assertThat(db.rows("TABLE t")).containsExactly("1|old");
        assertThat(db.stagingTables()).isEmpty();

        db.execute("ALTER TABLE t RENAME TO base; CREATE VIEW t AS TABLE base");
        assertThat(cli("bench", "--rows", "9", manifest).out()).containsPattern("copy +is not allowed");
    }

    @Test
    void benchDropsItsTableAfterABadRow() {
        db.execute("CREATE TABLE t (id int)");
        Outcome outcome = cli("bench", save(csv("id\n1\nx")).toString());
        assertThat(outcome.exitCode()).isOne();
        assertThat(outcome.err()).contains("BadRow");
        assertThat(db.stagingTables()).isEmpty();

        assertThat(cli(
                                "bench",
                                save(csv("id\n1\nx").target("rejects: {maxRows: 1}"))
                                        .toString())
                        .exitCode())
                .isZero();
        assertThat(db.rows("TABLE _dbload_rejects")).isEmpty();
    }

    @Test
    void planAndBenchTakeAContinuousLoadAndATargetOfAView() {
        db.execute("CREATE TABLE s AS SELECT 1 AS id; CREATE TABLE u (doubled int)");
        Manifest table = Manifest.from("none").spec("sources: [{jdbc: {secret: db, table: s}}]");
        String continuous = save(table.named("continuous")
                        .spec("continuous: {}")
                        .source("incremental: {column: id}"))
                .toString();
        String view = save(table.spec("views: [{name: v, sql: SELECT 2 * id AS doubled FROM source}]")
                        .target("from: v")
                        .postgres("table: u"))
                .toString();

        assertThat(List.of(cli("plan", continuous), cli("bench", continuous), cli("bench", view)))
                .allSatisfy(outcome ->
                        assertThat(outcome.exitCode()).as(outcome.err()).isZero());
    }
}
