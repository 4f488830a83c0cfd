package io.dbload.job.connector.jdbc.changes;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.jdbc.JdbcColumn;
import io.dbload.job.spi.changes.ChangeSource;
import io.dbload.job.spi.changes.TableChanges;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads one batch from the stream into a buffer for each subscriber, and gives the buffers to the batch's tables. */
final class BatchReader implements ChangeStream.Listener {
    /** A batch that may end early does so once it has spooled this much. */
    private static final long FULL_BYTES = 1L << 30;

    private static final int COMMITS_PER_CHECK = 1000;

    private final Map<ChangeSource.Subscriber, TableFeed> feeds = new LinkedHashMap<>();
    private final Map<ChangeSource.Subscriber, ChangeBuffer> buffers = new HashMap<>();
    private final Map<Long, List<TableFeed>> byRelation = new HashMap<>();
    private final Optional<Instant> deadline;
    private long commits;

    record Result(BatchReader reader, ChangeStream.End end) {}

    /** @param limit how long to read before the batch may end early */
    BatchReader(Optional<Duration> limit) {
        this.deadline = limit.map(Instant.now()::plus);
    }

    /**
     * Gives a subscriber its buffer.
     *
     * @param from the offset from which it gets changes, or null if it gets none
     * @param copied whether it gets a copy
     */
    void add(
            ChangeSource.Subscriber subscriber,
            SourceTable table,
            @Nullable ChangeOffset from,
            boolean copied,
            SelectedColumns columns)
            throws SQLException {
        List<JdbcColumn> fields =
                from != null && copied ? columns.fieldsSince(table, from.shape()) : columns.fields(table);
        ChangeBuffer buffer = newBuffer(subscriber.form(), table, fields);
        buffers.put(subscriber, buffer);
        if (from != null) {
            TableFeed feed = new TableFeed(table, from, fields, SelectedColumns.key(table, fields), buffer, copied);
            feeds.put(subscriber, feed);
            feed.relations()
                    .forEach(oid -> byRelation
                            .computeIfAbsent(oid, first -> new ArrayList<>())
                            .add(feed));
        }
    }

    static ChangeBuffer newBuffer(TableChanges.Form form, SourceTable table, List<JdbcColumn> fields) {
        int[] key = SelectedColumns.key(table, fields);
        return form == TableChanges.Form.LOG ? new ChangeLog(fields) : new NetChanges(fields, key);
    }

    ChangeBuffer buffer(ChangeSource.Subscriber subscriber) {
        return requireNonNull(buffers.get(subscriber));
    }

    /** Returns the subscribers whose changes have turned out not to give their table's rows, each with the reason. */
    Map<ChangeSource.Subscriber, String> unreportedChanges() {
        Map<ChangeSource.Subscriber, String> found = new LinkedHashMap<>();
        feeds.forEach((subscriber, feed) -> feed.unreportedChange().ifPresent(reason -> found.put(subscriber, reason)));
        return found;
    }

    @Override
    public void accept(PgOutput.Begin transaction, PgOutput.Message message) {
        if (message instanceof PgOutput.RowChange change) {
            for (TableFeed feed : byRelation.getOrDefault(change.relation().oid(), List.of())) {
                feed.accept(transaction, change);
            }
        } else if (message instanceof PgOutput.Truncate truncate) {
            truncate.relations().stream()
                    .flatMap(oid -> byRelation.getOrDefault(oid, List.of()).stream())
                    .distinct()
                    .forEach(feed -> feed.accept(transaction, truncate));
        }
    }

    @Override
    public boolean isFull() {
        return deadline.isPresent()
                && (Instant.now().isAfter(deadline.get())
                        || (++commits % COMMITS_PER_CHECK == 0
                                && buffers.values().stream()
                                                .mapToLong(
                                                        buffer -> buffer.spool().bytes())
                                                .sum()
                                        > FULL_BYTES));
    }

    void discard() {
        buffers.values().forEach(ChangeBuffer::close);
    }
}
