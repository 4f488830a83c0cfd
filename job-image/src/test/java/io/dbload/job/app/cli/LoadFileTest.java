package io.dbload.job.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import java.nio.file.Files;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code dbload load}, and the preview of {@code dbload plan}. */
class LoadFileTest extends LoadTest {

    @Test
    void planShowsTheColumnsAndTheFirstRowsAsTheyWouldBeStored() {
        db.execute("CREATE TABLE t (id int, total numeric(8,2), day date, note text)");
        Manifest manifest = csv("Sales\n\nID;Total;Day;x;x\n1;1.234,5;31.01.2024;a;b\n2;many;;c;d\n")
                .target("schemaPolicy: ignoreExtra");

        Outcome outcome = cli("plan", save(manifest).toString());

        assertThat(outcome.exitCode()).as(outcome.err()).isZero();
        assertThat(outcome.out())
                .contains("delimiter \";\", a header after 2 lines", "another \"x\" renamed to \"x_2\"")
                .contains("""
                          SOURCE  TYPE     TARGET      TYPE          FIRST ROWS
                          ID      integer  id          integer       1           2
                          Total   text     total       numeric(8,2)  1234.50     (bad)
                          Day     date     day         date          2024-01-31  NULL
                          x       text     (left out)
                          x_2     text     (left out)
                          The source has no values for "note".
                          Bad row: column "Total": "many" is not a numeric(8,2)
                        """);
        assertThat(db.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'public'"))
                .containsExactly("t");
    }

    @Test
    void planFailsWhereTheLoadWouldUnlessItReadsOnlyMetadata() {
        String manifest = save(csv("id,day\n1,03/04/2024")).toString();

        Outcome outcome = cli("plan", manifest);

        assertThat(outcome.exitCode()).isOne();
        assertThat(outcome.err()).contains("for 2024-04-03", "for 2024-03-04");
        assertThat(cli("plan", "--no-preview", manifest).exitCode()).isZero();
    }

    @Test
    void aFileLoadsIntoSqliteWithOptionsAsErrorsSuggestThem() throws SQLException {
        csv("1;a\n2;b\nTotal;2");
        String url = "sqlite:" + folder.resolve("out.db");
        List<String> call = List.of(
                "load",
                folder.resolve("data.csv").toString(),
                url,
                "--table",
                "t",
                "--mode",
                "upsert",
                "--key",
                "id",
                "--files",
                "csv: {footerLines: 1}",
                "--files",
                "csv: {columnNames: [id, name]}");

        assertThat(cli(Stream.concat(call.stream(), Stream.of("--plan")).toArray(String[]::new))
                        .out())
                .containsPattern("name +text +name +TEXT +a +b");
        assertThat(folder.resolve("out.db")).doesNotExist();
        for (int run = 0; run < 2; run++) {
            Outcome outcome = cli(call.toArray(String[]::new));
            assertThat(outcome.exitCode()).as(outcome.err()).isZero();
        }

        try (Connection sqlite = DriverManager.getConnection("jdbc:" + url)) {
            assertThat(Database.rows(sqlite, "SELECT * FROM t")).containsExactly("1|a", "2|b");
        }
    }

    @Test
    void thePrintedManifestIsValidAndAPasswordInTheUrlIsRefused() {
        Outcome printed =
                cli("load", "orders.csv", "postgresql://app@db.example/shop", "-t", "My Orders", "--print-manifest");
        Outcome refused = cli("load", "orders.csv", "postgresql://app:hunter2@db.example/shop", "-t", "orders");
        file("printed.yaml", printed.out());

        assertThat(cli("validate", folder.resolve("printed.yaml").toString()).out())
                .contains("load-my-orders is valid");
        assertThat(refused.exitCode()).isEqualTo(2);
        assertThat(refused.err()).contains("PGPASSWORD").doesNotContain("hunter2");
    }

    @Tag("slow")
    @ParameterizedTest
    @ValueSource(strings = {"PGPASSWORD", "PGPASSFILE"})
    void thePasswordComesFromWherePsqlFindsIt(String variable) throws Exception {
        String url = db.createRole().replace(":plain-secret", "");
        csv("id\n1\n2");
        file("pgpass", "*:*:*:" + db.role() + ":plain-secret\n");
        Files.setPosixFilePermissions(folder.resolve("pgpass"), PosixFilePermissions.fromString("rw-------"));
        ProcessBuilder command = Jvm.cli(List.of("load", "data.csv", url, "--table", "t"))
                .directory(folder.toFile())
                .redirectErrorStream(true);
        command.environment()
                .put(
                        variable,
                        variable.equals("PGPASSWORD")
                                ? "plain-secret"
                                : folder.resolve("pgpass").toString());

        Process process = command.start();

        assertThat(outputOf(process)).contains("Loaded 2 rows").doesNotContain("plain-secret");
        assertThat(process.waitFor()).isZero();
        db.assertIdsOnce("t", 2);
    }

    @Test
    void theLoginIsProtectedAsTheEnvironmentAsksUnlessTheUrlSaysOtherwise() {
        Map<String, String> environment =
                Map.of("PGSSLMODE", "verify-full", "PGSSLROOTCERT", "/my ca.crt", "PGREQUIREAUTH", "scram-sha-256");

        assertThat(new DatabaseLogin("postgresql://u@h/d", environment).keys())
                .containsEntry(
                        "uri",
                        "postgresql://h/d?sslmode=verify-full&sslrootcert=%2Fmy%20ca.crt&require_auth=scram-sha-256");
        assertThat(new DatabaseLogin("postgresql://u@h/d?sslmode=disable", Map.of("PGSSLMODE", "require")).keys())
                .containsEntry("uri", "postgresql://h/d?sslmode=disable");
    }
}
