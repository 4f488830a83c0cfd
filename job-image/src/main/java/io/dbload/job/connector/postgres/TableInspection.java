package io.dbload.job.connector.postgres;

import io.dbload.api.spec.Method;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetFacts;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableDefinition;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.connector.postgres.publish.Mirror;
import io.dbload.job.connector.postgres.publish.TableSwap;
import io.dbload.job.connector.postgres.send.S3Staging;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import java.sql.SQLException;
import java.util.Optional;

/** The state of one target's table, and what its database supports, at one moment. */
record TableInspection(Ledger ledger, Optional<Table> table, TargetFacts facts) {
    /**
     * Inspects a target.
     *
     * @param hasOtherTargets whether other targets are published in the same transaction
     * @param mayBeBulk whether the load may be a bulk load. If not, the check for a blank table is skipped
     */
    static TableInspection of(Session db, Ledger ledger, LoadTarget target, boolean hasOtherTargets, boolean mayBeBulk)
            throws SQLException {
        TargetSpec spec = target.spec();
        if (db.queryBoolean("SELECT current_setting('transaction_read_only')::boolean")) {
            throw new LoadException(
                    ErrorCode.CONNECTION_FAILED,
                    "The server is read-only, as a standby is. Name the primary in the secret.");
        }
        Optional<Table> table = Table.describe(db, ledger.table());
        if (table.isPresent() && "rpvf".indexOf(table.get().kind()) < 0) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    ledger.table() + " is neither a table nor a view that can be written to.");
        }
        if (table.isPresent() && target.isMirror() && target.job().plan() == null) {
            Mirror.needsReplicaRole(db, table.get());
        }
        // A new table of a database is filled under another name, unless it must keep rows from its indexes.
        boolean publishesWithOthers =
                target.copy() == null ? hasOtherTargets : table.isPresent() || spec.maxRejects() > 0;
        Optional<String> s3CopyRefusal =
                spec.requirePostgres().method() == Method.S3_COPY ? S3Staging.refusal(db) : Optional.empty();
        boolean blank = mayBeBulk
                && !publishesWithOthers
                && table.isPresent()
                && spec.modeOrDefault() == Mode.APPEND
                && isBlankAndSwappable(db, ledger, table.get());
        TargetFacts facts = new TargetFacts(
                table.isPresent(),
                freeConnections(db),
                table.flatMap(Table::copyRefusal).orElse(null),
                s3CopyRefusal.orElse(null),
                publishesWithOthers
                        ? "the targets of one database publish together"
                        : stagingReason(db, ledger.table(), table, spec.modeOrDefault())
                                .orElse(null),
                blank ? true : null);
        return new TableInspection(ledger, table, facts);
    }

    private static Optional<String> stagingReason(Session db, TableName name, Optional<Table> table, Mode mode)
            throws SQLException {
        if (table.isEmpty()) {
            boolean published = db.queryBoolean("SELECT bool_or(puballtables) FROM pg_publication")
                    || (new TableName("pg_catalog", "pg_publication_namespace").exists(db)
                            && db.queryBoolean(
                                    "SELECT true FROM pg_publication_namespace JOIN pg_namespace n ON n.oid = pnnspid WHERE nspname = ?",
                                    name.schema()));
            return published
                    ? Optional.of("a publication would replicate the table while it is filled under a temporary name")
                    : Optional.empty();
        }
        if (mode == Mode.OVERWRITE) {
            return TableSwap.obstacle(db, name);
        }
        if (table.get().refersToItself()
                || db.queryBoolean(
                        "SELECT true FROM pg_trigger WHERE tgrelid = ?::regclass AND tgdeferrable AND NOT tgisinternal",
                        name.sql())) {
            return Optional.of("a constraint may need the rows of a later batch");
        }
        return table.get().hasRules() ? Optional.of("the table has rules, which COPY would bypass") : Optional.empty();
    }

    private static boolean isBlankAndSwappable(Session db, Ledger ledger, Table table) throws SQLException {
        return table.kind() == 'r'
                && !table.rowSecurity()
                && TableDefinition.blank(db, table.name())
                && TableSwap.obstacle(db, table.name()).isEmpty()
                && db.queryBoolean(
                        "SELECT has_schema_privilege(oid, 'CREATE') FROM pg_namespace WHERE nspname = ?",
                        ledger.schema());
    }

    /**
     * Returns the number of connections that the limits of the server, the database and the role all still allow. This
     * connection counts as free.
     */
    private static int freeConnections(Session db) throws SQLException {
        return (int) db.number("""
                SELECT greatest(0, 1 + least(
                  current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int
                    - (SELECT sum(numbackends) FROM pg_stat_database),
                  (SELECT nullif(datconnlimit, -1) - (SELECT count(*) FROM pg_stat_activity WHERE datid = d.oid) FROM pg_database d WHERE datname = current_database()),
                  (SELECT nullif(rolconnlimit, -1) - (SELECT count(*) FROM pg_stat_activity WHERE usesysid = r.oid) FROM pg_roles r WHERE rolname = session_user)))""");
    }
}
