package io.dbload.job.table;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.state.StateStore;
import io.dbload.job.store.Place;
import java.io.IOException;

/** A store that is one {@link Folder}. */
public abstract class FolderStore implements Store {
    protected final Folder folder;
    private final Job job;

    protected FolderStore(Job job, Place place) throws IOException {
        this.folder = new Folder(place);
        this.job = job;
    }

    @Override
    public final Journal journal(TargetSpec target) {
        return folder.manifest().ledgers().getOrDefault(Journal.key(job), Journal.EMPTY);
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
