package io.dbload.job.util;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a task periodically in the background until it is closed. A task that fails runs again at the next tick. */
public final class Ticker implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Ticker.class);

    private final CountDownLatch closed = new CountDownLatch(1);

    private Ticker() {}

    public static Ticker every(Duration period, String name, Runnable task) {
        Ticker ticker = new Ticker();
        Thread thread = new Thread(() -> ticker.run(period, name, task), name);
        thread.setDaemon(true);
        thread.start();
        return ticker;
    }

    private void run(Duration period, String name, Runnable task) {
        try {
            while (!closed.await(period.toMillis(), TimeUnit.MILLISECONDS)) {
                try {
                    task.run();
                } catch (RuntimeException e) {
                    LOG.warn("{} failed: {}", name, Causes.describe(e));
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    @Override
    public void close() {
        closed.countDown();
    }
}
