package io.dbload.job.spi.schema;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;

/** A target of the manifest that takes many tables. Any thread may report what the copy lacks. */
public final class DatabaseCopy {
    private final int index;
    private final TargetSpec target;
    private final SourceSpec spec;
    private final DatabaseDescriptor source;
    private final int writers;
    private final Set<Omission> omissions = new ConcurrentSkipListSet<>(Omission.ORDER);

    /**
     * @param index the target's position in the manifest
     * @param writers how many tasks its tables share, or 0 until there is a plan
     */
    public DatabaseCopy(int index, TargetSpec target, SourceSpec spec, DatabaseDescriptor source, int writers) {
        this.spec = spec;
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

    /** A single table is read as a database only for its changes, and is created as for any other load. */
    public boolean copiesSchema() {
        return target.copySchemaOrDefault() && requireNonNull(spec.jdbc()).tables() != null;
    }

    /** Returns whether the tables are kept up to date from the source's log. */
    public boolean followsChanges() {
        return spec.changes() != null;
    }

    /** Returns whether the target's enums get the labels that are added in the source. */
    public boolean evolvesTypes() {
        return followsChanges() && target.schemaPolicyOrDefault() == SchemaPolicy.EVOLVE;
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
