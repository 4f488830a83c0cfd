package io.dbload.job.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import org.awaitility.core.ConditionTimeoutException;
import org.awaitility.core.ThrowingRunnable;

/** A load that runs in a process of its own until it is stopped. */
public final class Running implements AutoCloseable {
    public static final Duration PATIENCE = Duration.ofSeconds(90);

    private final Process process;
    private final Queue<String> lines = new ConcurrentLinkedQueue<>();
    private final Thread reader;

    public Running(Process process) {
        this.process = process;
        this.reader = new Thread(() -> {
            try {
                process.inputReader().lines().forEach(lines::add);
            } catch (UncheckedIOException e) {
                lines.add("The process was killed.");
            }
        });
        reader.setDaemon(true);
        reader.start();
    }

    public String output() {
        return String.join("\n", lines);
    }

    public boolean isAlive() {
        return process.isAlive();
    }

    /** Repeats an assertion until it holds, and fails at once if the load has ended. */
    public void until(ThrowingRunnable assertion) {
        until(PATIENCE, assertion);
    }

    public void until(Duration patience, ThrowingRunnable assertion) {
        try {
            await().atMost(patience)
                    .pollInterval(Duration.ofMillis(100))
                    .ignoreExceptions()
                    .failFast(() -> assertThat(process.isAlive()).as(output()).isTrue())
                    .untilAsserted(assertion);
        } catch (ConditionTimeoutException e) {
            throw new AssertionError("The load has said:\n" + output(), e);
        }
    }

    public Running untilCaughtUp() {
        until(() -> assertThat(output()).contains("have caught up"));
        return this;
    }

    public int awaitExit() {
        assertThat(Unchecked.get(() -> process.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS)))
                .as(output())
                .isTrue();
        Unchecked.run(reader::join);
        return process.exitValue();
    }

    /** Sends SIGTERM. */
    public int stop() {
        process.toHandle().destroy();
        return awaitExit();
    }

    @Override
    public void close() {
        process.toHandle().destroyForcibly();
        awaitExit();
    }
}
