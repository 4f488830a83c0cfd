package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.testing.Unchecked;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.io.IOUtils;

/**
 * A file with what must become of it. A case has a line {@code === FILE: NAME}, the content, and a line of three dashes.
 * Then {@code table:} may give the columns of an existing table, {@code options:} the manifest's options, and each
 * {@code asks:} the YAML that a refusal must suggest. The rest is the result: the columns of a new table, and the rows.
 */
record FileCase(
        String name,
        String file,
        String content,
        String table,
        String options,
        List<String> asks,
        List<String> result) {

    /** In the content, → is a tab, ␣ a space, ␍ a carriage return and ␁ a Ctrl-A. */
    static Stream<FileCase> allIn(String resource) {
        String text = Unchecked.get(() -> IOUtils.toString(FileCase.class.getResource("/files/" + resource), UTF_8));
        return Stream.of(text.split("(?m)^=== ")).skip(1).map(FileCase::parse);
    }

    private static FileCase parse(String text) {
        String[] heading = text.lines().findFirst().orElseThrow().split(": ", 2);
        String[] parts = text.substring(text.indexOf('\n') + 1).split("(?m)^---\n", 2);
        List<String> lines = parts[1].strip().lines().toList();
        return new FileCase(
                heading[1],
                heading[0],
                parts[0].replace('→', '\t').replace('␣', ' ').replace('␍', '\r').replace('␁', '\u0001'),
                String.join("", labelled(lines, "table: ")),
                String.join("", labelled(lines, "options: ")),
                labelled(lines, "asks: "),
                lines.stream()
                        .filter(line -> !line.matches("(table|options|asks): .*"))
                        .toList());
    }

    private static List<String> labelled(List<String> lines, String label) {
        return lines.stream()
                .filter(line -> line.startsWith(label))
                .map(line -> line.substring(label.length()))
                .toList();
    }

    @Override
    public String toString() {
        return name;
    }
}
