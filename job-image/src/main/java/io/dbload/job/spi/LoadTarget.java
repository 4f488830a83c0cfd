package io.dbload.job.spi;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.TargetPlan;
import io.dbload.job.spi.changes.TableChanges;
import io.dbload.job.spi.schema.DatabaseCopy;
import io.dbload.job.spi.schema.TableDescriptor;
import io.dbload.planner.RunIdentity;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One of a load's targets, or one table of a target that takes many.
 *
 * @param job with its ticks in place. For one table of many, it has only that table's source and target
 * @param index the target's position in the job's spec and plan
 */
public record LoadTarget(Job job, int index, LoadTarget.@Nullable TableCopy copy) {

    /** @param id follows the positions of the manifest's own targets */
    public record TableCopy(
            int id,
            DatabaseCopy database,
            TableDescriptor table,
            @Nullable TableChanges changes) {
        public boolean copiesSchema() {
            return database.copiesSchema() && (changes == null || changes.form() == TableChanges.Form.MIRROR);
        }
    }

    public LoadTarget(Job job, int index) {
        this(job, index, null);
    }

    public static List<LoadTarget> allOf(Job job) {
        return IntStream.range(0, job.spec().targets().size())
                .mapToObj(index -> new LoadTarget(job, index))
                .toList();
    }

    /** Returns a number that no other target of the attempt has. */
    public int id() {
        return copy == null ? index : copy.id();
    }

    /** Returns the position in the manifest of the target that this is, or is a table of. */
    public int manifestIndex() {
        return copy == null ? index : copy.database().index();
    }

    /** Returns the changes that the target's table gets, if its source has {@code changes}. */
    public Optional<TableChanges> changes() {
        return Optional.ofNullable(copy).map(TableCopy::changes);
    }

    public boolean isMirror() {
        return changes()
                .filter(changes -> changes.form() == TableChanges.Form.MIRROR)
                .isPresent();
    }

    /** Returns whether changes are applied to a mirror, as opposed to a new copy replacing it. */
    public boolean changesMirror() {
        return isMirror() && spec().modeOrDefault() == Mode.UPSERT;
    }

    public TargetSpec spec() {
        return job.spec().targets().get(index);
    }

    public String name() {
        return spec().name();
    }

    /** There is no plan while the load is inspected. */
    public TargetPlan plan() {
        return requireNonNull(job.plan()).targets().get(index);
    }

    /** Returns what the target's ledger knows this run by. */
    public RunIdentity run() {
        return RunIdentity.of(job, spec());
    }

    /**
     * Returns whether an upsert applies a key's earlier row where the table refuses the last. The records of a topic may
     * fall into one batch or into several, and the table must end the same either way.
     */
    public boolean fallsBackToEarlierRows() {
        return spec().modeOrDefault() == Mode.UPSERT
                && spec().maxRejects() > 0
                && job().spec().sources().stream().anyMatch(source -> source.kafka() != null);
    }
}
