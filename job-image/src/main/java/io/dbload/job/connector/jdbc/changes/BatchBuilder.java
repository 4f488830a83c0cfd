package io.dbload.job.connector.jdbc.changes;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.changes.ChangeSource;
import io.dbload.job.spi.changes.TableChanges;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Makes one batch: it decides which tables need a copy, takes the snapshot for those, and reads the changes of all others up to it. */
final class BatchBuilder {

    private final ChangeDatabase source;
    private final SourceServer server;
    private final SlotSession session;
    private final List<ChangeSource.Subscriber> subscribers;
    private final Map<ChangeSource.Subscriber, ChangeOffset> offsets = new HashMap<>();

    /** The subscribers that get a copy, each with the reason, which is empty for a first copy. */
    private final Map<ChangeSource.Subscriber, String> copies = new LinkedHashMap<>();

    private final List<Runnable> releases = new ArrayList<>();
    private Map<QualifiedName, SourceTable> tables = Map.of();
    private @Nullable SourceDatabase snapshot;
    private long end;

    /** Reads the stream from a position at or before every offset. */
    interface StreamReader {
        ChangeStream.End read(long from, long to, ChangeStream.Listener listener) throws SQLException;
    }

    BatchBuilder(
            ChangeDatabase source,
            SourceServer server,
            SlotSession session,
            List<ChangeSource.Subscriber> subscribers) {
        this.source = source;
        this.server = server;
        this.session = session;
        this.subscribers = subscribers;
    }

