package io.dbload.job.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** A page of the manual, in Markdown. */
public record ManualPage(Path file, String text) {
    private static final Pattern BLOCK = Pattern.compile("(?ms)^( *)```(\\w*)\\n(.*?)^ *```$");

    /** A fenced block of code. */
    public record Block(String language, String code) {}

    public static ManualPage of(String path) {
        return of(Jvm.ROOT.resolve(path));
    }

    public static ManualPage of(Path file) {
        return new ManualPage(file, Unchecked.get(() -> Files.readString(file)));
    }

    /** Returns the page from a heading on. */
    public ManualPage from(String heading) {
        assertThat(text).contains("\n## " + heading + "\n");
        return new ManualPage(file, text.substring(text.indexOf("\n## " + heading + "\n")));
    }

    public List<Block> blocks() {
        return BLOCK.matcher(text)
                .results()
                .map(block -> new Block(block.group(2), block.group(3).replaceAll("(?m)^" + block.group(1), "")))
                .toList();
    }

    public String firstBlock(String language) {
        return blocks().stream()
                .filter(block -> block.language().equals(language))
                .findFirst()
                .orElseThrow()
                .code();
    }

    public String prose() {
        return BLOCK.matcher(text).replaceAll("");
    }

    @Override
    public String toString() {
        return file.getFileName().toString();
    }
}
