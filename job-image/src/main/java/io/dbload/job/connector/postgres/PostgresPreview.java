package io.dbload.job.connector.postgres;

import io.dbload.api.spec.TargetSpec;
import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.encode.ValueWriters;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.connector.postgres.schema.PostgresSchema;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.TablePreview;
import io.dbload.job.value.BadValueException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;

/** Shows values as a table would store them. They pass through the writers' own checks, and the server prints them. */
record PostgresPreview(TargetSpec spec, Queries queries) implements TablePreview<PgColumnType> {

    /** Runs each query in a transaction of its own. */
    interface Queries {
        <T> T run(CatalogConnection.Use<T> use);
    }

    @Override
    public PostgresSchema schema(List<Field> fields) {
        return queries.run(db -> {
            TableName name = TableName.resolve(db, spec.requirePostgres().table());
            return new PostgresSchema(db, spec, fields, name, Table.describe(db, name), false);
        });
    }

    @Override
    public List<Cell> stored(ColumnMapping.Link<PgColumnType> link, List<InternalRow> rows) {
        return queries.run(db -> {
            PgColumnType column = link.type();
            PgType type = column.resolved() != null && column.widening() == null
                    ? column.resolved()
                    : PgType.named(db, column.staged());
            List<Cell> cells = new ArrayList<>();
            for (InternalRow row : rows) {
                try {
                    String text =
                            ValueWriters.text(link, type, spec.requirePostgres().srid(), row);
                    cells.add(text == null ? Cell.of(null) : printed(db, text, column.staged(), type));
                } catch (BadValueException e) {
                    cells.add(Cell.refused(e.describe(row, link.ordinal(), link.field())));
                }
            }
            return cells;
        });
    }

    /** @param declaration a type that is from the catalog, or that {@link PostgresSchema} has checked */
    private static Cell printed(Session db, String text, String declaration, PgType type) throws SQLException {
        String value = "?::text::" + declaration;
        String sql = type.name().matches("geometry|geography")
                ? "SELECT %s.ST_AsEWKT(%s)".formatted(Sql.quote(type.schema()), value)
                : "SELECT (" + value + ")::text";
        List<String> printed = new ArrayList<>();
        return db.withSavepoint(() -> printed.addAll(db.texts(sql, text)))
                .map(refusal -> Cell.refused(String.valueOf(refusal.getMessage())
                        .lines()
                        .findFirst()
                        .orElse("")
                        .replaceFirst("^ERROR: ", "")))
                .orElseGet(() -> Cell.of(printed.get(0)));
    }
}
