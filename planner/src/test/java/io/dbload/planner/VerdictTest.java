package io.dbload.planner;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.spec.Mode;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class VerdictTest {
    /**
     * A run is written as spec/token or spec/token/tick. Each letter of the spec stands for a source, and a ! marks a
     * run whose table has since been dropped.
     */
    @ParameterizedTest(name = "{1} after [{0}] by {2}: {3}")
    @CsvSource(delimiter = '|', textBlock = """
            ''            | a1/-  | APPEND    | LOAD
            a1/-          | a1/-  | APPEND    | ALREADY_LOADED
            a1/-          | a1/x  | APPEND    | LOAD
            a1/x a1/y     | a1/x  | APPEND    | ALREADY_LOADED
            a1/x          | a1/-  | APPEND    | ALREADY_LOADED
            a1/-          | b1/-  | APPEND    | LOAD
            a1/- b1/-     | a1/-  | APPEND    | ALREADY_LOADED
            a1/x          | a2/x  | APPEND    | WOULD_DUPLICATE
            a1/-          | ab1/- | APPEND    | WOULD_DUPLICATE
            ac1/-         | bc1/- | APPEND    | LOAD
            a1/x          | a2/y  | APPEND    | LOAD
            a1/-          | a2/-  | OVERWRITE | LOAD
            a1/- b1/-     | a1/-  | OVERWRITE | LOAD
            a1/- b1/-     | a1/-  | UPSERT    | LOAD
            b1/- a1/-     | a1/-  | UPSERT    | ALREADY_LOADED
            a1/x!         | a1/x  | APPEND    | LOAD
            a1/-! b1/-    | a1/-  | APPEND    | LOAD
            a1/x! a1/y    | a1/x  | APPEND    | ALREADY_LOADED
            a1/-/1        | a1/-/2 | APPEND   | LOAD
            a1/-/1        | a2/-/2 | APPEND   | LOAD
            a1/-/2        | a2/-/2 | APPEND   | ALREADY_LOADED
            a1/-/2 a1/x/1 | a1/x/2 | UPSERT   | ALREADY_LOADED
            a1/-/2        | a1/x/1 | APPEND   | LOAD
            a1/-          | a1/-/1 | APPEND   | LOAD
            """)
    void theLedgerHistoryDecidesWhetherARunWrites(String history, String run, Mode mode, Verdict verdict) {
        List<Verdict.Past> past = Stream.of(history.split(" +"))
                .filter(entry -> !entry.isEmpty())
                .map(entry -> new Verdict.Past(identity("earlier", entry.replace("!", "")), entry.endsWith("!")))
                .toList();

        assertThat(Verdict.of(identity("now", run), mode, past, Continuity.NONE))
                .isEqualTo(verdict);
    }

    @Test
    void aRunThatFindsItselfInTheLedgerHasPublished() {
        RunIdentity run = identity("now", "a1/x");

        assertThat(Verdict.of(run, Mode.APPEND, List.of(new Verdict.Past(run, false)), Continuity.NONE))
                .isEqualTo(Verdict.PUBLISHED);
    }

    private static RunIdentity identity(String id, String run) {
        String[] parts = run.split("/");
        return new RunIdentity(
                id,
                parts[1].equals("-") ? null : parts[1],
                parts.length > 2
                        ? Instant.EPOCH.plusSeconds(Long.parseLong(parts[2])).toString()
                        : null,
                parts[0],
                String.join(",", parts[0].replaceAll("\\d", "").split("")));
    }
}
