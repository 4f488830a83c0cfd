package io.dbload.job.connector.base;

import static org.apache.spark.sql.functions.col;

import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.lake.SameValue;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SqlText;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.expressions.WindowSpec;
import org.apache.spark.sql.functions;

/** The rows of an upsert. */
final class DuplicateKeys {
    private static final String RANK = "_dbload_rank";
    private static final String NUMBER = "_dbload_number";
    private static final String CONTENT = "_dbload_content";
    private static final String RIVALS = "_dbload_rivals";

    private DuplicateKeys() {}

    /** Two rows with one key are an error, unless one has a greater {@code orderBy} or they are identical. */
    static Dataset<Row> lastOfEachKey(
            Dataset<Row> rows, Fitting fitting, TargetSpec spec, Origins origins, SparkRunner engine) {
        List<String> key = fitting.names(spec.key(), "key");
        Column[] keyColumns = key.stream().map(SqlText::column).toArray(Column[]::new);
        Column[] own = Stream.of(rows.columns()).map(SqlText::column).toArray(Column[]::new);
        // Rows from two files are identical too.
        Column content = functions.struct(Stream.of(rows.schema().fields())
                .filter(column -> !column.name().equals(RowConverter.ORIGIN) && !MetadataColumns.isOne(column.name()))
                .map(column -> functions.expr(SameValue.image(SqlText.quote(column.name()), column.dataType())))
                .toArray(Column[]::new));
        WindowSpec byKey = Window.partitionBy(fitting.slots().stream()
                .filter(slot -> key.contains(slot.name()))
                .map(slot -> slot.form().asKey(SqlText.column(slot.name())))
                .toArray(Column[]::new));
        WindowSpec latestFirst = byKey.orderBy(col(RowConverter.ORDER).desc_nulls_last());
        Dataset<Row> winners = engine.kept(SqlText.analyzed(
                "key",
                () -> rows.withColumn(RANK, functions.rank().over(latestFirst))
                        .where(col(RANK).equalTo(1))
                        .withColumn(
                                CONTENT,
                                functions.when(
                                        functions.count(col(RANK)).over(byKey).gt(1), content))
                        .withColumn(
                                RIVALS,
                                functions
                                        .min(CONTENT)
                                        .over(byKey)
                                        .notEqual(functions.max(CONTENT).over(byKey)))
                        .withColumn(NUMBER, functions.row_number().over(byKey.orderBy(RowConverter.ORIGIN)))
                        .where(col(NUMBER).equalTo(1))
                        .drop(CONTENT)));
        List<Row> rivals = engine.compute(() -> winners.where(col(RIVALS))
                .select(
                        functions.concat_ws(
                                ", ",
                                Stream.of(keyColumns)
                                        .map(column -> column.cast("string"))
                                        .toArray(Column[]::new)),
                        col(RowConverter.ORIGIN))
                .takeAsList(1));
        if (!rivals.isEmpty()) {
            throw new LoadException(
                    ErrorCode.BAD_ROW,
                    "%s: a later row has the same key, (%s)=(%s), and other values. Nothing was written. %s"
                            .formatted(
                                    origins.describe(rivals.get(0).getLong(1)),
                                    String.join(", ", key),
                                    rivals.get(0).getString(0),
                                    spec.orderBy() == null
                                            ? "Set orderBy to the column that says which is to win."
                                            : "They have the same " + spec.orderBy() + " too."));
        }
        return winners.select(own);
    }
}
