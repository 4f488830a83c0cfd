package io.dbload.job.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.job.app.BuiltInConnectors;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.ManualPage;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ManualTest {
    private static final YAMLMapper YAML = new YAMLMapper();

    @TempDir
    Path folder;

    static List<ManualPage> pages() throws IOException {
        try (Stream<Path> docs = Files.list(Jvm.ROOT.resolve("docs"))) {
            return Stream.concat(
                            Stream.of(Jvm.ROOT.resolve("README.md")),
                            docs.filter(file -> file.toString().endsWith(".md")).sorted())
                    .map(ManualPage::of)
                    .toList();
        }
    }

    @ParameterizedTest
    @MethodSource("pages")
    void everyLinkLeadsToAFileAndAHeading(ManualPage page) {
        List<String> broken = Pattern.compile("]\\(([^)\\s]+)\\)")
                .matcher(page.prose())
                .results()
                .map(link -> link.group(1))
                .filter(link -> !link.startsWith("https://"))
                .filter(link -> {
                    String[] parts = link.split("#", 2);
                    Path file = parts[0].isEmpty() ? page.file() : page.file().resolveSibling(parts[0]);
                    return !Files.exists(file)
                            || (parts.length == 2
                                    && !anchors(ManualPage.of(file)).contains(parts[1]));
                })
                .toList();
        assertThat(broken).isEmpty();
    }

    @Test
    void theReadmeLinksToEveryPage() throws IOException {
        String readme = ManualPage.of("README.md").text();
        assertThat(pages().stream().skip(1)).allMatch(page -> readme.contains("(docs/" + page));
    }

    @ParameterizedTest
    @MethodSource("pages")
    void everyManifestIsValid(ManualPage page) throws IOException {
        for (ManualPage.Block block : page.blocks()) {
            if (block.language().equals("yaml")) {
                assertValid(block.code());
            }
            for (MatchResult file : Pattern.compile("(?ms)\\.yaml <<'END'\\n(.*?)^END$")
                    .matcher(block.code())
                    .results()
                    .toList()) {
                assertValid(file.group(1));
            }
        }
    }

    private void assertValid(String yaml) throws IOException {
        JsonNode first = YAML.readTree(yaml);
        if (yaml.startsWith("# values.yaml")) {
            assertKnownValues(
                    first,
                    YAML.readTree(Jvm.ROOT.resolve("charts/dbload/values.yaml").toFile()));
            return;
        }
        if (!first.has("kind")) {
            assertThat(first.fieldNames()).toIterable().as(yaml).containsExactly("spec");
        } else if (!yaml.contains("kind: DbLoad")) {
            return;
        }
        String manifest = first.has("kind") ? yaml : completed(first.get("spec"));
        StringWriter output = new StringWriter();
        PrintWriter both = new PrintWriter(output, true);
        int exitCode = Cli.run(
                new BuiltInConnectors(),
                both,
                both,
                "validate",
                Files.writeString(folder.resolve("load.yaml"), manifest).toString());
        assertThat(exitCode).as("%s%n%s", yaml, output).isZero();
    }

    private static String completed(JsonNode fragment) {
        ObjectNode manifest = Manifest.from("s3://lake/orders/").tree();
        manifest.withObject("/spec").setAll((ObjectNode) fragment);
        return manifest.toString();
    }

    /** A default that is an empty map takes any keys. */
    private static void assertKnownValues(JsonNode values, JsonNode defaults) {
        if (defaults.isObject() && !defaults.isEmpty()) {
            values.forEachEntry((name, value) -> {
                assertThat(defaults.has(name))
                        .as("The chart has the value " + name)
                        .isTrue();
                assertKnownValues(value, defaults.get(name));
            });
        }
    }

    /** Returns the anchors that GitHub makes of the headings. */
    private static List<String> anchors(ManualPage page) {
        return page.prose()
                .lines()
                .filter(line -> line.matches("#+ .*"))
                .map(line -> line.replaceFirst("#+ ", "")
                        .toLowerCase(Locale.ROOT)
                        .replaceAll("[^\\w -]", "")
                        .replace(' ', '-'))
                .toList();
    }
}
