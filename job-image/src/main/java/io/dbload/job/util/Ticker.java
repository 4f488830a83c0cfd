package io.dbload.job.util;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Does a chore again and again in the background, until it is closed. A chore that fails is tried at the next tick. */
public final class Ticker implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Ticker.class);

    private final CountDownLatch closed = new CountDownLatch(1);

    private Ticker() {}

    public static Ticker every(Duration period, String name, Runnable chore) {
        Ticker ticker = new Ticker();
        Thread thread = new Thread(() -> ticker.run(period, name, chore), name);
        thread.setDaemon(true);
        thread.start();
        return ticker;
    }

    private void run(Duration period, String name, Runnable chore) {
        try {
            while (!closed.await(period.toMillis(), TimeUnit.MILLISECONDS)) {
                try {
                    chore.run();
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
