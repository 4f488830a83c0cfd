package io.dbload.job.runtime;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.ColumnType;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.PackedRows;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RowCodec;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TablePreview;
import io.dbload.job.spi.TableSchema;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.WriteRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Reads the first rows of each target, and shows how they would be stored. It writes nothing, and runs no checks. */
public final class LoadPreview {

    private static final int ROWS = 5;

    /**
     * @param column the name in the target, or null if the column is left out
     * @param values the column's values in the first rows
     */
    public record ColumnPreview(
            String field,
            String sourceType,
            @Nullable String column,
            String targetType,
            boolean isNew,
            List<TablePreview.Cell> values) {}

    /**
     * @param unfilled the table's columns that get no values
     * @param badRows why some of the first rows cannot be read
     */
    public record Target(
            String name,
            boolean createsTable,
            List<ColumnPreview> columns,
            List<String> unfilled,
            List<String> badRows,
            List<String> warnings) {}

    private LoadPreview() {}

    /** @throws LoadException for what would fail the load before it writes */
    public static List<Target> of(Job job, Connectors connectors, Workspace workspace, TaskRunner runner) {
        try (OpenLoad load = new OpenLoad(job, connectors, workspace)) {
            load.sinks().forEach(SinkLoad::checkLedgers);
            return load.sinks().stream()
                    .flatMap(sink -> sink.pending().stream()
                            .filter(target -> target.copy() == null)
                            .map(target -> sink.preview(target, runner)))
                    .toList();
        }
    }

    static <T extends ColumnType> Target of(
            LoadTarget target, TablePreview<T> table, Pipeline pipeline, SourceCheckpoint checkpoint, TaskRunner runner)
            throws Exception {
        TableSchema<T> before = table.schema(List.of());
        boolean makesColumns = before.columns().isEmpty()
                || target.spec().schemaPolicy() == SchemaPolicy.EVOLVE
                || target.spec().postgres() == null;
        Source.ReadOptions options = new Source.ReadOptions(target.plan().partitions(), makesColumns, false);
        Rows read = pipeline.read(target.spec(), checkpoint, runner, options, () -> before)
                .orElseThrow()
                .rows();
        WriteRequest<T> request = ColumnMapper.map(target, table, read, checkpoint);
        Rows rows = request.rows();
        List<InternalRow> values = new ArrayList<>();
        List<String> badRows = new ArrayList<>();
        for (SourceRow row : firstRows(rows, runner)) {
            SourceRow.ParseError error = row.parseError();
            if (error == null) {
                values.add(row.values());
            } else {
                badRows.add(new Reject(row.origin(), error.column(), error.reason(), "").describe(rows.origins()));
            }
        }
        ColumnMapping<T> mapping = request.mapping();
        Map<Integer, ColumnMapping.Link<T>> links = mapping.links().stream()
                .filter(link -> link.role() != ColumnMapping.Role.HELPER)
                .collect(Collectors.toMap(ColumnMapping.Link::ordinal, link -> link));
        List<ColumnPreview> columns = new ArrayList<>();
        for (int i = 0; i < rows.fields().size(); i++) {
            Field field = rows.fields().get(i);
            ColumnMapping.Link<T> link = links.get(i);
            columns.add(
                    link == null
                            ? new ColumnPreview(field.name(), typeOf(field), null, "", false, List.of())
                            : new ColumnPreview(
                                    field.name(),
                                    typeOf(field),
                                    link.name(),
                                    link.type().display(),
                                    link.role() == ColumnMapping.Role.ADDED,
                                    table.stored(link, values)));
        }
        return new Target(
                target.name(),
                mapping.createsTable(),
                columns,
                mapping.missing().stream().map(TargetColumn::name).toList(),
                badRows,
                List.copyOf(pipeline.warnings()));
    }

    private static List<SourceRow> firstRows(Rows rows, TaskRunner runner) {
        Partitions<InternalRow> packed = PackedRows.pack(rows);
        List<DataType> types = PackedRows.types(rows.fields());
        List<SourceRow> first = new ArrayList<>();
        for (int i = 0; i < packed.count() && first.size() < ROWS; i++) {
            int wanted = ROWS - first.size();
            runner.run(packed.select(i), (context, items) -> {
                        UnsafeProjection copy = RowCodec.copier(types);
                        ArrayList<InternalRow> taken = new ArrayList<>();
                        while (taken.size() < wanted && items.hasNext()) {
                            taken.add(copy.apply(items.next()).copy());
                        }
                        return taken;
                    })
                    .get(0)
                    .forEach(row ->
                            first.add(PackedRows.unpack(row, rows.fields().size(), new SourceRow())));
        }
        return first;
    }

    private static String typeOf(Field field) {
        if (field.declared() != null) {
            return field.declared();
        }
        if (!(field.type() instanceof StringType)) {
            return field.type().simpleString();
        }
        return field.kind() == InferredType.UNKNOWN
                ? "empty"
                : field.kind().name().toLowerCase(Locale.ROOT);
    }
}
