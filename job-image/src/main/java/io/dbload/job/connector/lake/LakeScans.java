package io.dbload.job.connector.lake;

import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spark.DatasetScan;
import io.dbload.job.spark.Pushdown;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SqlText;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Causes;
import io.dbload.job.util.Iterators;
import java.io.FileNotFoundException;
import java.math.BigDecimal;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.shuffle.FetchFailedException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.IntegerType;
import org.apache.spark.sql.types.LongType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;

/** Reads a lake table, applying the filters that let Spark skip files. */
public final class LakeScans {
    private LakeScans() {}

    public static Rows rows(SparkRunner runner, Dataset<Row> scan, SourceSpec spec, Source.Scope scope, String name) {
        runner.enableCaseSensitivityFor(List.of(scan.columns()));
        Dataset<Row> table = Pushdown.guarded(scan);
        List<Field> all = fields(table);
        Dataset<Row> narrowed = spec.where() == null
                ? table
                : SqlText.analyzed("where of " + spec.nameOrDefault(), () -> table.where(spec.where()));
        if (scope.since() != null) {
            narrowed = narrowed.where(since(
                    all.get(NameMatcher.ordinal(scope.since().column(), all, "incremental.column")),
                    scope.since().position()));
        }
        Dataset<Row> filtered = narrowed;
        // An incremental load reads every column, because a row's hash covers all of them.
        if (spec.columns() != null && spec.incremental() == null) {
            narrowed = narrowed.select(spec.columns().stream()
                    .map(column ->
                            all.get(NameMatcher.ordinal(column, all, "columns")).name())
                    .distinct()
                    .map(SqlText::column)
                    .toArray(Column[]::new));
        }
        try {
            return Rows.numbered(
                    fields(narrowed),
                    runner.toPartitions(narrowed).transform((partition, rows) -> explainFailures(rows, name)),
                    name,
                    new DatasetScan(filtered));
        } catch (RuntimeException e) {
            throw explain(name, e);
        }
    }

    private static Iterator<InternalRow> explainFailures(Iterator<InternalRow> rows, String name) {
        return Iterators.untilNull(() -> {
            try {
                return rows.hasNext() ? rows.next() : null;
            } catch (Exception e) { // Scala throws checked exceptions without declaring them.
                if (TaskContext.get().isInterrupted() || Causes.has(e, FetchFailedException.class)) {
                    throw e; // Spark itself handles a killed task or a lost shuffle.
                }
                throw explain(name, e);
            }
        });
    }

    /**
     * Translates a read failure. A value on which {@code where} fails is a bad row, and any other failure is attributed
     * to the table's files.
     */
    private static LoadException explain(String name, Exception failure) {
        LoadException known = LoadException.of(failure);
        if (known.code() != ErrorCode.INTERNAL) {
            return known;
        }
        return Causes.has(failure, FileNotFoundException.class)
                ? StorageErrors.changed("A file of " + name + " (" + Causes.describe(failure) + ")", failure)
                : StorageErrors.ofReading(name, failure);
    }

    private static List<Field> fields(Dataset<Row> table) {
        return Stream.of(table.schema().fields())
                .map(field -> Field.typed(field.name(), field.dataType()))
                .toList();
    }

    /**
     * Returns a filter for the rows from a watermark position on. NULL passes the filter, so that it is reported as a
     * bad row.
     */
    private static Column since(Field field, BigDecimal position) {
        Column column = SqlText.column(field.name());
        Object bound;
        if (field.type() instanceof DateType) {
            bound = DateTimeUtils.microsToLocalDateTime(position.longValue()).toLocalDate();
        } else if (field.type() instanceof TimestampType) {
            bound = DateTimeUtils.microsToInstant(position.longValue());
        } else if (field.type() instanceof TimestampNTZType) {
            bound = DateTimeUtils.microsToLocalDateTime(position.longValue());
        } else if (field.type() instanceof LongType || field.type() instanceof IntegerType) {
            bound = position.max(BigDecimal.valueOf(Long.MIN_VALUE)).longValue();
        } else {
            return functions.lit(true);
        }
        return column.isNull().or(column.geq(functions.lit(bound)));
    }
}
