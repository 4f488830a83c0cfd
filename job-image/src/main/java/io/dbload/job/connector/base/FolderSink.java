package io.dbload.job.connector.base;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spi.StateStore;
import io.dbload.job.storage.StoragePath;
import java.io.IOException;

/** A store that is one {@link ManifestFolder}. */
public abstract class FolderSink implements Store {
    protected final ManifestFolder folder;
    private final Job job;

    protected FolderSink(Job job, StoragePath place) throws IOException {
        this.folder = new ManifestFolder(place);
        this.job = job;
    }

    @Override
    public final JsonLedger journal(TargetSpec target) {
        return folder.manifest().ledgers().getOrDefault(JsonLedger.key(job), JsonLedger.EMPTY);
    }

    @Override
    public final StateStore state(TargetSpec target) {
        return new StateFiles(job, folder.place());
    }

    @Override
    public final boolean isEmpty(TargetSpec target) {
        return folder.published().isEmpty() && folder.foreign().isEmpty();
    }

    @Override
    public final boolean untidy() {
        return folder.untidy();
    }

    @Override
    public final void tidy() throws IOException {
        folder.tidy();
    }
}
