package io.dbload.job.spark;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.spec.ViewSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.runtime.SourceScan;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SqlText;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.jspecify.annotations.Nullable;

/** Runs the views and the SQL of targets. A view that several targets use is computed once. */
public final class Queries {
    private final DbLoadSpec spec;
    /** By name, and by the rows that they were made from. */
    private final Map<List<Object>, View> views = new HashMap<>();

    /** @param fields those of a view that is kept; null for one whose plan still leads to its sources */
    private record View(
            LogicalPlan analyzed,
            Dataset<Row> table,
            @Nullable List<Field> fields) {}

    public Queries(DbLoadSpec spec) {
        this.spec = spec;
        Set<String> names = new HashSet<>();
        Stream.concat(
                        spec.sources().stream().map(SourceSpec::nameOrDefault),
                        spec.viewsOrDefault().stream().map(ViewSpec::name))
                .forEach(name -> {
                    if (!names.add(name.toLowerCase(Locale.ROOT))) {
                        throw new LoadException(ErrorCode.INVALID_SPEC, "Two sources or views are named " + name + ".");
                    }
                });
    }

    public Rows run(
            TargetSpec target, Map<String, SourceScan.Drawn> sources, PartialResults partial, SparkRunner engine) {
        SparkSession spark = engine.session();
        Map<String, List<Field>> tables = new HashMap<>();
        sources.forEach((name, drawn) -> {
            drawn.table().get().createOrReplaceTempView(name);
            tables.put(name.toLowerCase(Locale.ROOT), drawn.rows().get().fields());
        });
        for (ViewSpec view : QueryLineage.of(spec, target).views()) {
            List<Object> key = List.of(
                    view.name(),
                    QueryLineage.of(spec, view.sql()).sources().stream()
                            .map(source -> Optional.ofNullable(sources.get(source.nameOrDefault())))
                            .toList());
            View made = views.computeIfAbsent(key, absent -> view(view, tables, engine));
            partial.checkView(view.name(), made.analyzed());
            made.table().createOrReplaceTempView(view.name());
            if (made.fields() != null) {
                tables.put(view.name().toLowerCase(Locale.ROOT), made.fields());
            }
        }
        Dataset<Row> table = query(spark, requireNonNull(target.sql()), "sql of " + target.name());
        partial.check(table.queryExecution().analyzed());
        QueryResult result = QueryResult.of(table, tables);
        return Rows.of(result.fields(), engine.rows(result.table()), "the sql of " + target.name(), null);
    }

    private View view(ViewSpec view, Map<String, List<Field>> tables, SparkRunner engine) {
        Dataset<Row> table = query(engine.session(), view.sql(), "view " + view.name());
        LogicalPlan analyzed = table.queryExecution().analyzed();
        if (!QueryLineage.shared(spec, view.name())) {
            return new View(analyzed, table, null);
        }
        QueryResult result = QueryResult.of(table, tables);
        return new View(analyzed, new SqlTables(engine, view.name()).keptTable(result), result.fields());
    }

    /** Only a query: Spark would carry out any other statement on the spot. */
    private static Dataset<Row> query(SparkSession spark, String sql, String what) {
        return SqlText.analyzed(what, () -> {
            spark.sessionState().sqlParser().parseQuery(sql.strip().replaceFirst(";+$", ""));
            return spark.sql(sql);
        });
    }
}
