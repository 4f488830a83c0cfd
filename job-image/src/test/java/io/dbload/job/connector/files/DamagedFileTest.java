package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Archives;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.OtherWriters;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.apache.commons.lang3.ArrayUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Truncated, mutated and random bytes give rows or a clear error, within a few seconds and the tests' heap.
 * {@code -Ddbload.seed} and {@code -Ddbload.cases} choose the files.
 */
@Tag("slow")
class DamagedFileTest extends LoadTest {

    private static final long SEED = Long.getLong("dbload.seed", 1);
    private static final int CASES = Integer.getInteger("dbload.cases", 400);

    private static final byte[] SYNTAX = "\"'\\,;\t|\n\r#{}[]:<>/.-0123456789eN \0".getBytes(UTF_8);

    private record Original(String name, Function<Random, byte[]> damaged) {}

    @Test
    @Timeout(value = 3, unit = TimeUnit.HOURS)
    void noBytesHangALoadOrFailItWithoutACause() throws IOException {
        List<Original> originals = originals();
        List<String> failures = new ArrayList<>();
        int loaded = 0;
        for (int number = 0; number < CASES; number++) {
            Random random = new Random(SEED * 1_000_003 + number);
            loaded += loads(originals.get(random.nextInt(originals.size())), random, number, failures) ? 1 : 0;
        }
        System.out.printf("%d damaged files, of which %d gave rows.%n", CASES, loaded);
        assertThat(String.join("\n", failures)).as("seed %d", SEED).isEmpty();
        assertThat(loaded).isBetween(1, CASES - 1);
    }

    /** These four bytes give a list in an ORC file a length that no heap holds. */
    @Test
    void theLengthOfAListIsNotTakenOnTrust() throws IOException {
        byte[] bytes = Files.readAllBytes(writeSamples().resolve("uncompressed.orc"));
        Map.of(1665, ':', 1673, '/', 2575, '#', 3153, '9')
                .forEach((at, letter) -> bytes[at] = (byte) letter.charValue());

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("data.orc", bytes))).contains("the length of a list");
    }

    /** Returns whether a case gives rows, and adds to the failures if it gives an error without a cause. */
    private boolean loads(Original original, Random random, int number, List<String> failures) {
        Manifest manifest = file("case/" + original.name(), original.damaged().apply(random));
        db.execute("DROP TABLE IF EXISTS t");
        Outcome outcome = assertTimeoutPreemptively(Duration.ofSeconds(20), () -> run(manifest), "case " + number);
        if (outcome.exitCode() != 0
                && Set.of(ErrorCode.INTERNAL, ErrorCode.OUT_OF_MEMORY)
                        .contains(outcome.run().error().code())) {
            failures.add("case " + number + ", " + original.name() + ": "
                    + outcome.run().error());
        }
        return outcome.exitCode() == 0;
    }

    private List<Original> originals() throws IOException {
        List<Original> originals = new ArrayList<>();
        EverydayFilesTest.cases()
                .forEach(each -> originals.add(of(each.file(), each.content().getBytes(UTF_8))));
        Map<String, byte[]> members =
                Map.of("a.csv", "id,name\n1,a\n".getBytes(UTF_8), "b.csv", "id\n2\n".getBytes(UTF_8));
        Map<String, byte[]> workbook = Archives.workbookParts(
                "",
                Archives.row(1, "id", "day", "city")
                        + Archives.row(2, 1.5, "<c s='2'><v>45296.5</v></c>", "<c t='s'><v>0</v></c>"));
        Path samples = writeSamples();
        for (int copies = 0; copies < 5; copies++) {
            originals.addAll(List.of(
                    of("data.zip", Archives.zip(members)),
                    of("data.tar", Archives.tar(members)),
                    of("data.xlsx", Archives.zip(workbook))));
            for (String name : List.of(
                    "arrow.parquet",
                    "duckdb.parquet",
                    "periods.parquet",
                    "geo/native.parquet",
                    "old.orc",
                    "uncompressed.orc",
                    "zlib.orc",
                    "deflate.avro")) {
                originals.add(of(name, Files.readAllBytes(samples.resolve(name))));
            }
            workbook.keySet().stream()
                    .sorted()
                    .forEach(part -> originals.add(new Original("data.xlsx", random -> {
                        Map<String, byte[]> parts = new HashMap<>(workbook);
                        parts.put(part, damage(workbook.get(part), random));
                        return Archives.zip(parts);
                    })));
        }
        return originals;
    }

    private Path writeSamples() throws IOException {
        Path samples = Files.createDirectory(folder.resolve("samples"));
        OtherWriters.run("", List.of("samples", samples));
        return samples;
    }

    private static Original of(String name, byte[] content) {
        return new Original(name, random -> damage(content, random));
    }

    private static byte[] damage(byte[] whole, Random random) {
        byte[] bytes = whole.clone();
        switch (random.nextInt(6)) {
            case 0 -> bytes = Arrays.copyOf(bytes, 1 + random.nextInt(bytes.length));
            case 1 -> random.nextBytes(bytes);
            case 2 -> bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
            case 3 -> {
                int at = random.nextInt(bytes.length);
                byte[] part = Arrays.copyOfRange(bytes, at, Math.min(bytes.length, at + 1 + random.nextInt(4)));
                bytes = ArrayUtils.insert(
                        at,
                        bytes,
                        new String(part, ISO_8859_1)
                                .repeat(random.nextInt(20_000))
                                .getBytes(ISO_8859_1));
            }
            default -> {
                for (int changes = 1 + random.nextInt(4); changes > 0; changes--) {
                    bytes[random.nextInt(bytes.length)] = SYNTAX[random.nextInt(SYNTAX.length)];
                }
            }
        }
        return bytes;
    }
}
