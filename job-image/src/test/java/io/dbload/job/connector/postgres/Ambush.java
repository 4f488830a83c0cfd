package io.dbload.job.connector.postgres;

import io.dbload.job.testing.PostgresProxy;
import io.dbload.job.testing.PostgresProxy.Fate;
import io.dbload.job.testing.Unchecked;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/** Counts the statements of a run, and strikes once: at the nth of a kind, or at the publishing commit if that comes first. */
final class Ambush implements PostgresProxy.Rule {
    /** Just before or just after a statement reaches the server. */
    enum Moment {
        ANY_STATEMENT,
        ROWS,
        ANY_COMMIT,
        PUBLISHING_COMMIT;

        boolean is(String sql, List<String> earlier) {
            return switch (this) {
                case ANY_STATEMENT -> true;
                case ROWS -> sql.matches("(?s)COPY.*|INSERT.*OVERRIDING.*|SELECT aws_s3.*");
                case ANY_COMMIT -> sql.equals("COMMIT");
                case PUBLISHING_COMMIT -> PostgresProxy.publishes(sql, earlier);
            };
        }
    }

    private final Moment moment;
    private final int nth;
    private final boolean justAfter;
    private final Fate fate;
    private final Unchecked.Action blow;
    private final AtomicBoolean armed = new AtomicBoolean(true);
    private final Map<Moment, Integer> counts = new ConcurrentHashMap<>();
    private final Set<Thread> busyWriters = ConcurrentHashMap.newKeySet();
    private volatile CompletableFuture<Moment> struck;

    /** @param fate that of the statement */
    Ambush(Moment moment, int nth, boolean justAfter, Fate fate, Unchecked.Action blow) {
        this.moment = moment;
        this.nth = nth;
        this.justAfter = justAfter;
        this.fate = fate;
        this.blow = blow;
    }

    /** One that only counts. */
    static Ambush none() {
        Ambush ambush = new Ambush(Moment.ANY_STATEMENT, 0, false, Fate.PASS, () -> {});
        ambush.armed.set(false);
        return ambush;
    }

    @Override
    public Fate decide(String sql, List<String> earlier) throws Exception {
        if (sql.startsWith("COPY") && earlier.stream().anyMatch(other -> other.startsWith("COPY"))) {
            busyWriters.add(Thread.currentThread());
        }
        boolean due = false;
        for (Moment kind : Moment.values()) {
            due |= kind.is(sql, earlier) && counts.merge(kind, 1, Integer::sum) == nth && kind == moment;
        }
        if (!(due || Moment.PUBLISHING_COMMIT.is(sql, earlier)) || !armed.getAndSet(false)) {
            return Fate.PASS;
        }
        Moment actual = due ? moment : Moment.PUBLISHING_COMMIT;
        struck = CompletableFuture.supplyAsync(() -> {
            Unchecked.run(blow);
            return actual;
        });
        if (!justAfter) {
            struck.get();
        }
        return fate;
    }

    /** Waits for the blow to end, and returns when it fell; or null if it never did. */
    Moment end() {
        armed.set(false);
        return struck == null ? null : struck.join();
    }

    Map<Moment, Integer> counts() {
        return Map.copyOf(counts);
    }

    /** The connections that sent several COPYs. */
    int busyWriters() {
        return busyWriters.size();
    }
}
