package io.dbload.job.connector.jdbc.changes;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.Json;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.jdbc.JdbcColumn;
import io.dbload.job.connector.jdbc.PostgresColumns;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Chooses the fields that a target gets of a table. They are the same for its copy and for its changes. */
final class SelectedColumns {
    private final SourceSpec source;
    private final PostgresColumns types;

    SelectedColumns(SourceSpec source, SourceServer server) {
        this.source = source;
        this.types = new PostgresColumns(server.connection());
    }

    List<JdbcColumn> fields(SourceTable table) throws SQLException {
        List<JdbcColumn> fields = new ArrayList<>();
        for (TableShape.Column column : selected(table)) {
            if (!column.generated()) {
                fields.add(types.ofTable(column.name(), column.type(), column.modifier(), column.dimensions()));
            }
        }
        return fields;
    }

    /** Returns the fields, and after them as text the columns that only an earlier shape has. Changes may still have values for those. */
    List<JdbcColumn> fieldsSince(SourceTable table, TableShape earlier) throws SQLException {
        List<JdbcColumn> fields = fields(table);
        earlier.columns().stream()
                .filter(old -> source.columns() == null
                        && !old.generated()
                        && table.shape().columns().stream()
                                .noneMatch(now -> now.name().equals(old.name())))
                .forEach(old -> fields.add(JdbcColumn.text(old.name(), InferredType.TEXT)));
        return fields;
    }

    List<String> generated(SourceTable table) {
        return selected(table).stream()
                .filter(TableShape.Column::generated)
                .map(TableShape.Column::name)
                .toList();
    }

    /** Returns the ordinals of the key among some fields. */
    static int[] key(SourceTable table, List<JdbcColumn> fields) {
        List<String> names =
                fields.stream().map(column -> column.field().name()).toList();
        if (!names.containsAll(table.shape().key())) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "columns must include the key of %s (%s), by which its log identifies a row."
                            .formatted(
                                    table.name(),
                                    String.join(", ", table.shape().key())));
        }
        return table.shape().key().stream().mapToInt(names::indexOf).toArray();
    }

    /** Returns the source that copies a table's fields. */
    SourceSpec copySpec(SourceTable table) {
        ObjectNode spec =
                ((ObjectNode) Json.tree(source)).put("name", table.name().toString());
        spec.withObject("/jdbc").put("table", table.name().sql()).remove("tables");
        spec.set(
                "columns",
                Json.tree(selected(table).stream()
                        .filter(column -> !column.generated())
                        .map(TableShape.Column::name)
                        .toList()));
        return Json.convert(spec, SourceSpec.class);
    }

    private List<TableShape.Column> selected(SourceTable table) {
        List<TableShape.Column> all = table.shape().columns();
        List<String> names = all.stream().map(TableShape.Column::name).toList();
        return source.columns() == null
                ? all
                : source.columns().stream()
                        .map(name -> all.get(names.indexOf(NameMatcher.require(name, names, "columns"))))
                        .distinct()
                        .toList();
    }
}
