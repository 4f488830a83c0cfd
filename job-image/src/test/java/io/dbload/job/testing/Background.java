package io.dbload.job.testing;

import java.time.Duration;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;

/** Repeats a step on a thread of its own until it is closed, and then throws what the step has thrown. */
public final class Background implements AutoCloseable {
    private final AtomicBoolean stopped = new AtomicBoolean();
    private final FutureTask<Boolean> task;

    public Background(Duration pause, Unchecked.Action step) {
        task = new FutureTask<>(() -> {
            while (!stopped.get()) {
                step.run();
                Thread.sleep(pause.toMillis());
            }
            return true;
        });
        Thread thread = new Thread(task);
        thread.setDaemon(true);
        thread.start();
    }

    @Override
    public void close() {
        stopped.set(true);
        Unchecked.get(task::get);
    }
}
