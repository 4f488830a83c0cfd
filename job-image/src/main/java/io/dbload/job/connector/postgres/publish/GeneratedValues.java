package io.dbload.job.connector.postgres.publish;

import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Reject;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** Finds the staged rows for which an existing table of a copy would generate another value than the source has. */
final class GeneratedValues {
    private static final String UNDEFINED_COLUMN = "42703";

    private final TableName target;

    /** For each generated column, the staging table's column that is computed in the same way. */
    private final Map<String, String> computed = new LinkedHashMap<>();

    /** Call it while the staging table is empty. It has the source's values under the generated columns' own names. */
    GeneratedValues(Session db, WriteContext context, TableName staging) throws SQLException {
        this.target = context.name();
        for (ColumnMapping.Link<PgColumnType> link : context.mapping().links()) {
            if (context.table()
                    .flatMap(table -> table.column(link.name()))
                    .filter(Column::generated)
                    .isPresent()) {
                addComputedColumn(db, staging, link);
            }
        }
    }

    void rejectDifferent(StagingTable staging) throws SQLException {
        for (Map.Entry<String, String> column : computed.entrySet()) {
            String name = Sql.quote(column.getKey());
            staging.rejectWhere(
                    name + "::text IS DISTINCT FROM " + column.getValue() + "::text",
                    new Object[0],
                    column.getKey(),
                    "the table would generate another value than the source has (to store the source's, run ALTER TABLE %s ALTER %s DROP EXPRESSION)"
                            .formatted(target, name));
        }
    }

    /** An expression that needs a column which only the target has cannot be meant to give the source's value. */
    private void addComputedColumn(Session db, TableName staging, ColumnMapping.Link<PgColumnType> link)
            throws SQLException {
        String expression = db.text("""
                SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum
                WHERE adrelid = ?::regclass AND attname = ?""", target.sql(), link.name()).orElseThrow();
        String name = Reject.OWN_PREFIX + "computed_" + computed.size();
        Optional<SQLException> refusal =
                db.withSavepoint(() -> db.execute("ALTER TABLE %s ADD %s %s GENERATED ALWAYS AS (%s) STORED"
                        .formatted(staging.sql(), name, link.type().staged(), expression)));
        if (refusal.isEmpty()) {
            computed.put(link.name(), name);
        } else if (!SqlErrors.is(refusal.get(), UNDEFINED_COLUMN)) {
            throw refusal.get();
        }
    }
}
