package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.Method;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetPlan;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** How to write a table in PostgreSQL: the tier for the rows that it draws on, corrected by facts, each choice with its reason. */
final class PostgresAdvice implements Advice {
    private static final int ASYNC_WORKERS = 4;
    private static final int MIN_PARALLEL_WRITERS = 4;
    private static final long WIDE_BYTES = 200L << 20;
    private static final long COSTLY_TEXT_BYTES = 2L << 30;
    /** From about here, jdbc costs a tenth of the whole run more than copy. */
    private static final long COPY_PAYS_ROWS = 500_000;

    private final TargetSpec target;
    private final boolean manyTables;
    private final @Nullable TargetFacts facts;
    private final Inspection input;
    private final Tier tier;
    private final Consumer<String> reasons;

    private final Method method;
    private final int batchSize;
    private final int partitions;

    PostgresAdvice(
            TargetSpec target,
            boolean manyTables,
            @Nullable TargetFacts facts,
            Inspection input,
            int readers,
            Experience experience,
            Consumer<String> reasons) {
        this.target = target;
        this.manyTables = manyTables;
        this.facts = facts;
        this.input = input;
        this.tier = Tier.of(input.rows());
        this.reasons = reasons;
        this.method = chooseMethod(
                experience.fallenBack().contains(target.name()),
                experience.lessons().copy());
        this.batchSize = chooseBatchSize();
        this.partitions = choosePartitions(readers);
    }

    @Override
    public int partitions() {
        return partitions;
    }

    @Override
    public boolean large() {
        return tier.method() == Method.COPY && partitions > 1;
    }

    @Override
    public Optional<String> loneDriverReason() {
        return method == Method.ASYNC ? Optional.of("async writes from one pod") : Optional.empty();
    }

    /** One connection keeps up with a few encoders, unless parsing or SQL is the larger cost. */
    @Override
    public boolean bestAppendedDirectly() {
        boolean costly = target.sql() != null
                || (input.bytes() >= COSTLY_TEXT_BYTES
                        && input.sources().stream()
                                .anyMatch(source -> source.format() != null
                                        && source.format().isText()));
        TargetFacts assumed = requireNonNullElse(facts, new TargetFacts(true, 0, null, null, null, null));
        return !costly
                && !manyTables
                && target.modeOrDefault() == Mode.APPEND
                && PublishChoice.of(target, method, assumed, bulk(), 0, partitions)
                                .publish()
                        == Publish.DIRECT;
    }

    @Override
    public TargetPlan plan(int executors) {
        if (manyTables) {
            reasons.accept("The tables share the writers, the largest first, and one transaction publishes them all.");
        }
        PublishChoice choice = facts == null || manyTables
                ? null
                : PublishChoice.of(target, method, facts, bulk(), executors, partitions);
        return new TargetPlan(
                target.name(),
                method,
                batchSize,
                partitions,
                bulk() ? true : null,
                choice == null ? null : because(choice.publish(), choice.reason()),
                null,
                input.rows());
    }

    private Method chooseMethod(boolean fallenBack, @Nullable String lesson) {
        Method asked = target.requirePostgres().methodOrDefault();
        if (fallenBack && target.requirePostgres().fallbackOrDefault() && (asked == Method.AUTO || asked.usesCopy())) {
            return because(
                    Method.JDBC,
                    "jdbc, because COPY failed; remove the annotation dbload.io/fallback to try it again.");
        }
        if (asked == Method.S3_COPY && facts != null) {
            because(
                    asked,
                    facts.s3CopyRefusal() == null
                            ? "The server is ready for s3Copy."
                            : "The server is not ready for s3Copy: " + facts.s3CopyRefusal() + ".");
        }
        if (asked != Method.AUTO) {
            return because(asked, asked.keyword() + ", because the manifest says so.");
        }
        String copyRefusal = facts == null ? null : facts.copyRefusal();
        if (manyTables) {
            return because(Method.COPY, "copy, for each table that supports it, because the load has many tables.");
        }
        if (!bulk() && lesson == null) {
            reasons.accept(tier.method().keyword() + ", because the load has " + tier.range() + " rows.");
            if (input.rows() >= COPY_PAYS_ROWS && copyRefusal == null) {
                reasons.accept("copy is likely to be faster at this size: to use it, set method: copy.");
            }
            return tier.method();
        }
        if (copyRefusal != null) {
            return because(Method.JDBC, "jdbc, because COPY cannot be used for the table: " + copyRefusal + ".");
        }
        return tier.method() == Method.COPY
                ? because(Method.COPY, "copy, because the load has " + tier.range() + " rows.")
                : because(
                        Method.COPY,
                        "copy, because "
                                + (wide() ? "the rows are wide: " + (input.bytes() >> 20) + " MiB in all" : lesson)
                                + ".");
    }

    private int chooseBatchSize() {
        Integer asked = target.requirePostgres().batchSize();
        int size = asked != null ? asked : tier.batchSizeFor(method);
        return because(
                size,
                "Batches of " + count(size, "row") + Advice.cause(asked, "suit " + method.keyword() + " at this size"));
    }

    private int choosePartitions(int readers) {
        Integer asked = target.requirePostgres().partitions();
        int bySize = Math.max(
                readers, wide() || manyTables ? Math.max(MIN_PARALLEL_WRITERS, tier.partitions()) : tier.partitions());
        int wanted = requireNonNullElse(asked, method == Method.ASYNC ? ASYNC_WORKERS : bySize);
        if (asked == null && facts != null && wanted > Recommender.writersWithin(facts.freeConnections())) {
            int spared = Recommender.writersWithin(facts.freeConnections());
            return because(
                    spared,
                    count(spared, "partition") + ", because the server has only "
                            + count(facts.freeConnections(), "connection") + " free.");
        }
        return because(
                wanted, count(wanted, "partition") + Advice.cause(asked, wanted == 1 ? "is enough" : "share the work"));
    }

    private boolean bulk() {
        return tier.method() == Method.COPY || wide();
    }

    private boolean wide() {
        return input.bytes() >= WIDE_BYTES;
    }

    private <T> T because(T choice, String reason) {
        reasons.accept(reason);
        return choice;
    }
}
