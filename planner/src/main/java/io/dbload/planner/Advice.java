package io.dbload.planner;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetPlan;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** How to write one target, each choice with its reason. */
interface Advice {
    int partitions();

    /** Whether the target is large enough to repay executors. */
    boolean large();

    /** Whether a lone driver would write it faster even so. */
    default boolean bestAppendedDirectly() {
        return false;
    }

    /** Why it cannot be written from executors, if it cannot. */
    Optional<String> loneDriverReason();

    TargetPlan plan(int executors);

    /** @param reasons is added to */
    static Advice of(DbLoadSpec spec, int index, Inspection inspection, Experience experience, List<String> reasons) {
        TargetSpec target = spec.targets().get(index);
        List<SourceSpec> sources = Lineage.of(spec, target).sources();
        Inspection input = new Inspection(
                sources.stream()
                        .map(source -> inspection.sources().get(spec.sources().indexOf(source)))
                        .toList(),
                List.of());
        String prefix = spec.targets().size() == 1 ? "" : target.name() + ": ";
        Consumer<String> because = reason -> reasons.add(prefix + reason);
        if (target.postgres() == null) {
            return new FileAdvice(target, input, readers(sources), because);
        }
        TargetFacts facts =
                inspection.targets().isEmpty() ? null : inspection.targets().get(index);
        return new PostgresAdvice(
                target, spec.databaseOf(target).isPresent(), facts, input, readers(sources), experience, because);
    }

    static String cause(@Nullable Object asked, String otherwise) {
        return asked != null ? ", because the manifest says so." : " " + otherwise + ".";
    }

    /** The parallel readers that the manifest asks of a database. */
    private static int readers(List<SourceSpec> sources) {
        return sources.stream()
                .map(SourceSpec::jdbc)
                .filter(Objects::nonNull)
                .mapToInt(jdbc ->
                        jdbc.predicates() != null ? jdbc.predicates().size() : requireNonNullElse(jdbc.partitions(), 1))
                .max()
                .orElse(1);
    }
}
