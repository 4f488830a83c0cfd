package io.dbload.job.spark;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.count;
import static org.apache.spark.sql.functions.expr;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.not;

import io.dbload.api.spec.ChecksSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SqlText;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.expressions.Window;

/** The checks of a target's rows, before any is written. {@code minRows} is left to the target, which counts as it writes. */
public final class Checks {
    private static final int SAMPLES = 3;

    private Checks() {}

    /** Returns the very rows that were checked. */
    public static Rows passed(TargetSpec target, ChecksSpec checks, Rows unchecked, SparkRunner engine) {
        if (checks.notNull() == null && checks.unique() == null && checks.expressions() == null) {
            return unchecked;
        }
        SqlTables frames = new SqlTables(engine, target.name());
        Rows rows = frames.kept(unchecked);
        Dataset<Row> table = frames.tableWithOrigins(rows);
        Map<String, Dataset<Row>> failing = new LinkedHashMap<>();
        for (String name : requireNonNullElse(checks.notNull(), List.<String>of())) {
            failing.put(
                    "notNull " + name,
                    table.where(column(name, rows, "checks.notNull").isNull()));
        }
        if (checks.unique() != null) {
            Column[] key = checks.unique().stream()
                    .map(name -> column(name, rows, "checks.unique"))
                    .toArray(Column[]::new);
            Column whole =
                    Stream.of(key).map(Column::isNotNull).reduce(Column::and).orElseThrow();
            failing.put(
                    "unique " + String.join(", ", checks.unique()),
                    table.where(whole)
                            .withColumn("_dbload_alike", count(lit(1)).over(Window.partitionBy(key)))
                            .where(col("_dbload_alike").gt(1))
                            .drop("_dbload_alike"));
        }
        for (String condition : requireNonNullElse(checks.expressions(), List.<String>of())) {
            failing.put(condition, SqlText.analyzed("check " + condition, () -> table.where(not(expr(condition)))));
        }
        failing.forEach((check, found) -> {
            List<Row> samples =
                    engine.compute(() -> found.orderBy(SqlTables.ORIGIN).takeAsList(SAMPLES));
            if (!samples.isEmpty()) {
                throw new LoadException(
                        ErrorCode.CHECK_FAILED,
                        "The check \"%s\" fails for %s, as in %s. Nothing was written."
                                .formatted(
                                        check,
                                        target.name(),
                                        samples.stream()
                                                .map(row -> show(row, rows))
                                                .collect(joining("; "))));
            }
        });
        return rows;
    }

    private static Column column(String name, Rows rows, String setting) {
        return SqlText.column(rows.fields()
                .get(NameMatcher.ordinal(name, rows.fields(), setting))
                .name());
    }

    private static String show(Row row, Rows rows) {
        int width = rows.fields().size();
        String values = IntStream.range(0, width)
                .mapToObj(i -> rows.fields().get(i).name() + "=" + (row.isNullAt(i) ? "NULL" : row.get(i)))
                .collect(joining(", "));
        return rows.origins().describe(row.getLong(width)) + " (" + StringUtils.abbreviate(values, "…", 160) + ")";
    }
}
