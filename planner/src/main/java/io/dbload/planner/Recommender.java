package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.Method;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Publish;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetPlan;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Makes a plan: the tier for the number of rows, corrected by facts, and overridden by what the user set. */
public final class Recommender {
    /** The tasks of an executor whose cores are not set. Writers mostly wait for the database. */
    public static final int TASKS_PER_EXECUTOR = 4;

    private static final int ASYNC_WORKERS = 4;
    private static final long WIDE_BYTES = 200L << 20;
    private static final long COSTLY_TEXT_BYTES = 2L << 30;

    private final DbLoadSpec spec;
    private final TargetSpec target;
    private final Inspection inspection;
    private final @Nullable TargetFacts facts;
    private final Tier tier;
    private final List<String> reasons = new ArrayList<>();

    private Recommender(DbLoadSpec spec, Inspection inspection) {
        this.spec = spec;
        this.target = spec.target();
        this.inspection = inspection;
        this.facts =
                inspection.targets().isEmpty() ? null : inspection.targets().get(0);
        this.tier = Tier.of(inspection.rows());
    }

    /**
     * @param fallenBack the targets for which COPY has failed
     * @param loneDriver why there can be no executors, if there cannot
     */
    public static Plan plan(
            DbLoadSpec spec, Inspection inspection, List<String> fallenBack, Optional<String> loneDriver) {
        return new Recommender(spec, inspection).plan(fallenBack, loneDriver);
    }

    /** The writers that a server with so many free connections can spare: half, less the driver's own two. */
    public static int writersWithin(int freeConnections) {
        return Math.max(1, freeConnections / 2 - 2);
    }

    private Plan plan(List<String> fallenBack, Optional<String> loneDriver) {
        reasons.add(size());
        Method method = method(fallenBack.contains(target.name()));
        int batchSize = batchSize(method);
        if (method == Method.S3_COPY && facts != null) {
            reasons.add(
                    facts.s3CopyRefusal() == null
                            ? "The server is ready for s3Copy."
                            : "The server is not ready for s3Copy: " + facts.s3CopyRefusal() + ".");
        }
        int partitions = partitions(method);
        int executors = executors(method, partitions, loneDriver);
        Publish publish = null;
        if (facts != null) {
            PublishChoice choice = PublishChoice.of(target, method, facts, executors, partitions);
            publish = because(choice.publish(), choice.reason());
        }
        TargetPlan plan = new TargetPlan(target.name(), method, batchSize, partitions, publish);
        return new Plan(inspection.rows(), executors, List.of(plan), List.copyOf(reasons));
    }

    private String size() {
        SourceFacts source = inspection.sources().get(0);
        String rows = count(source.rows(), "row");
        if (spec.source().estimatedRows() != null) {
            return "estimatedRows says " + rows + ".";
        }
        if (source.files() == null || source.format() == null) {
            return "The last run loaded " + rows + ".";
        }
        return "The %s has about %s in %s."
                .formatted(
                        spec.source().name() == null
                                ? "source"
                                : "source " + spec.source().name(),
                        rows,
                        count(source.files(), source.format().keyword() + " file"));
    }

    private Method method(boolean fallenBack) {
        Method asked = target.postgres().methodOrDefault();
        if (fallenBack && target.postgres().fallbackOrDefault() && (asked == Method.AUTO || asked.usesCopy())) {
            return because(
                    Method.JDBC,
                    "jdbc, because COPY failed; remove the annotation dbload.io/fallback to try it again.");
        }
        if (asked != Method.AUTO) {
            return because(asked, asked.keyword() + ", because the manifest says so.");
        }
        if (tier.method() != Method.COPY && !wide()) {
            return because(
                    tier.method(), tier.method().keyword() + ", because the load has " + tier.range() + " rows.");
        }
        if (facts != null && facts.copyRefusal() != null) {
            return because(Method.JDBC, "jdbc, because the table cannot take COPY: " + facts.copyRefusal() + ".");
        }
        return tier.method() == Method.COPY
                ? because(Method.COPY, "copy, because the load has " + tier.range() + " rows.")
                : because(
                        Method.COPY, "copy, because the rows are wide: " + (inspection.bytes() >> 20) + " MiB in all.");
    }

    private int batchSize(Method method) {
        Integer asked = target.postgres().batchSize();
        int size = asked != null ? asked : tier.batchSizeFor(method);
        return because(
                size, "Batches of " + count(size, "row") + cause(asked, "suit " + method.keyword() + " at this size"));
    }

    private int partitions(Method method) {
        Integer asked = target.postgres().partitions();
        int bySize = wide() ? Math.max(4, tier.partitions()) : tier.partitions();
        int partitions = requireNonNullElse(asked, method == Method.ASYNC ? ASYNC_WORKERS : bySize);
        if (asked == null && facts != null && partitions > writersWithin(facts.freeConnections())) {
            int spared = writersWithin(facts.freeConnections());
            return because(
                    spared,
                    count(spared, "partition") + ", because the server has only "
                            + count(facts.freeConnections(), "connection") + " free.");
        }
        return because(
                partitions,
                count(partitions, "partition") + cause(asked, partitions == 1 ? "is enough" : "share the work"));
    }

    private int executors(Method method, int partitions, Optional<String> loneDriver) {
        if (method == Method.ASYNC) {
            return because(0, "The driver works alone: async writes from one pod.");
        }
        Integer asked = spec.sparkOrDefault().executors();
        if (asked == null && (tier.method() != Method.COPY || partitions == 1)) {
            return because(0, "The driver works alone: executors would take longer to start than they save.");
        }
        if (asked == null && couldAppendDirectly(method, partitions) && !costlyToRead()) {
            return because(
                    0,
                    "The driver works alone: executors would need a staging table, which doubles the cost of an append.");
        }
        if (loneDriver.isPresent()) {
            return because(0, "The driver works alone: " + loneDriver.get() + ".");
        }
        int tasks = requireNonNullElse(spec.sparkOrDefault().executorOrDefault().cores(), TASKS_PER_EXECUTOR);
        int executors = asked != null ? asked : (partitions + tasks - 1) / tasks;
        return because(executors, count(executors, "executor") + cause(asked, "can write all partitions at once"));
    }

    private boolean wide() {
        return inspection.bytes() >= WIDE_BYTES;
    }

    private boolean couldAppendDirectly(Method method, int partitions) {
        TargetFacts assumed = requireNonNullElse(facts, new TargetFacts(true, 0, null, null, null));
        return target.modeOrDefault() == Mode.APPEND
                && PublishChoice.of(target, method, assumed, 0, partitions).publish() == Publish.DIRECT;
    }

    /** Text in many files: parsing it, not the one connection, is what a lone driver would wait for. */
    private boolean costlyToRead() {
        SourceFacts source = inspection.sources().get(0);
        return source.format() != FileFormat.PARQUET
                && requireNonNullElse(source.files(), 1) > 1
                && inspection.bytes() >= COSTLY_TEXT_BYTES;
    }

    private static String cause(@Nullable Integer asked, String otherwise) {
        return asked != null ? ", because the manifest says so." : " " + otherwise + ".";
    }

    private <T> T because(T choice, String reason) {
        reasons.add(reason);
        return choice;
    }
}
