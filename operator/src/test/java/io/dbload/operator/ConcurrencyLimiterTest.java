package io.dbload.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ConcurrencyLimiterTest {
    private final List<String> granted = new ArrayList<>();
    private final ConcurrencyLimiter<String> limiter = new ConcurrencyLimiter<>(2, granted::add);

    @Test
    void theOldestWaitingRunGetsTheNextPermit() {
        assertThat(Stream.of("a", "b", "c").map(load -> limiter.tryAcquire(load, Instant.ofEpochSecond(5))))
                .containsExactly(true, true, false);
        assertThat(limiter.tryAcquire("older", Instant.EPOCH)).isFalse();

        limiter.release("a");
        assertThat(granted).containsExactly("older");
        assertThat(limiter.tryAcquire("c", Instant.ofEpochSecond(5))).isFalse();

        limiter.release("older");
        assertThat(limiter.tryAcquire("c", Instant.ofEpochSecond(5))).isTrue();
        assertThat(List.of(limiter.runningCount(), limiter.queuedCount())).containsExactly(2, 0);
    }

    @Test
    void adoptedPodsCountEvenBeyondTheLimit() {
        List.of("a", "b", "c").forEach(limiter::forceAcquire);
        limiter.tryAcquire("d", Instant.EPOCH);
        limiter.release("a");
        assertThat(granted).isEmpty();
        limiter.release("b");
        assertThat(granted).containsExactly("d");
    }
}
