package io.dbload.job.connector.postgres.publish;

import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.ColumnEquality;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.connect.ReplicaRole;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.changes.ChangeColumns;
import io.dbload.job.spi.changes.TableChanges;
import java.sql.SQLException;
import java.util.List;
import java.util.function.UnaryOperator;

/**
 * Applies a batch of a source's changes to its mirror. The staged rows are the last version of each key, so only their
 * sum satisfies the source's constraints. Foreign keys and triggers are therefore off, as for a subscription.
 */
public final class Mirror implements StagedLoad.Change {
    private final Session db;
    private final WriteContext context;
    private final Table table;
    private final StagingTable staging;
    private final StagedRowMover mover;
    private final ColumnMapping<PgColumnType> mapping;
    private final List<String> key;
    private final ColumnEquality equality;
    private final boolean asReplica;

    Mirror(Session db, WriteContext context, Table table, StagingTable staging, StagedRowMover mover)
            throws SQLException {
        this.db = db;
        this.context = context;
        this.table = table;
        this.staging = staging;
        this.mover = mover;
        this.mapping = context.mapping();
        this.key = mapping.key(context.spec());
        this.equality = ColumnEquality.of(db, table.name());
        this.asReplica = needsReplicaRole(db, table);
    }

    /** Returns whether the table has something that must be turned off, and fails if the role may not do that. */
    public static boolean needsReplicaRole(Session db, Table table) throws SQLException {
        if (table.isView() || table.rowSecurity()) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    table.name() + " cannot be a mirror, because it is a view or row-level security applies to it.");
        }
        boolean needed = table.hasRules() || db.queryBoolean("""
                SELECT true FROM pg_trigger LEFT JOIN pg_constraint k ON k.oid = tgconstraint, CAST(? AS regclass) t
                WHERE tgenabled = 'O' AND coalesce(contype, 't') IN ('f', 't') AND (tgrelid = t OR tgrelid IN (SELECT relid FROM pg_partition_tree(t))) LIMIT 1""", table.name().sql());
        if (needed && !ReplicaRole.isAllowed(db)) {
            throw new LoadException(
                    ErrorCode.PERMISSION_DENIED,
                    "%s has foreign keys or triggers, which must not act on a mirror's rows. Drop them, or run: %s;"
                            .formatted(table.name(), ReplicaRole.grant(db)));
        }
        return needed;
    }

    /** Fails if a generated column of the source has become a plain one, as when the target refuses its expression. */
    static void checkGeneratedColumns(Session db, WriteContext context) throws SQLException {
        List<String> generated = context.request()
                .target()
                .changes()
                .map(TableChanges::generatedColumns)
                .orElse(List.of());
        for (Column column : generated.isEmpty() ? List.<Column>of() : Column.allOf(db, context.name())) {
            if (generated.contains(column.name()) && !column.generated()) {
                throw new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        "The source generates the column %s, so its log lacks the values, and %s cannot compute them. Nothing was written. Create the table without that column, and set schemaPolicy to ignoreExtra."
                                .formatted(Json.write(column.name()), context.name()));
            }
        }
    }

    @Override
    public void fill() throws SQLException {
        if (asReplica) {
            ReplicaRole.run(db, this::apply);
        } else {
            apply();
        }
    }

    private void apply() throws SQLException {
        if (context.spec().modeOrDefault() == Mode.OVERWRITE) {
            mover.deleteWhere(table.only(), "true");
            mover.insert();
            return;
        }
        if (staging.rowCount() == 0) {
            return;
        }
        db.execute("ANALYZE " + staging.sql() + " (" + Sql.quote(key) + ", " + ChangeColumns.DELETES + ")");
        fillUnchanged();
        deleteStaged("s." + ChangeColumns.DELETES);
        // An update fails where unique values change places, and cannot set an identity column.
        List<String> values = mapping.columnNames().stream()
                .filter(column -> !key.contains(column))
                .toList();
        if (values.stream()
                        .anyMatch(column -> table.column(column).orElseThrow().alwaysIdentity())
                || mover.tryAll((from, to) -> merge(values)).isPresent()) {
            deleteStaged("true");
            staging.drop(ChangeColumns.DELETES);
            mover.insert();
        }
    }

    /** Copies the values that updates have left out from the table, before any of its rows changes. */
    private void fillUnchanged() throws SQLException {
        List<ColumnMapping.Link<PgColumnType>> columns = ChangeColumns.possiblyUnchanged(mapping, key);
        if (columns.isEmpty()) {
            return;
        }
        String marks = "s." + ChangeColumns.UNCHANGED;
        db.execute("UPDATE %s s SET %s, %s = NULL FROM %s t WHERE %s IS NOT NULL AND %s"
                .formatted(
                        staging.sql(),
                        ChangeColumns.fillUnchanged(columns),
                        ChangeColumns.UNCHANGED,
                        table.only(),
                        marks,
                        sameKey(column -> ChangeColumns.original(
                                mapping.link(column, "key").ordinal()))));
        if (db.queryBoolean("SELECT true FROM " + staging.sql() + " s WHERE " + marks + " IS NOT NULL LIMIT 1")) {
            throw ChangeColumns.rowMissing(table.name().toString());
        }
    }

    private void deleteStaged(String condition) throws SQLException {
        mover.deleteWhere(
                table.only(),
                "EXISTS (SELECT FROM %s s WHERE %s AND %s)"
                        .formatted(staging.sql(), condition, sameKey(column -> column)));
    }

    private long merge(List<String> values) throws SQLException {
        String match = sameKey(column -> column);
        String live = "NOT s." + ChangeColumns.DELETES;
        String matched = "SELECT count(*) FROM %s s WHERE %s AND EXISTS (SELECT FROM %s t WHERE %s)"
                .formatted(staging.sql(), live, table.only(), match);
        if (!values.isEmpty()) {
            long updated = db.update("UPDATE %s t SET %s FROM %s s WHERE %s AND %s"
                    .formatted(
                            table.only(),
                            values.stream()
                                    .map(column -> "%1$s = s.%1$s".formatted(Sql.quote(column)))
                                    .collect(joining(", ")),
                            staging.sql(),
                            live,
                            match));
            // A trigger that fires on a replica can skip a row silently.
            if (table.guarded() && updated < db.number(matched)) {
                throw mover.skippedRows("update");
            }
        }
        // The sort finds all missing keys before the first is inserted. A scan of a table that was thought to be empty
        // would otherwise pass over every new row for each next one.
        db.execute("""
                INSERT INTO %1$s (%2$s) OVERRIDING SYSTEM VALUE SELECT * FROM (
                    SELECT %2$s FROM %3$s s WHERE %4$s AND NOT EXISTS (SELECT FROM %5$s t WHERE %6$s) OFFSET 0) missing ORDER BY %7$s""".formatted(
                        table.name().sql(),
                        Sql.quote(mapping.columnNames()),
                        staging.sql(),
                        live,
                        table.only(),
                        match,
                        Sql.quote(key)));
        if (table.guarded()
                && db.number(matched) < db.number("SELECT count(*) FROM " + staging.sql() + " s WHERE " + live)) {
            throw mover.skippedRows("insert");
        }
        return staging.rowCount();
    }

    /** @param staged gives the staged column to compare each column of the key with */
    private String sameKey(UnaryOperator<String> staged) {
        return key.stream()
                .map(column -> equality.equal(column, "t." + Sql.quote(column), "s." + Sql.quote(staged.apply(column))))
                .collect(joining(" AND "));
    }
}
