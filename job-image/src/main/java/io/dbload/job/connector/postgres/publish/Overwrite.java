package io.dbload.job.connector.postgres.publish;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.OverwriteBy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.ColumnEquality;
import io.dbload.job.connector.postgres.catalog.ReferencingTables;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.UniqueIndex;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.ledger.Locks;
import io.dbload.job.connector.postgres.schema.SparkCondition;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** Replaces the rows of a table, or of a slice of it. The table's definition and all other tables stay unchanged. */
final class Overwrite implements StagedLoad.Change {
    private final Session db;
    private final WriteContext context;
    private final Table table;
    private final Optional<SparkCondition> slice;
    private final StagedRowMover mover;
    private final CascadeGuard guard;

    private Overwrite(
            Session db, WriteContext context, Table table, Optional<SparkCondition> slice, StagedRowMover mover) {
        this.db = db;
        this.context = context;
        this.table = table;
        this.slice = slice;
        this.mover = mover;
        this.guard = new CascadeGuard(db, table.name());
    }

    /**
     * Chooses how to overwrite. Rows that foreign keys refer to must stay in place, so they are updated by key instead
     * of being replaced.
     */
    static StagedLoad.Change of(
            Session db,
            WriteContext context,
            Table table,
            StagingTable staging,
            Optional<SparkCondition> slice,
            StagedRowMover mover)
            throws SQLException {
        boolean referenced = ReferencingTables.any(db, table.name()) || (slice.isPresent() && table.refersToItself());
        List<String> key = referenced ? key(db, context, table, staging) : List.of();
        return key.isEmpty()
                ? new Overwrite(db, context, table, slice, mover)
                : new KeyedOverwrite(db, context, table, staging, Condition.of(slice), mover, key);
    }

    @Override
    public void clear() throws SQLException {
        if (slice.isEmpty() && truncates(db, context.spec(), table)) {
            Locks.withRetries(db, table.name(), () -> db.execute("TRUNCATE " + table.only()));
            return;
        }
        Condition old = Condition.of(slice);
        guard.require(() -> guard.delete(() -> {
            db.execute("SET CONSTRAINTS ALL DEFERRED");
            return mover.deleteWhere(table.only(), old.sql(), old.values());
        }));
    }

    @Override
    public void fill() throws SQLException {
        guard.require(() -> guard.write(List.of(), mover::insert));
    }

    /** Returns whether an overwrite of the whole table empties it with TRUNCATE. */
    static boolean truncates(Session db, TargetSpec spec, Table table) throws SQLException {
        return !ReferencingTables.any(db, table.name()) && mayTruncate(db, spec, table);
    }

    /** Returns whether TRUNCATE is safe to use. It bypasses policies, and a publication may not replicate it. */
    static boolean mayTruncate(Session db, TargetSpec spec, Table table) throws SQLException {
        return spec.requirePostgres().overwriteBy() != OverwriteBy.DELETE
                && !table.isView()
                && table.kind() != 'f'
                && !table.rowSecurity()
                && db.queryBoolean("""
        SELECT has_table_privilege(t, 'TRUNCATE') AND NOT EXISTS (
          SELECT FROM pg_publication JOIN pg_publication_tables USING (pubname)
          JOIN pg_namespace n ON nspname = schemaname JOIN pg_class p ON relnamespace = n.oid AND relname = tablename
          WHERE NOT pubtruncate AND (p.oid = t OR p.oid IN (SELECT relid FROM pg_partition_tree(t)))
          OR p.oid <> t AND p.oid IN (SELECT relid FROM pg_partition_ancestors(t)))
        FROM CAST(? AS regclass) t""", table.name().sql());
    }

    /**
     * Returns the key to update rows by. It is empty if the source has no key of the table, and then the old rows can
     * be deleted only if nothing refers to them.
     */
    private static List<String> key(Session db, WriteContext context, Table table, StagingTable staging)
            throws SQLException {
        Optional<List<String>> referenced =
                context.spec().key() == null ? keyOfRenumberedRows(db, context, table, staging) : Optional.empty();
        if (referenced.isPresent()) {
            return referenced.get();
        }
        Stream<List<String>> keys = context.spec().key() != null
                ? Stream.of(context.mapping().key(context.spec()))
                : Stream.concat(
                        Stream.of(table.primaryKey()),
                        UniqueIndex.allOf(db, table.name()).stream()
                                .filter(UniqueIndex::referenced)
                                .map(UniqueIndex::keyColumns));
        return keys.filter(
                        key -> !key.isEmpty() && context.mapping().columnNames().containsAll(key))
                .findFirst()
                .orElse(List.of());
    }

    /**
     * Returns the referenced key, if the source gives a row with that key a new primary key that nothing refers to.
     * Matching by primary key would delete that row, which a foreign key with an ON DELETE action rules out.
     */
    private static Optional<List<String>> keyOfRenumberedRows(
            Session db, WriteContext context, Table table, StagingTable staging) throws SQLException {
        List<String> primary = table.primaryKey();
        List<List<String>> referenced = UniqueIndex.allOf(db, table.name()).stream()
                .filter(UniqueIndex::referenced)
                .map(UniqueIndex::keyColumns)
                .toList();
        if (referenced.size() != 1
                || primary.isEmpty()
                || referenced.get(0).containsAll(primary)
                || !context.mapping().columnNames().containsAll(primary)
                || !context.mapping().columnNames().containsAll(referenced.get(0))
                || table.columns().stream().anyMatch(Column::alwaysIdentity)
                || !ReferencingTables.actOnDelete(db, table.name())) {
            return Optional.empty();
        }
        ColumnEquality equality = ColumnEquality.of(db, table.name());
        Function<List<String>, String> exists = key -> key.stream()
                .map(column -> equality.equal(column, "t." + Sql.quote(column), staging.value(column)))
                .collect(joining(" AND ", "EXISTS (SELECT FROM " + table.only() + " t WHERE ", ")"));
        return db.queryBoolean("SELECT true FROM %s %s WHERE %s AND NOT %s LIMIT 1"
                        .formatted(
                                staging.sql(), staging.alias(), exists.apply(referenced.get(0)), exists.apply(primary)))
                ? Optional.of(referenced.get(0))
                : Optional.empty();
    }
}
