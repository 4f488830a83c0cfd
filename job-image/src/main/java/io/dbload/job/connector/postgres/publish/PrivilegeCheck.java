package io.dbload.job.connector.postgres.publish;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Publish;
import io.dbload.job.connector.postgres.catalog.ReferencingTables;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Checks up front that the role has the privileges that the load needs, and says what to grant if it does not. */
public final class PrivilegeCheck {
    private PrivilegeCheck() {}

    public static void check(Session db, Ledger ledger, LoadTarget target, Optional<Table> table, Publish publish)
            throws SQLException {
        List<String> problems = new ArrayList<>();
        if (table.isEmpty()) {
            lackOfCreate(db, ledger.table().schema(), "the table " + ledger.table(), "")
                    .ifPresent(problems::add);
        } else {
            List<String> lacking = new ArrayList<>();
            for (String privilege : requiredPrivileges(db, target, table.get())) {
                if (!has(db, ledger.table(), privilege)) {
                    lacking.add(privilege);
                }
            }
            if (!lacking.isEmpty()) {
                String grant = String.join(", ", lacking) + " ON " + ledger.table();
                problems.add(withGrant(
                        db, "The role lacks " + String.join(", ", lacking) + " on " + ledger.table() + ".", grant));
            }
        }
        boolean alreadyChecked =
                table.isEmpty() && ledger.schema().equals(ledger.table().schema());
        if (!alreadyChecked
                && (publish == Publish.SHADOW
                        || publish == Publish.STAGING
                        || !ledger.ledger().exists(db))) {
            lackOfCreate(
                            db,
                            ledger.schema(),
                            "the ledger and staging tables",
                            " Or set controlSchema to a schema in which it may.")
                    .ifPresent(problems::add);
        }
        if (!problems.isEmpty()) {
            throw new LoadException(ErrorCode.PERMISSION_DENIED, String.join(" ", problems));
        }
    }

    /**
     * Checks the privileges to read and write the ledger. Its tables belong to the role that first loaded into their
     * schema.
     */
    public static void checkLedger(Session db, Ledger ledger, TargetSpec spec) throws SQLException {
        for (String schema : List.of(ledger.table().schema(), ledger.schema())) {
            if (db.queryBoolean(
                    "SELECT NOT has_schema_privilege(oid, 'USAGE') FROM pg_namespace WHERE nspname = ?", schema)) {
                throw missing(
                        db,
                        "The role may not use the schema " + Sql.show(schema) + ".",
                        "USAGE ON SCHEMA " + Sql.show(schema));
            }
        }
        requireAll(db, "SELECT, INSERT, UPDATE", List.of(ledger.ledger(), ledger.runs()));
        requireAll(db, "SELECT, INSERT, DELETE", List.of(ledger.parts()));
        if (spec.maxRejects() > 0) {
            requireAll(db, "SELECT, INSERT", List.of(ledger.rejects()));
        }
    }

    private static void requireAll(Session db, String privileges, List<TableName> tables) throws SQLException {
        String grant =
                privileges + " ON " + tables.stream().map(TableName::toString).collect(joining(", "));
        for (TableName table : tables) {
            for (String privilege : table.exists(db) ? privileges.split(", ") : new String[0]) {
                if (!has(db, table, privilege)) {
                    throw missing(db, "The role lacks " + privilege + " on " + table + ".", grant);
                }
            }
        }
    }

    /**
     * Returns the error for a missing privilege.
     *
     * @param grant the text that follows GRANT in the statement that would fix it
     */
    static LoadException missing(Session db, String problem, String grant) throws SQLException {
        return new LoadException(ErrorCode.PERMISSION_DENIED, withGrant(db, problem, grant));
    }

    private static String withGrant(Session db, String problem, String grant) throws SQLException {
        String role = db.text("SELECT quote_ident(current_user)").orElseThrow();
        return problem + " Run: GRANT " + grant + " TO " + role + ";";
    }

    private static List<String> requiredPrivileges(Session db, LoadTarget target, Table table) throws SQLException {
        TargetSpec spec = target.spec();
        return switch (spec.modeOrDefault()) {
            case APPEND, IGNORE, ERROR_IF_EXISTS -> List.of("INSERT");
            case REPLACE_WHERE -> List.of("INSERT", "SELECT", "DELETE");
            case UPSERT ->
                spec.deleteWhen() == null && !target.isMirror()
                        ? List.of("INSERT", "SELECT", "UPDATE")
                        : List.of("INSERT", "SELECT", "UPDATE", "DELETE");
            case OVERWRITE ->
                ReferencingTables.any(db, table.name())
                        ? List.of("INSERT", "SELECT", "UPDATE", "DELETE")
                        : Overwrite.mayTruncate(db, spec, table) ? List.of("INSERT") : List.of("INSERT", "DELETE");
        };
    }

    private static boolean has(Session db, TableName table, String privilege) throws SQLException {
        String function = privilege.equals("DELETE") ? "has_table_privilege" : "has_any_column_privilege";
        return db.queryBoolean("SELECT " + function + "(?::text, ?)", table.sql(), privilege);
    }

    private static Optional<String> lackOfCreate(Session db, String schema, String what, String alternative)
            throws SQLException {
        Optional<Boolean> allowed = db.first(
                "SELECT has_schema_privilege(oid, 'CREATE') FROM pg_namespace WHERE nspname = ?",
                row -> row.getBoolean(1),
                schema);
        if (allowed.isPresent() && !allowed.get()) {
            return Optional.of(
                    withGrant(db, "The role may not create " + what + ".", "CREATE ON SCHEMA " + Sql.show(schema))
                            + alternative);
        }
        if (allowed.isEmpty() && !db.queryBoolean("SELECT has_database_privilege(current_database(), 'CREATE')")) {
            String database = db.text("SELECT quote_ident(current_database())").orElseThrow();
            return Optional.of(withGrant(
                    db,
                    "The schema " + Sql.show(schema) + " does not exist, and the role may not create it.",
                    "CREATE ON DATABASE " + database));
        }
        return Optional.empty();
    }
}
