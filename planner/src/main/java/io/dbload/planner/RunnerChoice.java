package io.dbload.planner;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.SparkSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.Runner;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Chooses what runs a load's tasks. Spark takes seconds to start, so it is used only by loads that need it.
 *
 * @param reason a sentence for the plan
 */
public record RunnerChoice(Runner runner, String reason) {
    public static RunnerChoice of(DbLoadSpec spec, int executors) {
        return Stream.of(
                        Stream.of(neededBy(spec.sparkOrDefault(), executors)),
                        spec.sources().stream().map(RunnerChoice::neededBy),
                        spec.withViewsAsSql().targets().stream().map(RunnerChoice::neededBy))
                .flatMap(needs -> needs.flatMap(Optional::stream))
                .findFirst()
                .map(need -> new RunnerChoice(Runner.SPARK, "Tasks run on Spark, because " + need + "."))
                .orElse(new RunnerChoice(
                        Runner.THREADS, "Tasks run on threads, because nothing in the load needs Spark."));
    }

    private static Optional<String> neededBy(SparkSpec spark, int executors) {
        if (executors > 0) {
            return Optional.of("the load has executors");
        }
        if (!spark.confOrDefault().isEmpty()) {
            return Optional.of("the manifest sets spark.conf");
        }
        return Boolean.TRUE.equals(spark.ui()) ? Optional.of("the manifest sets spark.ui") : Optional.empty();
    }

    /** A database applies the {@code where} of its source itself. */
    private static Optional<String> neededBy(SourceSpec source) {
        if (source.iceberg() != null || source.delta() != null) {
            return Optional.of("Spark reads " + (source.iceberg() != null ? "Iceberg" : "Delta") + " tables");
        }
        return source.where() != null && source.jdbc() == null
                ? sparkSql("where", source.nameOrDefault())
                : Optional.empty();
    }

    private static Optional<String> neededBy(TargetSpec target) {
        if (target.iceberg() != null || target.delta() != null) {
            return Optional.of("Spark writes " + (target.iceberg() != null ? "Iceberg" : "Delta") + " tables");
        }
        if (target.parquet() != null) {
            return Optional.of("Spark writes Parquet files");
        }
        if (target.sql() != null) {
            return sparkSql("sql", target.name());
        }
        if (target.where() != null) {
            return sparkSql("where", target.name());
        }
        if (target.deleteWhen() != null) {
            return sparkSql("deleteWhen", target.name());
        }
        return target.checks() != null && target.checks().expressions() != null
                ? sparkSql("checks.expressions", target.name())
                : Optional.empty();
    }

    private static Optional<String> sparkSql(String setting, String owner) {
        return Optional.of("the " + setting + " of " + owner + " is Spark SQL");
    }
}
