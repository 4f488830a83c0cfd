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

/** An upsert as MERGE in Spark SQL. It sets only the columns that the rows have, and only in rows that differ. */
public record MergeStatement(List<String> key, ColumnMapping<StoredType> mapping, LakeRows rows) {
    /** The name of the rows. */
    public static final String SOURCE = "_dbload_changes";

    /** The name of the table. */
    public static final String TARGET = "_dbload_table";

    public static final String DELETES = SOURCE + "." + ConvertedRows.DELETES;

    private static final String DIFFERS = "_dbload_differs";

    /** Up to this many keys are sent to every task, which spares a shuffle of the table. */
    private static final long MOST_BROADCAST_KEYS = 100_000;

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
     * The rows that the table does not hold yet. MERGE rewrites every file in which it finds a key, and readers of a
     * change feed would take that file's rows for changes.
     */
    public Dataset<Row> changes(Dataset<Row> table) {
        Dataset<Row> given = rows.toChanges();
        Dataset<Row> matched = Pushdown.guarded(table).where(keyRange(given)).as(TARGET);
        if (rows.counts().written() <= MOST_BROADCAST_KEYS) {
            Dataset<Row> keys = given.select(key.stream().map(SqlText::column).toArray(Column[]::new));
            matched = matched.join(functions.broadcast(keys).as(SOURCE), expr(condition()), "left_semi");
        }
        Dataset<Row> unchanged = matched.join(given.as(SOURCE), expr(condition()))
                .groupBy(key.stream().map(name -> expr(in(TARGET, name))).toArray(Column[]::new))
                .agg(functions.bool_or(expr(DELETES + " OR " + differs())).as(DIFFERS))
                .where("NOT " + DIFFERS);
        return given.as(SOURCE).join(unchanged.as(TARGET), expr(condition()), "left_anti");
    }

    public String condition() {
        return key.stream()
                .map(name -> in(TARGET, name) + " = " + in(SOURCE, name))
                .collect(joining(" AND "));
    }

    /** The condition under which a row is updated. The metadata columns differ in every run, and so do not count. */
    public String differs() {
        Stream<String> differences = mapping.columns().stream()
                .filter(slot -> !key.contains(slot.name()) && !MetadataColumns.isOne(slot.name()))
                .map(slot -> mapping.added().contains(slot)
                        ? in(SOURCE, slot.name()) + " IS NOT NULL"
                        : SameValue.image(in(TARGET, slot.name()), slot.type().storedType()) + " IS DISTINCT FROM "
                                + SameValue.image(
                                        in(SOURCE, slot.name()), slot.type().storedType()));
        return Stream.concat(Stream.of("false"), differences).collect(joining(" OR ", "(", ")"));
    }

    /** The value of each column. */
    public Map<String, String> assignments() {
        Map<String, String> values = new LinkedHashMap<>();
        mapping.columns().forEach(slot -> values.put(SqlText.quote(slot.name()), in(SOURCE, slot.name())));
        return values;
    }

    /** The same for a row that exists, whose key stays as it is spelled. Empty if there is nothing but the key. */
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
        // Spark wants them assigned, even if every key exists.
        mapping.missing().stream()
                .filter(TargetColumn::required)
                .forEach(slot -> inserted.put(
                        SqlText.quote(slot.name()),
                        "CAST(raise_error('a new key needs a column that the source lacks.') AS "
                                + slot.type().storedType().sql() + ")"));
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

    /** The least and the greatest of the keys, by which a scan leaves files unread. */
    private Column keyRange(Dataset<Row> given) {
        return mapping.columns().stream()
                .filter(slot -> key.contains(slot.name())
                        && BOUNDED_KEYS.contains(slot.type().storedType()))
                .map(slot -> SqlText.column(slot.name()))
                .map(column -> {
                    Row range = given.agg(functions.min(column), functions.max(column))
                            .head();
                    return column.between(range.get(0), range.get(1));
                })
                .reduce(functions.lit(true), Column::and);
    }

    private static String in(String table, String column) {
        return table + "." + SqlText.quote(column);
    }
}
