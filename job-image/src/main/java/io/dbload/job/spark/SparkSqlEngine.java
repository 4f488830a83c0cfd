package io.dbload.job.spark;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SqlEngine;
import io.dbload.job.spi.SqlText;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.classic.ExpressionUtils;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** Runs the Spark SQL of one load. */
final class SparkSqlEngine implements SqlEngine {
    private final SparkRunner runner;
    private final Queries queries;

    SparkSqlEngine(DbLoadSpec spec, SparkRunner runner) {
        this.runner = runner;
        this.queries = new Queries(spec, runner);
    }

    @Override
    public Rows filter(Rows rows, String condition, String sourceName) {
        return new SqlTables(runner, sourceName).filter(rows, condition);
    }

    @Override
    public Rows query(
            TargetSpec target, List<SourceTable> sources, List<String> partialSources, Consumer<String> warn) {
        return queries.run(target, sources, new PartialResults(partialSources, target.modeOrDefault(), warn));
    }

    @Override
    public List<Long> findViolations(Rows rows, String expression, int limit, String targetName) {
        Dataset<Row> table = new SqlTables(runner, targetName).tableWithOrigins(rows);
        Dataset<Row> failing =
                SqlText.analyzed("check " + expression, () -> table.where(functions.not(functions.expr(expression))));
        return runner
                .compute(() -> failing.select(SqlTables.ORIGIN)
                        .orderBy(SqlTables.ORIGIN)
                        .takeAsList(limit))
                .stream()
                .map(row -> row.getLong(0))
                .toList();
    }

    @Override
    public Expression compileCondition(String condition, String setting, StructType schema) {
        Dataset<Row> table = runner.toDataset(Partitions.empty(), schema);
        // Without this setting, the operand of BETWEEN would be computed in a separate projection.
        LogicalPlan plan = runner.withSettings(
                Map.of("spark.sql.alwaysInlineCommonExpr", true),
                () -> SqlText.analyzed(
                        setting,
                        () -> table.select(functions.expr(condition).as("holds"))
                                .queryExecution()
                                .optimizedPlan()));
        if (!(plan instanceof Project project
                && project.child().children().isEmpty()
                && project.projectList().head() instanceof Alias alias
                && alias.dataType() instanceof BooleanType
                && alias.deterministic())) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    setting + " must be true or false for each row, by that row's values alone.");
        }
        return BindReferences.bindReference(alias.child(), project.allAttributes(), false);
    }

    @Override
    public Constant evaluate(Expression expression) {
        Column value = ExpressionUtils.column(expression);
        Dataset<Row> result = runner.session().range(1).select(value, value.cast(DataTypes.StringType));
        return new Constant(
                result.schema().fields()[0].dataType(), result.head().getString(1));
    }
}
