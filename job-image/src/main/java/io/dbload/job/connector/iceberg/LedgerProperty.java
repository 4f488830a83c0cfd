package io.dbload.job.connector.iceberg;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.spi.LoadException;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.util.Causes;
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
        this.key = "dbload.ledger." + JsonLedger.key(job);
        this.catalog = catalog;
        this.table = table;
        this.found = properties.get(key);
    }

    JsonLedger read() throws IOException {
        if (found == null) {
            return JsonLedger.EMPTY;
        }
        try {
            if (!isFile(found)) {
                return JsonLedger.parse(found, table);
            }
            StoragePath file = catalog.place(found);
            return JsonLedger.parse(file.fileSystem().open(file.path()), table);
        } catch (FileNotFoundException e) {
            throw new LoadException(
                    ErrorCode.STAGING_LOST,
                    "The ledger of %s is to be in %s, which is gone. Restore it, or remove the table property %s to start over."
                            .formatted(table, found, key),
                    e);
        }
    }

    void write(Transaction transaction, JsonLedger ledger, StoragePath folder) throws IOException {
        String value = Json.write(ledger);
        if (value.length() > MOST_CHARACTERS) {
            StoragePath file = folder.child(FILES + "/" + UUID.randomUUID() + ".json");
            file.write(value.getBytes(UTF_8));
            value = file.name();
        }
        written = value;
        transaction.updateProperties().set(key, value).commit();
    }

    /** Fails if a run of this load has published since the table was opened. */
    void expectIn(Map<String, String> properties) {
        if (!Objects.equals(properties.get(key), found)) {
            throw StorageErrors.overtaken(table, null);
        }
    }

    boolean writtenTo(Map<String, String> properties) {
        return written != null && written.equals(properties.get(key));
    }

    void removeOldFiles(StoragePath folder) {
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
