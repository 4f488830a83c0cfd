package io.dbload.job.connector.jdbc.changes;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.StreamStatus;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.changes.ChangeBatch;
import io.dbload.job.spi.changes.ChangeSource;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Captures the changes of PostgreSQL tables through a replication slot and the plugin pgoutput. */
public final class PostgresChangeSource implements ChangeSource {
    private final Job job;
    private final ChangeDatabase source;
    private final String ownSlot;
    private @Nullable SlotSession session;
    private @Nullable ChangeStream stream;
    private @Nullable SelectedColumns columns;
    private @Nullable Description description;
    private Set<List<Object>> subscribed = Set.of();

    /** Why a mirror needs a copy, by its target and its table, from when that is found until a batch is published. */
    private final Map<List<Object>, String> wantedCopies = new ConcurrentHashMap<>();

    private int grantedCopies;

    /** The definitions of the tables, which are read again only when a shape has changed. */
    private record Description(
            Map<QualifiedName, TableShape> shapes, DatabaseDescriptor descriptor, String defaultSchema) {
        /** Returns the tables without their types and partitions, which the targets need to compare with theirs only once. */
        DatabaseDescriptor bareTables() {
            return new DatabaseDescriptor(
                    descriptor.identity(),
                    false,
                    descriptor.tables().stream()
                            .map(TableDescriptor::withoutPartitions)
                            .toList(),
                    List.of(),
                    List.of(),
                    Map.of(),
                    List.of());
        }
    }

    /** @param ownSlot the name for a slot that the load creates */
    public PostgresChangeSource(Job job, Workspace workspace, String ownSlot) {
        this.job = job;
        this.source = new ChangeDatabase(job, workspace);
        this.ownSlot = ownSlot;
    }

    @Override
    public List<QualifiedName> tables() {
        return source.tables();
    }

    @Override
    public ChangeBatch read(List<Subscriber> subscribers, Optional<Duration> limit) {
        return source.call(server -> {
            List<String> warnings = new ArrayList<>();
            SlotSession slot = session(server, subscribers, warnings);
            Map<Subscriber, String> unreported = new LinkedHashMap<>();
            if (wantsAnotherBatch()) {
                closeStream();
            }
            grantedCopies = wantedCopies.size();
            subscribers.forEach(each -> Optional.ofNullable(wantedCopies.get(keyOf(each)))
                    .ifPresent(reason -> unreported.put(each, reason)));
            while (true) {
                BatchBuilder builder = new BatchBuilder(source, server, slot, subscribers);
                try {
                    builder.plan(unreported);
                    boolean redescribed = describe(server, builder);
                    BatchReader.Result read = builder.read(
                            (from, to, listener) -> stream(server, from).readTo(to, listener),
                            requireNonNull(columns),
                            limit);
                    if (read.reader().unreportedChanges().isEmpty()) {
                        warnings.addAll(builder.warnings());
                        return batch(builder, read, redescribed, warnings);
                    }
                    // The other tables have yet to publish what has just been read, so the stream starts again.
                    unreported.putAll(read.reader().unreportedChanges());
                    closeStream();
                    builder.release();
                } catch (SQLException | RuntimeException e) {
                    builder.release();
                    throw e;
                }
            }
        });
    }

    @Override
    public boolean wantsAnotherBatch() {
        return wantedCopies.size() > grantedCopies;
    }

    @Override
    public void acknowledge(Collection<Offset> committed) {
        wantedCopies.clear();
        grantedCopies = 0;
        source.call(server -> {
            SlotSession slot = requireNonNull(session);
            long lsn = committed.stream()
                    .mapToLong(offset -> ChangeOffset.of(offset).lsn())
                    .min()
                    .orElseThrow();
            slot.published(requireNonNull(description).shapes().keySet());
            requireNonNull(stream).confirm(lsn);
            if (job.spec().continuous() == null) {
                slot.slot().awaitConfirmed(lsn);
            }
            return true;
        });
    }

    @Override
    public void abandonCopy() {
        closeStream();
        source.call(server -> {
            if (session != null) {
                session.dropWhatItCreated();
            }
            return true;
        });
    }

    @Override
    public StreamStatus measure(@Nullable String slot) {
        String name = slot != null ? slot : session != null ? session.name() : ownSlot;
        Optional<ReplicationSlot.State> state = source.call(server -> new ReplicationSlot(server, name).state());
        return new StreamStatus(
                null,
                name,
                state.map(ReplicationSlot.State::retainedBytes).orElse(null),
                Instant.now().toString());
    }

