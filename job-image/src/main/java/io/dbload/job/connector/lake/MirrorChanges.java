package io.dbload.job.connector.lake;

import io.dbload.job.connector.base.ConvertedRows;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spark.Pushdown;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.changes.ChangeColumns;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.functions;

/** Turns a batch of a mirror's changes into the rows of an ordinary upsert. */
final class MirrorChanges {
    private static final String STORED = "_dbload_stored_";
    private static final String FOUND = "_dbload_found";
    private static final String RANK = "_dbload_rank";

    private final TableWrite write;
    private final SparkRunner runner;
    private final ColumnMapping<StoredType> mapping;
    private final List<String> key;

    MirrorChanges(TableWrite write, SparkRunner runner) {
        this.write = write;
        this.runner = runner;
        this.mapping = write.mapping();
        this.key = mapping.key(write.spec());
    }

    /**
     * Returns the mapped columns and {@link ConvertedRows#DELETES}, with one row for each key. Keys that the source
     * prints differently, such as 1.0 and 1.00, may be one key here. At most one of them is not deleted.
     */
    Dataset<Row> resolve(Dataset<Row> changes, Dataset<Row> table) {
        Column deletes = SqlText.column(ChangeColumns.DELETES);
        Dataset<Row> rows = withUnchanged(changes, table)
                .withColumn(
                        RANK,
                        functions
                                .row_number()
                                .over(Window.partitionBy(key.stream()
                                                .map(SqlText::column)
                                                .toArray(Column[]::new))
                                        .orderBy(deletes)))
                .where(RANK + " = 1")
                .select(Stream.concat(
                                mapping.columnNames().stream().map(SqlText::column),
                                Stream.of(deletes.as(ConvertedRows.DELETES)))
                        .toArray(Column[]::new));
        return runner.materialize(rows);
    }

    /** Takes the values that updates have left out from the table. */
    private Dataset<Row> withUnchanged(Dataset<Row> changes, Dataset<Row> table) {
        List<ColumnMapping.Link<StoredType>> columns = ChangeColumns.possiblyUnchanged(mapping, key);
        if (columns.isEmpty()) {
            return changes;
        }
        List<ColumnMapping.Link<StoredType>> keys =
                key.stream().map(name -> mapping.link(name, "key")).toList();
        Column marks = SqlText.column(ChangeColumns.UNCHANGED);
        Column sameKey = keys.stream()
                .map(link ->
                        SqlText.column(ChangeColumns.original(link.ordinal())).equalTo(stored(link)))
                .reduce(Column::and)
                .orElseThrow();
        Dataset<Row> wanted = changes.where(marks.isNotNull())
                .select(keys.stream()
                        .map(link -> SqlText.column(ChangeColumns.original(link.ordinal())))
                        .toArray(Column[]::new));
        Dataset<Row> old = Pushdown.guarded(table)
                .select(Stream.concat(keys.stream(), columns.stream())
                        .map(link -> SqlText.column(link.name()).as(STORED + link.ordinal()))
                        .toArray(Column[]::new))
                .join(
                        write.rows().count().orElseThrow() <= MergeStatement.MAX_BROADCAST_KEYS
                                ? functions.broadcast(wanted)
                                : wanted,
                        sameKey,
                        "left_semi")
                .withColumn(FOUND, functions.lit(true));
        Dataset<Row> joined = runner.materialize(changes.join(old, sameKey, "left"));
        if (!runner.compute(
                joined.where(marks.isNotNull().and(SqlText.column(FOUND).isNull()))::isEmpty)) {
            throw ChangeColumns.rowMissing(write.spec().name());
        }
        return joined.select(mapping.links().stream()
                .map(link -> columns.contains(link)
                        ? functions
                                .when(marks.substr(link.ordinal() + 1, 1).equalTo("1"), stored(link))
                                .otherwise(SqlText.column(link.name()))
                                .as(link.name())
                        : SqlText.column(link.name()))
                .toArray(Column[]::new));
    }

    private static Column stored(ColumnMapping.Link<StoredType> link) {
        return SqlText.column(STORED + link.ordinal());
    }
}
