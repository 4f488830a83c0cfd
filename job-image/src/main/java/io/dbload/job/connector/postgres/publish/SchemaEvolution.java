package io.dbload.job.connector.postgres.publish;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.ColumnEquality;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.catalog.TypeBoundSettings;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Locks;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.connector.postgres.schema.Widening;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** The changes that {@code schemaPolicy: evolve} makes to a table, which are derived from the staged rows. */
record SchemaEvolution(TableName table, List<String> changes) {
    /** Plans the changes, and alters the staging table to the types that the target will have. */
    static SchemaEvolution plan(Session db, WriteContext context, TableName staging) throws SQLException {
        List<String> changes = new ArrayList<>();
        List<String> narrowings = new ArrayList<>();
        ColumnEquality equality = ColumnEquality.of(db, context.name());
        for (ColumnMapping.Link<PgColumnType> link : context.mapping().links()) {
            String column = Sql.quote(link.name());
            if (link.role() == ColumnMapping.Role.ADDED) {
                changes.add("ADD " + column + " " + link.type().display());
            } else if (link.role() == ColumnMapping.Role.STORED && link.type().widening() != null) {
                String type = narrowest(db, staging, column, link.type().widening());
                String retype = "ALTER " + column + " TYPE " + type + equality.collate(link.name());
                if (!type.equals(link.type().display())) {
                    // Converting through text keeps a real 0.1 as 0.1, instead of 0.10000000149.
                    changes.add(retype
                            + (link.type().display().equals("real") ? " USING " + column + "::text::" + type : ""));
                }
                if (!type.equals(link.type().staged())) {
                    narrowings.add(retype);
                }
            }
        }
        if (!narrowings.isEmpty()) {
            db.execute("ALTER TABLE " + staging.sql() + " " + String.join(", ", narrowings));
        }
        return new SchemaEvolution(context.name(), changes);
    }

    void apply(Session db) throws SQLException {
        if (!changes.isEmpty()) {
            Locks.withRetries(db, table, () -> {
                TypeBoundSettings settings = TypeBoundSettings.of(db, table);
                alter(db);
                settings.restore(db);
            });
        }
    }

    private void alter(Session db) throws SQLException {
        String statement = "ALTER TABLE " + table.sql() + " " + String.join(", ", changes);
        try {
            db.execute(statement);
        } catch (SQLException e) {
            // PostgreSQL cannot alter a column that a view, a policy, a trigger or a partition key uses.
            if (SqlErrors.is(e, "0A000", "42P16")) {
                throw new LoadException(
                        ErrorCode.TARGET_REFUSED,
                        "The rows need %s, but PostgreSQL says: %s Nothing was written. Change the table by hand, or load values that fit."
                                .formatted(statement, SqlErrors.describe(e)),
                        e);
            }
            throw e;
        }
    }

    private static String narrowest(Session db, TableName staging, String column, Widening widening)
            throws SQLException {
        for (Widening.Step step : widening.narrower()) {
            if (!db.queryBoolean("SELECT true FROM " + staging.sql() + " WHERE "
                    + step.misfit().formatted(column) + " LIMIT 1")) {
                return step.type();
            }
        }
        return widening.widest();
    }
}
