package io.dbload.job.target.iceberg;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Causes;
import io.dbload.job.core.LoadException;
import io.dbload.job.lake.iceberg.IcebergCatalog;
import io.dbload.job.store.Place;
import io.dbload.job.store.StoreFailures;
import io.dbload.job.table.Journal;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.apache.iceberg.Transaction;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * A load's journal in a table property, where it outlives the snapshots. One that is large
 * is in a file that the property names.
 */
final class LedgerProperty {
    private static final int MOST_CHARACTERS = 64 << 10;
    private static final String FILES = "_dbload/ledger";

    private final String key;
    private final IcebergCatalog catalog;
    private final String table;
    private final @Nullable String found;
    private @Nullable String written;

    LedgerProperty(Job job, IcebergCatalog catalog, String table, Map<String, String> properties) {
        this.key = "dbload.ledger." + Journal.key(job);
        this.catalog = catalog;
        this.table = table;
        this.found = properties.get(key);
    }

    Journal read() throws IOException {
        if (found == null) {
            return Journal.EMPTY;
        }
        try {
            if (!isFile(found)) {
                return Journal.parse(found, table);
            }
            Place file = catalog.place(found);
            return Journal.parse(file.fileSystem().open(file.path()), table);
        } catch (FileNotFoundException e) {
            throw new LoadException(
                    ErrorCode.STAGING_LOST,
                    "The ledger of %s is to be in %s, which is gone. Restore it, or remove the table property %s to start over."
                            .formatted(table, found, key),
                    e);
        }
    }

    void write(Transaction transaction, Journal journal, Place folder) throws IOException {
        String value = Json.write(journal);
        if (value.length() > MOST_CHARACTERS) {
            Place file = folder.child(FILES + "/" + UUID.randomUUID() + ".json");
            file.write(value.getBytes(UTF_8));
            value = file.name();
        }
        written = value;
        transaction.updateProperties().set(key, value).commit();
    }

    /** Fails if a run of this load has published since the table was opened. */
    void expectIn(Map<String, String> properties) {
        if (!Objects.equals(properties.get(key), found)) {
            throw StoreFailures.overtaken(table, null);
        }
    }

    boolean writtenTo(Map<String, String> properties) {
        return written != null && written.equals(properties.get(key));
    }

    void removeOldFiles(Place folder) {
        try {
            if (found != null && isFile(found) && found.startsWith(folder.name() + "/" + FILES)) {
                catalog.place(found).delete();
            }
        } catch (IOException e) {
            LoggerFactory.getLogger(LedgerProperty.class)
                    .warn("{} is no longer needed, but could not be removed: {}", found, Causes.describe(e));
        }
    }

    private static boolean isFile(String value) {
        return !value.startsWith("{");
    }
}
