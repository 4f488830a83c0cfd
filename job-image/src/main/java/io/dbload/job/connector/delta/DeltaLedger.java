package io.dbload.job.connector.delta;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.connector.base.StateFiles;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.StateStore;
import io.dbload.job.storage.StoragePath;
import io.dbload.planner.Hashes;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.Optional;

/**
 * A load's ledger for a Delta table. The ledger is stored in a file, which each commit identifies with a {@code txn}
 * action: the appId names the load, and the version is the file's number. A table property would work too, but changing
 * one makes every concurrent writer fail.
 */
final class DeltaLedger {
    /**
     * A version consists of the run count, followed by random bits that distinguish the files of concurrent attempts.
     */
    private static final int RANDOM_BITS = 24;

    private final String appId;
    private final StoragePath table;
    private final StoragePath folder;
    private final StateFiles state;
    private final long openedVersion;
    private final long nextVersion;

    DeltaLedger(Job job, StoragePath table, Optional<DeltaSnapshot> snapshot) {
        this.appId = "dbload:" + JsonLedger.key(job);
        this.table = table;
        this.state = new StateFiles(job, table);
        this.folder = table.child("_dbload/ledger/" + Hashes.of(JsonLedger.key(job)));
        this.openedVersion =
                snapshot.flatMap(current -> current.transaction(appId)).orElse(-1L);
        this.nextVersion =
                ((openedVersion >> RANDOM_BITS) + 1) << RANDOM_BITS | new SecureRandom().nextInt(1 << RANDOM_BITS);
    }

    String appId() {
        return appId;
    }

    long openedVersion() {
        return openedVersion;
    }

    long nextVersion() {
        return nextVersion;
    }

    JsonLedger read() throws IOException {
        try {
            return openedVersion < 0
                    ? JsonLedger.EMPTY
                    : JsonLedger.parse(
                            table.fileSystem().open(file(openedVersion).path()), table.name());
        } catch (FileNotFoundException e) {
            throw new LoadException(
                    ErrorCode.STAGING_LOST,
                    "The ledger of %s should be in %s, which is missing. Restore it, or start over under another name for the load."
                            .formatted(table.name(), file(openedVersion).name()),
                    e);
        }
    }

    StateStore state() {
        return state;
    }

    void write(TableWrite write, TargetResult result) throws IOException {
        file(nextVersion).write(Json.write(state.ledgerFor(write, result)).getBytes(UTF_8));
    }

    /** Removes the ledger and state files of earlier runs. It must be called only after the commit. */
    void removeOldFiles() throws IOException {
        state.removeReplaced();
        for (String name : folder.files().keySet()) {
            if (name.matches("\\d{1,18}\\.json")
                    && Long.parseLong(name.substring(0, name.indexOf('.'))) >> RANDOM_BITS
                            < nextVersion >> RANDOM_BITS) {
                folder.child(name).delete();
            }
        }
    }

    private StoragePath file(long version) {
        return folder.child(version + ".json");
    }
}
