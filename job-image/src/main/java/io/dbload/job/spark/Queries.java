package io.dbload.job.spark;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.spec.ViewSpec;
import io.dbload.job.runtime.QueryLineage;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SqlEngine;
import io.dbload.job.spi.SqlText;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.jspecify.annotations.Nullable;

/** Runs the views and the SQL of targets. A view that several targets use is computed once. */
final class Queries {
    private final DbLoadSpec spec;
    private final SparkRunner runner;
    private final IdentityHashMap<SqlEngine.SourceTable, Dataset<Row>> sourceTables = new IdentityHashMap<>();
    /** The views, keyed by their name and by the tables that they were computed from. */
    private final Map<List<Object>, View> views = new HashMap<>();

    /**
     * A view of the manifest.
     *
     * @param fields the fields of a materialized view, or null for a view whose plan still reads its sources
     */
    private record View(
            LogicalPlan analyzed,
            Dataset<Row> table,
            @Nullable List<Field> fields) {}

    Queries(DbLoadSpec spec, SparkRunner runner) {
        this.spec = spec;
        this.runner = runner;
    }

    Rows run(TargetSpec target, List<SqlEngine.SourceTable> sources, PartialResults partial) {
        SparkSession spark = runner.session();
        Map<String, List<Field>> tables = new HashMap<>();
        Map<String, Dataset<Row>> inputs = new HashMap<>();
        for (SqlEngine.SourceTable source : sources) {
            String name = source.spec().nameOrDefault();
            Dataset<Row> table = sourceTables.computeIfAbsent(source, new SqlTables(runner, name)::table);
            table.createOrReplaceTempView(name);
            inputs.put(name, table);
            tables.put(name.toLowerCase(Locale.ROOT), source.fields());
        }
        for (ViewSpec view : QueryLineage.of(spec, target).views()) {
            List<Object> key = List.of(
                    view.name(),
                    QueryLineage.of(spec, view.sql()).sources().stream()
                            .map(source -> Optional.ofNullable(inputs.get(source.nameOrDefault())))
                            .toList());
            View computed = views.computeIfAbsent(key, absent -> view(view, tables));
            partial.checkView(view.name(), computed.analyzed());
            computed.table().createOrReplaceTempView(view.name());
            if (computed.fields() != null) {
                tables.put(view.name().toLowerCase(Locale.ROOT), computed.fields());
            }
        }
        Dataset<Row> table = query(spark, requireNonNull(target.sql()), "sql of " + target.name());
        partial.check(table.queryExecution().analyzed());
        QueryResult result = QueryResult.of(table, tables);
        return Rows.numbered(result.fields(), runner.toPartitions(result.table()), "the sql of " + target.name(), null);
    }

    private View view(ViewSpec view, Map<String, List<Field>> tables) {
        Dataset<Row> table = query(runner.session(), view.sql(), "view " + view.name());
        LogicalPlan analyzed = table.queryExecution().analyzed();
        if (!QueryLineage.shared(spec, view.name())) {
            return new View(analyzed, table, null);
        }
        QueryResult result = QueryResult.of(table, tables);
        return new View(analyzed, new SqlTables(runner, view.name()).materialize(result), result.fields());
    }

    /** Parses and analyzes a query. Other statements are refused, because Spark would execute them immediately. */
    private static Dataset<Row> query(SparkSession spark, String sql, String subject) {
        return SqlText.analyzed(subject, () -> {
            spark.sessionState().sqlParser().parseQuery(sql.strip().replaceFirst(";+$", ""));
            return spark.sql(sql);
        });
    }
}
