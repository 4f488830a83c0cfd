package io.dbload.job.spark;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.PackedRows;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.SqlEngine;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.TableScan;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Iterators;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/**
 * Converts rows to Spark SQL tables and back. Rows that are only filtered keep their original text and origins.
 *
 * @param subject how error messages refer to the rows
 */
record SqlTables(SparkRunner runner, String subject) {
    static final String ORIGIN = "_dbload_origin";
    private static final String PARSE_ERROR = "_dbload_parse_error";

    /** Filters rows by a condition. Rows with a parse error pass the filter, so that the target can reject them. */
    Rows filter(Rows rows, String condition) {
        Dataset<Row> packed = pack(rows);
        Column[] own = Stream.of(packed.columns()).map(SqlText::column).toArray(Column[]::new);
        Dataset<Row> both = typed(packed, rows, own);
        Dataset<Row> filtered = SqlText.analyzed(
                "where of " + subject,
                () -> both.where(col(PARSE_ERROR).isNotNull().or(expr(condition))));
        return PackedRows.unpack(rows, runner.toPartitions(filtered.select(own)));
    }

    /** Returns a source as a table for a query, with a type for each column. */
    Dataset<Row> table(SqlEngine.SourceTable source) {
        if (source.scan() == null) {
            Rows rows = source.rows().get();
            return typed(pack(failOnParseErrors(rows)), rows);
        }
        Dataset<Row> scanned =
                source.scan() instanceof TableScan.OfFiles files ? scan(files) : ((DatasetScan) source.scan()).table();
        String where = source.spec().where();
        return (where == null ? scanned : scanned.where(where))
                .select(source.fields().stream()
                        .map(field -> SqlText.column(field.name()))
                        .toArray(Column[]::new));
    }

    /** Materializes a query, and restores the types of its columns. */
    Dataset<Row> materialize(QueryResult result) {
        String[] raw = IntStream.range(0, result.fields().size())
                .mapToObj(SqlTables::raw)
                .toArray(String[]::new);
        return typed(runner.materialize(result.table().toDF(raw)), result.fields());
    }

    /** Returns the rows that have no parse error as a typed table, with their origins. */
    Dataset<Row> tableWithOrigins(Rows rows) {
        return typed(pack(rows).where(col(PARSE_ERROR).isNull()), rows, col(ORIGIN));
    }

    private Dataset<Row> scan(TableScan.OfFiles files) {
        runner.enableCaseSensitivityFor(List.of(files.schema().fieldNames()));
        Dataset<Row> table = runner.session()
                .read()
                .format(files.format())
                .options(files.options())
                .option("__globPaths__", false)
                .option("recursiveFileLookup", true)
                .schema(files.schema())
                .load(files.paths().toArray(String[]::new));
        if (table.inputFiles().length != files.paths().size()) {
            throw StorageErrors.changed("A file of " + subject, null);
        }
        return Pushdown.guarded(table, column -> files.unfilterable().contains(column.name()));
    }

    private Dataset<Row> typed(Dataset<Row> packed, Rows rows, Column... more) {
        runner.enableCaseSensitivityFor(rows.fields().stream().map(Field::name).toList());
        return typed(packed, rows.fields(), more);
    }

    private Dataset<Row> typed(Dataset<Row> packed, List<Field> fields, Column... more) {
        Stream<Column> columns = IntStream.range(0, fields.size())
                .mapToObj(i -> SqlTypes.typed(runner, packed, col(raw(i)), fields.get(i), subject)
                        .as(fields.get(i).name()));
        return packed.select(Stream.concat(columns, Stream.of(more)).toArray(Column[]::new));
    }

    private Dataset<Row> pack(Rows rows) {
        int width = rows.fields().size();
        List<DataType> types = PackedRows.types(rows.fields());
        StructType schema = new StructType();
        for (int i = 0; i < types.size(); i++) {
            schema = schema.add(i < width ? raw(i) : i == width ? ORIGIN : PARSE_ERROR, types.get(i));
        }
        return runner.toDataset(PackedRows.pack(rows), schema);
    }

    /** Fails on a row with a parse error, which a query cannot represent. */
    private static Rows failOnParseErrors(Rows rows) {
        Origins origins = rows.origins();
        return rows.replacedBy(rows.partitions()
                .transform((partition, items) -> Iterators.map(items, row -> {
                    SourceRow.ParseError error = row.parseError();
                    if (error != null) {
                        throw new LoadException(
                                ErrorCode.BAD_ROW,
                                origins.describe(row.origin()) + ": " + error.reason()
                                        + ". Nothing was written. A row that cannot be read cannot pass through SQL, so fix it.");
                    }
                    return row;
                })));
    }

    private static String raw(int ordinal) {
        return "_dbload_" + ordinal;
    }
}
