package io.dbload.job.pipeline;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.spec.ViewSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Field;
import io.dbload.job.core.Kind;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Rows;
import io.dbload.job.core.SqlText;
import io.dbload.job.core.Style;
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
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructField;

/** Runs the views and the SQL of targets. A view that several targets use is computed once. */
final class Queries {
    private final DbLoadSpec spec;
    /** By name, and by the rows that they were made from. */
    private final Map<List<Object>, Dataset<Row>> views = new HashMap<>();

    Queries(DbLoadSpec spec) {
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

    Rows run(TargetSpec target, Map<String, Tap.Drawn> sources, Engine engine) {
        SparkSession spark = engine.session();
        sources.forEach((name, drawn) -> drawn.table().get().createOrReplaceTempView(name));
        for (ViewSpec view : QueryLineage.of(spec, target).views()) {
            List<Object> key = List.of(
                    view.name(),
                    QueryLineage.of(spec, view.sql()).sources().stream()
                            .map(source -> Optional.ofNullable(sources.get(source.nameOrDefault())))
                            .toList());
            views.computeIfAbsent(key, absent -> {
                        Dataset<Row> table = query(spark, view.sql(), "view " + view.name());
                        return QueryLineage.shared(spec, view.name()) ? engine.kept(table) : table;
                    })
                    .createOrReplaceTempView(view.name());
        }
        Dataset<Row> result = query(spark, requireNonNull(target.sql()), "sql of " + target.name());
        List<Field> fields =
                Stream.of(result.schema().fields()).map(Queries::field).toList();
        return Rows.of(fields, engine.rows(result), "the sql of " + target.name(), null);
    }

    /** The digits of a decimal may follow from today's rows alone, so a new column is not held to them. */
    private static Field field(StructField column) {
        String declared = column.dataType() instanceof DecimalType ? "numeric" : null;
        return new Field(column.name(), column.dataType(), Field.Syntax.PLAIN, Kind.TEXT, Style.PLAIN, null, declared);
    }

    /** Only a query: Spark would carry out any other statement on the spot. */
    private static Dataset<Row> query(SparkSession spark, String sql, String what) {
        return SqlText.analyzed(what, () -> {
            spark.sessionState().sqlParser().parseQuery(sql.strip().replaceFirst(";+$", ""));
            return spark.sql(sql);
        });
    }
}
