package io.dbload.job.spi.schema;

import io.dbload.api.spec.TargetSpec;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;

/** A target of the manifest that takes many tables. Any thread may report what the copy lacks. */
public final class DatabaseCopy {
    private final int index;
    private final TargetSpec target;
    private final DatabaseDescriptor source;
    private final int writers;
    private final Set<Omission> omissions = new ConcurrentSkipListSet<>(Omission.ORDER);

    /**
     * @param index the target's position in the manifest
     * @param writers how many tasks its tables share, or 0 until there is a plan
     */
    public DatabaseCopy(int index, TargetSpec target, DatabaseDescriptor source, int writers) {
        this.writers = writers;
        this.index = index;
        this.target = target;
        this.source = source;
    }

    public int index() {
        return index;
    }

    /** Returns the target as the manifest has it, with its placeholders. */
    public TargetSpec target() {
        return target;
    }

    public int writers() {
        return writers;
    }

    public DatabaseDescriptor source() {
        return source;
    }

    /** Notes that a table is created from its descriptor, and so lacks what that leaves out. */
    public void creates(TableDescriptor table) {
        if (source.omissions().isEmpty()
                || !omissions.contains(source.omissions().get(0))) {
            omissions.addAll(source.omissions());
        }
        table.withPartitions().forEach(each -> omissions.addAll(each.omissions()));
    }

    public void omit(Omission omission) {
        omissions.add(omission);
    }

    public List<Omission> omissions() {
        return List.copyOf(omissions);
    }
}
