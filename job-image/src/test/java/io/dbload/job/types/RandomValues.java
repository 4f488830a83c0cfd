package io.dbload.job.types;

import static java.util.stream.Collectors.joining;

import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Stream;

/** Ordinary values that differ with the seed, as text that every database reads. */
final class RandomValues {
    private static final int EACH = 4;
    private static final List<String> CHARACTERS =
            List.of("a", " ", "\\", "\"", ",", "{", "}", "(", "\t", "\n", "\r", "N", "0", ".", "é", "😀", "\u2003");

    private RandomValues() {}

    static Stream<String> doubles(Random random) {
        return random.longs()
                .mapToDouble(Double::longBitsToDouble)
                .filter(Double::isFinite)
                .limit(EACH)
                .mapToObj(String::valueOf);
    }

    static Stream<String> floats(Random random) {
        return random.ints()
                .mapToObj(Float::intBitsToFloat)
                .filter(Float::isFinite)
                .limit(EACH)
                .map(String::valueOf);
    }

    static Stream<String> decimals(Random random) {
        return random.longs(EACH)
                .mapToObj(
                        digits -> BigDecimal.valueOf(digits, random.nextInt(19)).toPlainString());
    }

    /** Between the years 1000 and 9000. */
    static Stream<String> times(Random random) {
        return random.longs(EACH, 0, 8000L * 365 * 86_400_000_000L)
                .mapToObj(micros -> LocalDateTime.of(1000, 1, 1, 0, 0)
                        .plus(micros, ChronoUnit.MICROS)
                        .format(DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss.SSSSSS", Locale.ROOT)));
    }

    static Stream<String> texts(Random random) {
        return Stream.generate(() -> random.ints(random.nextInt(8), 0, CHARACTERS.size())
                        .mapToObj(CHARACTERS::get)
                        .collect(joining()))
                .limit(EACH);
    }
}
