package io.dbload.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class TurnsTest {
    private final List<String> woken = new ArrayList<>();
    private final Turns<String> turns = new Turns<>(2, woken::add);

    @Test
    void theOldestRunIsNextAndNoNewcomerOvertakesIt() {
        assertThat(Stream.of("a", "b", "c").map(load -> turns.ask(load, Instant.ofEpochSecond(5))))
                .containsExactly(true, true, false);
        assertThat(turns.ask("older", Instant.EPOCH)).isFalse();

        turns.leave("a");
        assertThat(woken).containsExactly("older");
        assertThat(turns.ask("c", Instant.ofEpochSecond(5))).isFalse();

        turns.leave("older");
        assertThat(turns.ask("c", Instant.ofEpochSecond(5))).isTrue();
        assertThat(List.of(turns.running(), turns.waiting())).containsExactly(2, 0);
    }

    @Test
    void podsThatAreAdoptedCountEvenBeyondTheCap() {
        List.of("a", "b", "c").forEach(turns::keep);
        turns.ask("d", Instant.EPOCH);
        turns.leave("a");
        assertThat(woken).isEmpty();
        turns.leave("b");
        assertThat(woken).containsExactly("d");
    }
}
