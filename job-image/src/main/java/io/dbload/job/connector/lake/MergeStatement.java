package io.dbload.job.connector.lake;

import static java.util.stream.Collectors.joining;
import static org.apache.spark.sql.functions.expr;

import io.dbload.job.connector.base.ConvertedRows;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spark.Pushdown;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.TargetColumn;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/**
 * Builds an upsert as a MERGE in Spark SQL. It sets only the columns that the rows have, and updates only rows that
 * differ.
 */
public record MergeStatement(List<String> key, ColumnMapping<StoredType> mapping, LakeRows rows) {
    /** The alias of the incoming rows. */
    public static final String SOURCE = "_dbload_changes";

    /** The alias of the target table. */
    public static final String TARGET = "_dbload_table";

    public static final String DELETES = SOURCE + "." + ConvertedRows.DELETES;

    private static final String DIFFERS = "_dbload_differs";

    /** Up to this many keys are broadcast to every task, which avoids a shuffle of the table. */
    static final long MAX_BROADCAST_KEYS = 100_000;

    private static final Set<DataType> BOUNDED_KEYS = Set.of(
            DataTypes.IntegerType,
            DataTypes.LongType,
            DataTypes.DateType,
            DataTypes.TimestampType,
            DataTypes.TimestampNTZType);

    public static MergeStatement of(TableWrite write, LakeRows rows) {
        return new MergeStatement(write.mapping().key(write.spec()), write.mapping(), rows);
    }

    /**
     * Returns the rows that would change the table. The others are left out because MERGE rewrites every file in which
     * it finds a key, and readers of a change feed would see all rows of that file as changes.
     */
    public Dataset<Row> changes(Dataset<Row> table) {
        Dataset<Row> incoming = rows.toChanges(table);
        Dataset<Row> matched = Pushdown.guarded(table).where(keyRange(incoming)).as(TARGET);
        if (rows.counts().written() <= MAX_BROADCAST_KEYS) {
            Dataset<Row> keys =
                    incoming.select(key.stream().map(SqlText::column).toArray(Column[]::new));
            matched = matched.join(functions.broadcast(keys).as(SOURCE), expr(condition()), "left_semi");
        }
        Dataset<Row> unchanged = matched.join(incoming.as(SOURCE), expr(condition()))
                .groupBy(key.stream().map(name -> expr(qualified(TARGET, name))).toArray(Column[]::new))
                .agg(functions.bool_or(expr(DELETES + " OR " + differs())).as(DIFFERS))
                .where("NOT " + DIFFERS);
        return incoming.as(SOURCE).join(unchanged.as(TARGET), expr(condition()), "left_anti");
    }

    public String condition() {
        return key.stream()
                .map(name -> qualified(TARGET, name) + " = " + qualified(SOURCE, name))
                .collect(joining(" AND "));
    }

    /**
     * Returns the condition under which a row is updated. The metadata columns are ignored, because they differ in
     * every run.
     */
    public String differs() {
        Stream<String> differences = mapping.columns().stream()
                .filter(column -> !key.contains(column.name()) && !MetadataColumns.isOne(column.name()))
                .map(column -> mapping.added().contains(column)
                        ? qualified(SOURCE, column.name()) + " IS NOT NULL"
                        : SameValue.comparable(
                                        qualified(TARGET, column.name()),
                                        column.type().storedType()) + " IS DISTINCT FROM "
                                + SameValue.comparable(
                                        qualified(SOURCE, column.name()),
                                        column.type().storedType()));
        return Stream.concat(Stream.of("false"), differences).collect(joining(" OR ", "(", ")"));
    }

    /** Returns the SQL expression to insert into each column. */
    public Map<String, String> assignments() {
        Map<String, String> values = new LinkedHashMap<>();
        mapping.columns().forEach(column -> values.put(SqlText.quote(column.name()), qualified(SOURCE, column.name())));
        return values;
    }

    /**
     * Returns the assignments for an existing row, whose key is left as it is stored. The map is empty if every column
     * is a key column.
     */
    public Map<String, String> updates() {
        Map<String, String> values = assignments();
        key.stream().map(SqlText::quote).forEach(values::remove);
        return values;
    }

    public String sql(String table) {
        String update = updates().entrySet().stream()
                .map(value -> value.getKey() + " = " + value.getValue())
                .collect(joining(", "));
        Map<String, String> inserted = assignments();
        // Spark requires a value for these columns, even if every key already exists.
        mapping.missing().stream()
                .filter(TargetColumn::required)
                .forEach(column -> inserted.put(
                        SqlText.quote(column.name()),
                        "CAST(raise_error('a new key needs a column that the source lacks.') AS "
                                + column.type().storedType().sql() + ")"));
        return """
                MERGE INTO %1$s %2$s USING %3$s ON %4$s
                WHEN MATCHED AND %5$s THEN DELETE
                %6$s
                WHEN NOT MATCHED AND NOT %5$s THEN INSERT (%7$s) VALUES (%8$s)""".formatted(
                        table,
                        TARGET,
                        SOURCE,
                        condition(),
                        DELETES,
                        update.isEmpty() ? "" : "WHEN MATCHED AND " + differs() + " THEN UPDATE SET " + update,
                        String.join(", ", inserted.keySet()),
                        String.join(", ", inserted.values()));
    }

    /** Returns a filter on the range from the smallest to the largest key, which lets the scan skip files. */
    private Column keyRange(Dataset<Row> incoming) {
        return mapping.columns().stream()
                .filter(column -> key.contains(column.name())
                        && BOUNDED_KEYS.contains(column.type().storedType()))
                .map(column -> SqlText.column(column.name()))
                .map(column -> {
                    Row range = incoming.agg(functions.min(column), functions.max(column))
                            .head();
                    return column.between(range.get(0), range.get(1));
                })
                .reduce(functions.lit(true), Column::and);
    }

    private static String qualified(String table, String column) {
        return table + "." + SqlText.quote(column);
    }
}
