package io.dbload.e2e;

import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.ManualPage;
import io.dbload.job.testing.ManualPage.Block;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;

/** Runs the commands of the manual as they are printed, and expects the output that it shows. */
class TutorialTest extends ClusterTest {
    @Test
    void theTutorialWorksAsItSays() {
        follow(ManualPage.of("docs/tutorial.md").from("Create some data").blocks());
    }

    @Test
    void theReadmesFirstScreenIsTrue() throws IOException {
        ManualPage readme = ManualPage.of("README.md");
        Servers.s3().upload(TestData.ids(folder.resolve("ids"), 4, 25_000), "orders");
        cluster.apply(Manifest.secret("warehouse", Map.of("uri", db.uri())));
        cluster.apply(Manifest.secret("lake-keys", S3Server.SECRET));
        Files.writeString(
                folder.resolve("orders.yaml"),
                readme.firstBlock("yaml")
                        .replace(
                                "secret: lake-keys",
                                "secret: lake-keys, endpoint: '" + Servers.s3().endpoint() + "'"));
        List<String> commands = readme.firstBlock("sh").lines().toList();

        follow(List.of(
                new Block(
                        "sh",
                        commands.get(0) + "\nkubectl wait dbload/orders --for=condition=Ready --timeout=3m\n"
                                + commands.get(1)),
                new Block("text", readme.firstBlock("text"))));
    }

    /** A block of text shows how the output of the commands before it ends. */
    private void follow(List<Block> blocks) {
        SoftAssertions softly = new SoftAssertions();
        String output = "";
        for (Block block : blocks) {
            if (block.language().equals("sh")) {
                output = shell(block.code());
            } else {
                softly.assertThat(withoutWhatVaries(output))
                        .as("%n%s%n", output)
                        .endsWith(withoutWhatVaries(block.code()));
            }
        }
        softly.assertAll();
    }

    /** The shell is set up as the tutorial's first section leaves it. */
    private String shell(String commands) {
        String setUp = """
                set -e
                cd "$1"
                read -r DATABASE_URL
                sql() { PGPASSWORD=$password psql --no-psqlrc --quiet --set ON_ERROR_STOP=1 "${DATABASE_URL/:$password@/@}"; }
                password=${DATABASE_URL#*://*:} password=${password%@*}
                (umask 077; kubectl config view --raw --flatten >kubeconfig)
                export KUBECONFIG=$PWD/kubeconfig
                kubectl config set-context --current --namespace "$2" >/dev/null
                """;
        return cluster.run(
                        db.uri() + "\n",
                        "bash",
                        "-c",
                        setUp + commands,
                        "tutorial",
                        folder.toString(),
                        Cluster.NAMESPACE)
                .ok();
    }

    private static String withoutWhatVaries(String output) {
        return output.replaceAll("\\b[0-9a-f]{12}\\b", "ID")
                .replaceAll("\\d{4}-\\d\\d-\\d\\dT[\\d:]+Z", "TIME")
                .replaceAll("\\b([\\d.]+[smh])+\\b", "DURATION")
                .replaceAll("\\b(default|" + Cluster.NAMESPACE + ")\\b", "NAMESPACE")
                .replaceAll("\\s+", " ")
                .strip();
    }
}