    /** A slot that is past a ledger's offset is being read by another load, whose target that ledger was copied from. */
    @Override
    public List<String> drop(Collection<String> slots, Collection<Offset> committed) {
        return source.call(server -> {
            Set<String> names = new TreeSet<>(slots);
            names.add(ownSlot);
            for (Offset stored : committed) {
                ChangeOffset offset = ChangeOffset.of(stored);
                if (new ReplicationSlot(server, offset.slot())
                        .state()
                        .filter(state -> !state.invalidated() && state.confirmed() > offset.lsn())
                        .isEmpty()) {
                    names.add(offset.slot());
                }
            }
            List<String> dropped = new ArrayList<>();
            for (String name : names) {
                if (new ReplicationSlot(server, name).drop()) {
                    dropped.add("Dropped the replication slot " + name + ".");
                }
                if (new Publication(server, name).drop()) {
                    dropped.add("Dropped the publication " + name + ".");
                }
            }
            dropped.addAll(otherSlots(server, names));
            return dropped;
        });
    }

    @Override
    public void close() {
        closeStream();
        source.close();
    }

    /** A table that joins may have an older offset than the stream's position, so the slot is then judged afresh. */
    private SlotSession session(SourceServer server, List<Subscriber> subscribers, List<String> warnings)
            throws SQLException {
        Set<List<Object>> now =
                subscribers.stream().map(PostgresChangeSource::keyOf).collect(Collectors.toSet());
        if (session == null || !now.equals(subscribed)) {
            closeStream();
            server.checkSettings();
            try (ReplicationConnection connection = source.replicate(ownSlot)) {
                session = new SlotSession(job, server, ownSlot, connection.identify(), subscribers);
            }
            subscribed = now;
            warnings.addAll(server.warnings());
            warnings.addAll(otherSlots(server, Set.of(session.name())));
            session.departed(subscribers.stream().map(Subscriber::table).toList())
                    .forEach(table -> warnings.add(
                            table + " was dropped, renamed or excluded, so its target table is no longer updated."));
        }
        return session;
    }

    /** Returns whether the definitions were read again. */
    private boolean describe(SourceServer server, BatchBuilder builder) {
        Map<QualifiedName, TableShape> shapes =
                builder.tables().values().stream().collect(Collectors.toMap(SourceTable::name, SourceTable::shape));
        if (builder.snapshot().isEmpty()
                && description != null
                && description.shapes().equals(shapes)) {
            return false;
        }
        SourceDatabase database = builder.snapshot().orElseGet(() -> source.open(null));
        description = new Description(shapes, database.descriptor(), database.defaultSchema());
        columns = new SelectedColumns(source.spec(), server);
        if (builder.snapshot().isEmpty()) {
            database.close();
        }
        if (!database.descriptor().tables().stream()
                .map(TableDescriptor::name)
                .toList()
                .containsAll(shapes.keySet())) {
            throw new LoadException(
                    ErrorCode.SOURCE_CHANGED, "A table was dropped or renamed while a batch was being prepared.");
        }
        return true;
    }

    private ChangeBatch batch(BatchBuilder builder, BatchReader.Result read, boolean redescribed, List<String> warnings)
            throws SQLException {
        Map<List<Object>, TableBatch> tables = builder.finish(
                read, requireNonNull(columns), (subscriber, reason) -> wantedCopies.put(keyOf(subscriber), reason));
        Description described = requireNonNull(description);
        return new PostgresChangeBatch(
                redescribed ? described.descriptor() : described.bareTables(),
                described.defaultSchema(),
                warnings,
                read.end().cutAt(),
                (target, table, form) -> Optional.ofNullable(tables.get(List.of(target, table.name()))),
                builder::release);
    }

    private ChangeStream stream(SourceServer server, long from) throws SQLException {
        if (stream == null) {
            ReplicationSlot slot = requireNonNull(session).slot();
            slot.release();
            stream = new ChangeStream(source.replicate(slot.name()), from, server::isAlive);
            // The slot is ours from now on. Until then, it could have been moved or made anew since it was judged.
            if (slot.state().filter(state -> state.confirmed() <= from).isEmpty()) {
                throw new LoadException(
                        ErrorCode.SOURCE_CHANGED,
                        "The slot " + slot.name() + " has moved while a batch was being prepared.");
            }
        }
        return stream;
    }

    /** The name of a slot depends on the targets, so a load that has moved to others leaves one behind. */
    private List<String> otherSlots(SourceServer server, Set<String> own) throws SQLException {
        List<String> sentences = new ArrayList<>();
        for (String name : Publication.namesOf(server, job)) {
            if (!own.contains(name) && new ReplicationSlot(server, name).state().isPresent()) {
                sentences.add(
                        "A load with the same name but other targets created the replication slot %1$s, which makes the source retain WAL. If nothing reads it any more, run dbload cleanup with --slot %1$s."
                                .formatted(name));
            }
        }
        return sentences;
    }

    private static List<Object> keyOf(Subscriber subscriber) {
        return List.of(subscriber.target(), subscriber.table());
    }

    private void closeStream() {
        if (stream != null) {
            stream.close();
            stream = null;
        }
    }
}
