package io.dbload.job.spark;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.RowJoiner;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.SqlText;
import io.dbload.job.util.Iterators;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Takes rows into Spark SQL and back. Rows that are only filtered or kept come back with their own text and origins.
 *
 * @param subject what errors call the rows
 */
public record SqlTables(SparkRunner engine, String subject) {
    static final String ORIGIN = "_dbload_origin";

    private static final String FLAW = "_dbload_flaw";
    private static final StructType FLAW_TYPE =
            new StructType().add("column", "string").add("reason", "string").add("input", "string");

    public Rows kept(Rows rows) {
        return unpack(rows, engine.kept(pack(rows, false)));
    }

    /** Flawed rows pass, for the target to name. */
    public Rows filter(Rows rows, String condition) {
        Dataset<Row> packed = pack(rows, false);
        Column[] own = Stream.of(packed.columns()).map(SqlText::column).toArray(Column[]::new);
        Dataset<Row> both = typed(packed, rows, own);
        return unpack(
                rows,
                SqlText.analyzed(
                                "where of " + subject,
                                () -> both.where(col(FLAW).isNotNull().or(expr(condition))))
                        .select(own));
    }

    /** With a type for each column. SQL has no place for a flawed row, so one fails the load. */
    public Dataset<Row> table(Rows rows) {
        return typed(pack(rows, true), rows);
    }

    /** Computes a query once, and gives its columns their types again. */
    Dataset<Row> keptTable(QueryResult result) {
        String[] raw = IntStream.range(0, result.fields().size())
                .mapToObj(SqlTables::raw)
                .toArray(String[]::new);
        return typed(engine.kept(result.table().toDF(raw)), result.fields());
    }

    /** The rows without a flaw, typed, each with its origin. */
    Dataset<Row> tableWithOrigins(Rows rows) {
        return typed(pack(rows, false).where(col(FLAW).isNull()), rows, col(ORIGIN));
    }

    public Dataset<Row> narrow(Dataset<Row> table, @Nullable String condition, List<Field> fields) {
        Dataset<Row> filtered = condition == null ? table : table.where(condition);
        return filtered.select(
                fields.stream().map(field -> SqlText.column(field.name())).toArray(Column[]::new));
    }

    private Dataset<Row> typed(Dataset<Row> packed, Rows rows, Column... more) {
        engine.tellApart(rows.fields().stream().map(Field::name).toList());
        return typed(packed, rows.fields(), more);
    }

    private Dataset<Row> typed(Dataset<Row> packed, List<Field> fields, Column... more) {
        Stream<Column> columns = IntStream.range(0, fields.size())
                .mapToObj(i -> SqlTypes.typed(engine, packed, col(raw(i)), fields.get(i), subject)
                        .as(fields.get(i).name()));
        return packed.select(Stream.concat(columns, Stream.of(more)).toArray(Column[]::new));
    }

    private Dataset<Row> pack(Rows rows, boolean flawsFail) {
        int width = rows.fields().size();
        Origins origins = rows.origins();
        StructType schema = new StructType();
        for (int i = 0; i < width; i++) {
            schema = schema.add(raw(i), rows.fields().get(i).type());
        }
        JavaRDD<InternalRow> packed = rows.rdd().mapPartitions(items -> {
            RowJoiner joiner = new RowJoiner(width);
            InternalRow nulls = new GenericInternalRow(width);
            InternalRow extra = new GenericInternalRow(2);
            return Iterators.map(items, row -> {
                SourceRow.ParseError parseError = row.parseError();
                if (parseError != null && flawsFail) {
                    throw new LoadException(
                            ErrorCode.BAD_ROW,
                            origins.describe(row.origin()) + ": " + parseError.reason()
                                    + ". Nothing was written. A row that cannot be read cannot pass through SQL, so fix it.");
                }
                extra.setLong(0, row.origin());
                extra.update(
                        1,
                        parseError == null
                                ? null
                                : new GenericInternalRow(
                                        Stream.of(parseError.column(), parseError.reason(), parseError.input())
                                                .map(UTF8String::fromString)
                                                .toArray()));
                return joiner.join(parseError == null ? row.values() : nulls, extra);
            });
        });
        return engine.table(packed, schema.add(ORIGIN, DataTypes.LongType).add(FLAW, FLAW_TYPE));
    }

    private Rows unpack(Rows like, Dataset<Row> packed) {
        int width = like.fields().size();

        JavaRDD<SourceRow> rows = engine.rows(packed).mapPartitions(items -> {
            SourceRow row = new SourceRow();
            return Iterators.map(items, values -> {
                if (values.isNullAt(width + 1)) {
                    return row.set(values, values.getLong(width));
                }
                InternalRow parseError = values.getStruct(width + 1, FLAW_TYPE.size());
                return row.setParseError(
                        new SourceRow.ParseError(
                                parseError.isNullAt(0) ? null : parseError.getString(0),
                                parseError.getString(1),
                                parseError.getString(2)),
                        values.getLong(width));
            });
        });
        return like.replacedBy(rows);
    }

    private static String raw(int ordinal) {
        return "_dbload_" + ordinal;
    }
}
