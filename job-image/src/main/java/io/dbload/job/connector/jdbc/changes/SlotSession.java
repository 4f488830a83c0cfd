package io.dbload.job.connector.jdbc.changes;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.changes.ChangeSource;
import io.dbload.job.spi.changes.TableChanges;
import io.dbload.job.spi.schema.QualifiedName;
import java.sql.SQLException;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Decides which slot a load reads, and which offsets that slot can go on from. Where a new copy needs a person's consent,
 * it stalls, and notes the run's token in the publication. A run with another token has that consent.
 */
final class SlotSession {
    private final Job job;
    private final SourceServer server;
    private final String ownName;
    private final ReplicationConnection.Identity identity;
    private final Map<Offset, String> losses = new HashMap<>();
    private String name;
    private boolean needsSlot;
    private boolean createdSlot;
    private boolean createdPublication;

    /** @param ownName the name for a new slot. A ledger may name another, which an earlier DbLoad of this name has made */
    SlotSession(
            Job job,
            SourceServer server,
            String ownName,
            ReplicationConnection.Identity identity,
            List<ChangeSource.Subscriber> subscribers)
            throws SQLException {
        this.job = job;
        this.server = server;
        this.ownName = ownName;
        this.identity = identity;
        Map<ChangeSource.Subscriber, ChangeOffset> offsets = new LinkedHashMap<>();
        subscribers.stream()
                .filter(each -> each.offset() != null)
                .forEach(each -> offsets.put(each, ChangeOffset.of(requireNonNull(each.offset()))));
        Optional<ChangeOffset> newest = offsets.values().stream()
                .max(Comparator.comparing((ChangeOffset offset) -> offset.slot().equals(ownName))
                        .thenComparingLong(ChangeOffset::lsn));
        this.name = newest.map(ChangeOffset::slot).orElse(ownName);
        Resumption resumption =
                new Resumption(name, identity, slot().state(), publication().oid(), server.endOfLog());
        offsets.forEach((subscriber, offset) -> resumption.loss(offset).ifPresent(loss -> {
            if (subscriber.form() == TableChanges.Form.LOG) {
                throw new LoadException(
                        ErrorCode.POSITION_LOST,
                        "The log of %s would have a gap after %s, because %s. Nothing was written. To start a new change log with a full copy, name another target table, or rename this one."
                                .formatted(subscriber.table(), Lsn.format(offset.lsn()), loss));
            }
            losses.put(requireNonNull(subscriber.offset()), loss);
        }));
        if (offsets.keySet().stream().allMatch(subscriber -> losses.containsKey(subscriber.offset()))) {
            startOver(resumption, newest);
        }
    }

    String name() {
        return name;
    }

    ReplicationSlot slot() {
        return new ReplicationSlot(server, name);
    }

    Publication publication() {
        return new Publication(server, name);
    }

    /** Returns why the slot cannot go on from an offset that a ledger held when the session began. */
    Optional<String> loss(Offset offset) {
        return Optional.ofNullable(losses.get(offset));
    }

    /** Takes a snapshot to copy tables in. The first one creates the load's slot, if no table can go on from the one that it has. */
    ReplicationConnection.Snapshot snapshot(ReplicationConnection connection) throws SQLException {
        if (needsSlot) {
            slot().drop();
        }
        ReplicationConnection.Snapshot snapshot = connection.createSlot(!needsSlot);
        createdSlot |= needsSlot;
        needsSlot = false;
        return snapshot;
    }

    ChangeOffset offset(long publication, long lsn, TableShape shape, TableChanges.Form form) {
        return new ChangeOffset(
                name, identity.database(), identity.timeline(), publication, lsn, shape, form, List.of());
    }

    /** Stalls, unless an earlier run has stalled under another token. */
    void requireConsent(String problem, String consequence) throws SQLException {
        Publication.Note note = note();
        String token = requireNonNullElse(job.token(), "");
        if (note.copying() || (note.stalledToken() != null && !token.isEmpty() && !token.equals(note.stalledToken()))) {
            return;
        }
        publication().write(new Publication.Note(note.load(), note.tables(), token, false));
        throw new LoadException(
                ErrorCode.POSITION_LOST,
                problem + " Nothing was written. " + consequence + ", " + LedgerErrors.NEW_TOKEN);
    }

    /** Returns the tables that earlier batches had, and that are no longer selected. */
    List<String> departed(Collection<QualifiedName> tables) throws SQLException {
        Set<String> selected = tables.stream().map(QualifiedName::toString).collect(Collectors.toSet());
        return note().tables().stream()
                .filter(table -> !selected.contains(table))
                .toList();
    }

    /** Notes that every target has published a batch of these tables, which ends any stall. */
    void published(Collection<QualifiedName> tables) throws SQLException {
        publication()
                .write(new Publication.Note(
                        note().load(),
                        tables.stream().map(QualifiedName::toString).sorted().toList(),
                        null,
                        false));
    }

    void dropWhatItCreated() throws SQLException {
        if (createdSlot) {
            slot().drop();
        }
        if (createdPublication) {
            publication().drop();
        }
    }

    /** A slot of another name that still works is left alone, because a copy of the target may have brought its ledger here. */
    private void startOver(Resumption resumption, Optional<ChangeOffset> last) throws SQLException {
        ReplicationSlot previous = slot();
        name = ownName;
        needsSlot = true;
        if (last.isPresent() && !resumption.wasCleanedUp(last.get())) {
            requireConsent(
                    "Changes are lost, because " + resumption.loss(last.get()).orElseThrow() + ".",
                    "To copy the tables again");
        }
        createdPublication = publication().oid().isEmpty();
        Publication.Note note = note();
        publication().write(new Publication.Note(note.load(), note.tables(), null, true));
        if (!previous.name().equals(ownName)
                && previous.state().filter(state -> !state.invalidated()).isEmpty()) {
            previous.drop();
            new Publication(server, previous.name()).drop();
        }
    }

    private Publication.Note note() throws SQLException {
        return publication().note().orElse(new Publication.Note(job.qualifiedName(), List.of(), null, false));
    }
}
