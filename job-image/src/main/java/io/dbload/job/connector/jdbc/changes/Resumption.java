package io.dbload.job.connector.jdbc.changes;

import java.util.Optional;

/**
 * Decides whether a slot still has every change that follows an offset. The server would not say: asked for a position
 * that it no longer has, it starts at a later one.
 *
 * @param publication the oid of the slot's publication
 * @param endOfLog the server's present position
 */
record Resumption(
        String slot,
        ReplicationConnection.Identity server,
        Optional<ReplicationSlot.State> state,
        Optional<Long> publication,
        long endOfLog) {
    /** Returns why changes that follow the offset are lost, as a clause. */
    Optional<String> loss(ChangeOffset offset) {
        if (!offset.database().equals(server.database())) {
            return Optional.of("the source is another database than the one that was read so far");
        }
        if (offset.lsn()
                > (offset.timeline() == server.timeline()
                        ? endOfLog
                        : server.timelineEnds().getOrDefault(offset.timeline(), 0L))) {
            return Optional.of("after a failover or a restore, the source lacks transactions that the target has");
        }
        if (!offset.slot().equals(slot)) {
            return Optional.of("its slot " + offset.slot() + " has been replaced");
        }
        if (state.isEmpty()) {
            return Optional.of("the slot " + slot
                    + (offset.timeline() == server.timeline() ? " was dropped" : " has not survived a failover"));
        }
        if (state.get().invalidated()) {
            return Optional.of("the source has invalidated the slot " + slot
                    + ", which happens when a slot retains more WAL than max_slot_wal_keep_size");
        }
        if (state.get().confirmed() > offset.lsn()) {
            return Optional.of(
                    "the slot %s is at %s, past the target's %s, which happens when the slot is recreated or the target is restored"
                            .formatted(slot, Lsn.format(state.get().confirmed()), Lsn.format(offset.lsn())));
        }
        return publication.equals(Optional.of(offset.publication()))
                ? Optional.empty()
                : Optional.of("the publication " + slot + " was dropped");
    }

    /** Returns whether the slot and the publication of an offset are both gone, as after the load was deleted. */
    boolean wasCleanedUp(ChangeOffset offset) {
        return offset.database().equals(server.database()) && state.isEmpty() && publication.isEmpty();
    }
}
