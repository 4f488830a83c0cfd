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
 * Stores a load's ledger in a table property, where it outlives the snapshots. A large ledger is stored in a file, and
 * the property holds the file's path.
 */
final class LedgerProperty {
    private static final int MAX_PROPERTY_LENGTH = 64 << 10;
    private static final String LEDGER_FOLDER = "_dbload/ledger";

    private final String key;
    private final IcebergCatalog catalog;
    private final String table;
    private final @Nullable String openedValue;
    private @Nullable String writtenValue;

    LedgerProperty(Job job, IcebergCatalog catalog, String table, Map<String, String> properties) {
        this.key = "dbload.ledger." + JsonLedger.key(job);
        this.catalog = catalog;
        this.table = table;
        this.openedValue = properties.get(key);
    }

    JsonLedger read() throws IOException {
        if (openedValue == null) {
            return JsonLedger.EMPTY;
        }
        try {
            if (!isFile(openedValue)) {
                return JsonLedger.parse(openedValue, table);
            }
            StoragePath file = catalog.storagePath(openedValue);
            return JsonLedger.parse(file.fileSystem().open(file.path()), table);
        } catch (FileNotFoundException e) {
            throw new LoadException(
                    ErrorCode.STAGING_LOST,
                    "The ledger of %s should be in %s, which is missing. Restore it, or remove the table property %s to start over."
                            .formatted(table, openedValue, key),
                    e);
        }
    }

    void write(Transaction transaction, JsonLedger ledger, StoragePath folder) throws IOException {
        String value = Json.write(ledger);
        if (value.length() > MAX_PROPERTY_LENGTH) {
            folder.checkKeepsFiles();
            StoragePath file = folder.child(LEDGER_FOLDER + "/" + UUID.randomUUID() + ".json");
            file.write(value.getBytes(UTF_8));
            value = file.name();
        }
        writtenValue = value;
        transaction.updateProperties().set(key, value).commit();
    }

    /** Fails if a run of this load has published since the table was opened. */
    void checkUnchanged(Map<String, String> properties) {
        if (!Objects.equals(properties.get(key), openedValue)) {
            throw StorageErrors.overtaken(table, null);
        }
    }

    boolean isWrittenTo(Map<String, String> properties) {
        return writtenValue != null && writtenValue.equals(properties.get(key));
    }

    void removeOldFiles(StoragePath folder) {
        try {
            if (openedValue != null
                    && isFile(openedValue)
                    && openedValue.startsWith(folder.name() + "/" + LEDGER_FOLDER)) {
                catalog.storagePath(openedValue).delete();
            }
        } catch (IOException e) {
            LoggerFactory.getLogger(LedgerProperty.class)
                    .warn("{} is no longer needed, but could not be removed: {}", openedValue, Causes.describe(e));
        }
    }

    private static boolean isFile(String value) {
        return !value.startsWith("{");
    }
}
