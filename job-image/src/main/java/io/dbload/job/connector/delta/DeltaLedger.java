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
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.planner.Hashes;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.Optional;

/**
 * A load's journal for a Delta table. It is in a file, and the commit says which: its transaction has the load as the
 * application, and the file's number as the version. A table property would do too, but changing one fails every
 * concurrent writer.
 */
final class DeltaLedger {
    /** A version is the count of runs, and then random bits that tell the files of rival attempts apart. */
    private static final int RANDOM_BITS = 24;

    private final String application;
    private final StoragePath table;
    private final StoragePath folder;
    private final StateFiles state;
    private final long found;
    private final long next;

    DeltaLedger(Job job, StoragePath table, Optional<DeltaSnapshot> snapshot) {
        this.application = "dbload:" + JsonLedger.key(job);
        this.table = table;
        this.state = new StateFiles(job, table);
        this.folder = table.child("_dbload/ledger/" + Hashes.of(JsonLedger.key(job)));
        this.found =
                snapshot.flatMap(current -> current.transaction(application)).orElse(-1L);
        this.next = ((found >> RANDOM_BITS) + 1) << RANDOM_BITS | new SecureRandom().nextInt(1 << RANDOM_BITS);
    }

    String application() {
        return application;
    }

    long next() {
        return next;
    }

    JsonLedger read() throws IOException {
        try {
            return found < 0
                    ? JsonLedger.EMPTY
                    : JsonLedger.parse(table.fileSystem().open(file(found).path()), table.name());
        } catch (FileNotFoundException e) {
            throw new LoadException(
                    ErrorCode.STAGING_LOST,
                    "The ledger of %s is to be in %s, which is gone. Restore it, or start over under another name for the load."
                            .formatted(table.name(), file(found).name()),
                    e);
        }
    }

    StateStore state() {
        return state;
    }

    void write(TableWrite write, TargetResult result) throws IOException {
        file(next).write(Json.write(state.ledgerFor(write, result)).getBytes(UTF_8));
    }

    /** Fails if a run of this load has published since the table was opened. */
    void expect(long version) {
        if (version != found) {
            throw StorageErrors.overtaken(table.name(), null);
        }
    }

    /** After the commit. */
    void removeOldFiles() throws IOException {
        state.removeReplaced();
        for (String name : folder.files().keySet()) {
            if (name.matches("\\d{1,18}\\.json")
                    && Long.parseLong(name.substring(0, name.indexOf('.'))) >> RANDOM_BITS < next >> RANDOM_BITS) {
                folder.child(name).delete();
            }
        }
    }

    private StoragePath file(long version) {
        return folder.child(version + ".json");
    }
}
