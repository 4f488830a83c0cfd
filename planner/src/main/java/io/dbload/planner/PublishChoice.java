package io.dbload.planner;

import io.dbload.api.spec.Method;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.OverwriteBy;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetFacts;
import java.util.Optional;

/**
 * The way in which rows become visible in a table, and the reason for it. The planner makes this choice for the plan,
 * and the driver makes it again from current facts.
 */
public record PublishChoice(Publish publish, String reason) {
    /**
     * Chooses how to publish to a PostgreSQL table.
     *
     * @param bulk whether the load is large enough for parallel writers to fill a copy of an empty table, as in the
     *     target's plan
     */
    public static PublishChoice of(
            TargetSpec target, Method method, TargetFacts facts, boolean bulk, int executors, int partitions) {
        if (!target.requirePostgres().atomicOrDefault()) {
            return new PublishChoice(
                    Publish.IN_PLACE, "Each writer commits its part straight to the table, because atomic is false.");
        }
        Optional<String> cause = stagingCause(target, method, facts);
        if (cause.isPresent()) {
            return viaStagingTable(cause.get());
        }
        // A smaller load would gain little from a shadow table, and without one its errors can name the row that
        // violates a key.
        if (Boolean.TRUE.equals(facts.blank()) && bulk && partitions > 1 && target.maxRejects() == 0) {
            return new PublishChoice(
                    Publish.SHADOW,
                    "The table is still empty and nothing depends on it, so writers fill a copy, which is indexed and takes its place.");
        }
        boolean oneConnection = executors == 0 && method != Method.ASYNC;
        if (facts.exists() && target.modeOrDefault() != Mode.OVERWRITE) {
            return oneConnection
                    ? new PublishChoice(
                            Publish.DIRECT, "One connection appends straight to the table, in one transaction.")
                    : viaStagingTable("several connections cannot share a transaction");
        }
        if (!facts.exists() && oneConnection && partitions == 1) {
            return new PublishChoice(Publish.DIRECT, "One transaction creates the table and fills it.");
        }
        if (target.maxRejects() > 0 && (facts.exists() || target.key() != null)) {
            return viaStagingTable("an index that is built afterwards cannot set bad rows aside");
        }
        return new PublishChoice(
                Publish.SHADOW,
                facts.exists()
                        ? "Nothing depends on the table, so writers fill a copy, which is indexed and takes its place."
                        : "Writers fill the new table under another name, and it is renamed when complete.");
    }

    private static Optional<String> stagingCause(TargetSpec target, Method method, TargetFacts facts) {
        Mode mode = target.modeOrDefault();
        if (mode == Mode.UPSERT || mode == Mode.REPLACE_WHERE) {
            return Optional.of(mode.keyword() + " compares them with the table");
        }
        if (!target.requirePostgres().beforeOrDefault().isEmpty()) {
            return Optional.of(
                    "the statements in postgres.before must run after the rows arrive and before they enter the table");
        }
        if (method == Method.S3_COPY) {
            return Optional.of("s3Copy imports its objects in parallel");
        }
        if (target.requirePostgres().partitionBy() != null) {
            return Optional.of("they decide which partitions are needed");
        }
        if (facts.exists() && target.schemaPolicy() == SchemaPolicy.EVOLVE) {
            return Optional.of("they decide how the table evolves");
        }
        if (facts.exists() && target.requirePostgres().overwriteBy() == OverwriteBy.DELETE) {
            return Optional.of("overwriteBy is delete");
        }
        return Optional.ofNullable(facts.stagingReason());
    }

    private static PublishChoice viaStagingTable(String cause) {
        return new PublishChoice(Publish.STAGING, "The rows pass through a staging table, because " + cause + ".");
    }
}