    /**
     * Fixes the end of the batch. The catalog is read after that, so it shows every definition that the batch could meet.
     *
     * @param unreported what an earlier try at this batch has found in the stream
     */
    void plan(Map<ChangeSource.Subscriber, String> unreported) throws SQLException {
        end = server.endOfLog();
        readCatalog();
        if (session.publication().publish(tables.values())) {
            readCatalog();
        }
        for (ChangeSource.Subscriber subscriber : subscribers) {
            Offset offset = subscriber.offset();
            if (offset != null && ChangeOffset.of(offset).form() != subscriber.form()) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "The target table of %s cannot change between a mirror and a log of changes. Name another table, or drop this one."
                                .formatted(subscriber.table()));
            }
            Optional<String> loss = offset == null ? Optional.empty() : session.loss(offset);
            if (offset == null || loss.isPresent()) {
                copies.put(
                        subscriber,
                        loss.map(reason -> "has lost changes, because " + reason)
                                .orElse(""));
            } else {
                offsets.put(subscriber, ChangeOffset.of(offset));
            }
        }
        for (Map.Entry<ChangeSource.Subscriber, String> found : unreported.entrySet()) {
            copyAgain(found.getKey(), found.getValue());
        }
        findUnreportedChanges();
        if (!copies.isEmpty()) {
            takeSnapshot();
        }
    }

    Map<QualifiedName, SourceTable> tables() {
        return tables;
    }

    /** Returns the tables as the copies see them, if there are any. */
    Optional<SourceDatabase> snapshot() {
        return Optional.ofNullable(snapshot);
    }

    /** Returns a sentence for each table that is copied again. */
    List<String> warnings() {
        return copies.entrySet().stream()
                .filter(copy -> !copy.getValue().isEmpty())
                .map(copy ->
                        "%s %s, so it is copied again.".formatted(copy.getKey().table(), copy.getValue()))
                .distinct()
                .toList();
    }

    /** Reads the changes. A batch with a copy cannot end early, since all tables must be as of its snapshot. */
    BatchReader.Result read(StreamReader stream, SelectedColumns columns, Optional<Duration> limit)
            throws SQLException {
        BatchReader reader = new BatchReader(copies.isEmpty() ? limit : Optional.empty());
        releases.add(reader::discard);
        long from = Long.MAX_VALUE;
        for (ChangeSource.Subscriber subscriber : subscribers) {
            boolean copied = copies.containsKey(subscriber);
            ChangeOffset offset =
                    copied && subscriber.form() == TableChanges.Form.MIRROR ? null : offsets.get(subscriber);
            reader.add(subscriber, table(subscriber), offset, copied, columns);
            from = offset == null ? from : Math.min(from, offset.lsn());
        }
        return new BatchReader.Result(reader, stream.read(Math.min(from, end), end, reader));
    }

    /**
     * Returns what each subscriber gets, by its target and its table. One that would get only a later offset does so when it asks.
     *
     * @param wantsCopy is told of a table whose changes turn out not to suffice when they are written, and why
     */
    Map<List<Object>, TableBatch> finish(
            BatchReader.Result read, SelectedColumns columns, BiConsumer<ChangeSource.Subscriber, String> wantsCopy)
            throws SQLException {
        long publication =
                session.publication().oid().orElseThrow(() -> changedMeanwhile("The publication was dropped"));
        Map<QualifiedName, TableDescriptor> described = snapshot().stream()
                .flatMap(database -> database.descriptor().tables().stream())
                .collect(Collectors.toMap(TableDescriptor::name, table -> table));
        Map<List<Object>, TableBatch> batches = new HashMap<>();
        for (ChangeSource.Subscriber subscriber : subscribers) {
            SourceTable table = table(subscriber);
            ChangeBuffer buffer = read.reader().buffer(subscriber);
            ChangeOffset from = offsets.get(subscriber);
            boolean copied = copies.containsKey(subscriber);
            if (!copied && requireNonNull(from).publication() != publication) {
                throw changedMeanwhile("The publication was recreated");
            }
            ChangeOffset to = session.offset(
                    publication,
                    copied
                            ? end
                            : Math.max(requireNonNull(from).lsn(), read.end().lsn()),
                    table.shape(),
                    subscriber.form());
            boolean changed = copied
                    || buffer.spool().count() > 0
                    || buffer.replacesRows()
                    || !requireNonNull(from).shape().equals(to.shape());
            if (changed
                    || (subscriber.wantsOffset()
                            && !to.withLeftOut(requireNonNull(from).leftOut()).equals(from))) {
                TableBatch.Copy copy = copied ? copy(subscriber, described, buffer, columns) : null;
                TableBatch batch = new TableBatch(
                        table,
                        subscriber.form(),
                        columns.generated(table),
                        buffer,
                        copy,
                        new TableBatch.Span(subscriber, to, reason -> wantsCopy.accept(subscriber, reason)));
                releases.add(batch::release);
                batches.put(List.of(subscriber.target(), subscriber.table()), batch);
            }
        }
        return batches;
    }

    /** Frees the snapshot and the buffers. */
    void release() {
        releases.forEach(Runnable::run);
    }

    /** No commit starts at an odd position, so a copy has a place of its own in a log. */
    private TableBatch.Copy copy(
            ChangeSource.Subscriber subscriber,
            Map<QualifiedName, TableDescriptor> described,
            ChangeBuffer buffer,
            SelectedColumns columns) {
        TableDescriptor descriptor = described.get(subscriber.table());
        if (descriptor == null) {
            throw changedMeanwhile(subscriber.table() + " was replaced");
        }
        PgOutput.Begin transaction = new PgOutput.Begin(end - 1, Instant.now().truncatedTo(ChronoUnit.MICROS));
        boolean followsRows = subscriber.offset() != null
                || requireNonNull(source.spec().changes()).replaceExistingOrDefault();
        if (subscriber.form() == TableChanges.Form.LOG && followsRows) {
            buffer.truncate(transaction);
        }
        return new TableBatch.Copy(
                requireNonNull(snapshot).open(descriptor, columns.copySpec(table(subscriber))),
                descriptor.size(),
                transaction);
    }

    /** The tables are locked once the snapshot is open, so their definitions are read once more, and then stay as they are. */
    private void takeSnapshot() throws SQLException {
        ReplicationConnection connection = source.replicate(session.name());
        releases.add(connection::close);

        Map<QualifiedName, SourceTable> before = tables;
        ReplicationConnection.Snapshot exported = session.snapshot(connection);
        end = exported.lsn();
        SourceDatabase database = source.open(exported.name());
        snapshot = database;
        releases.add(database::close);
        readCatalog();
        for (SourceTable table : tables.values()) {
            // The snapshot may be from before such a change, and the shape from after it.
            Optional<String> change = table.unreportedChange(
                    requireNonNull(before.get(table.name())).shape(), server);
            if (change.isPresent()) {
                throw changedMeanwhile(table.name() + " " + change.get());
            }
        }
    }

    private void findUnreportedChanges() throws SQLException {
        for (ChangeSource.Subscriber subscriber : subscribers) {
            if (!copies.containsKey(subscriber)) {
                Optional<String> change = table(subscriber)
                        .unreportedChange(
                                requireNonNull(offsets.get(subscriber)).shape(), server);
                if (change.isPresent()) {
                    copyAgain(subscriber, change.get());
                }
            }
        }
    }

    private void copyAgain(ChangeSource.Subscriber subscriber, String reason) throws SQLException {
        if (subscriber.form() == TableChanges.Form.LOG) {
            session.requireConsent(
                    "%s %s, which a log of its changes cannot show.".formatted(subscriber.table(), reason),
                    "To append a truncate and a new copy of the table");
        }
        copies.put(subscriber, reason);
    }

    private void readCatalog() throws SQLException {
        tables = TableCatalog.read(
                server,
                subscribers.stream()
                        .map(ChangeSource.Subscriber::table)
                        .distinct()
                        .toList(),
                session.name());
        session.publication().removeHarmful(tables.values());
        ChangeDatabase.check(tables.values());
    }

    private SourceTable table(ChangeSource.Subscriber subscriber) {
        return requireNonNull(tables.get(subscriber.table()));
    }

    private static LoadException changedMeanwhile(String what) {
        return new LoadException(
                ErrorCode.SOURCE_CHANGED,
                what + " while a batch was being prepared. The next attempt prepares the batch again.");
    }
}
