package io.dbload.job.connector.postgres.publish;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.Mode;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The constraints that the publishing transaction suspends while it changes the existing tables of a copied database.
 *
 * <ul>
 *   <li>A foreign key between tables that get only new rows is dropped and added again. That lets them be truncated and filled in any order, and checks the key in one pass.
 *   <li>So is a constraint that is NOT VALID here and that the source's rows need not satisfy either, because those rows belong in the copy.
 *   <li>Any other foreign key that is part of a cycle is deferred until all tables have their rows.
 * </ul>
 *
 * A constraint stays in force if the role could not restore it just as it is.
 */
final class PausedConstraints {
    private final Session db;
    private final List<WriteContext> copies;
    private final List<Constraint> dropped = new ArrayList<>();
    private final List<Constraint> deferred = new ArrayList<>();

    /**
     * @param child the position in {@link #copies} of the constraint's table
     * @param parent that of the table that it refers to, which for a check is its own
     */
    private record Constraint(
            String table,
            String name,
            String definition,
            @Nullable String quotedComment,
            boolean valid,
            boolean deferrable,
            int child,
            int parent) {
        String alter(String action) {
            return "ALTER TABLE " + table + " " + action + " CONSTRAINT " + Sql.quote(name) + " ";
        }
    }

    PausedConstraints(Session db, List<StagedLoad> loads) throws SQLException {
        this.db = db;
        this.copies = loads.stream()
                .map(StagedLoad::context)
                .filter(context -> context.isOneOfMany() && context.table().isPresent())
                // No key acts on a mirror, and only a new copy can bring rows that its checks have never seen.
                .filter(context -> !context.isMirror() || context.spec().modeOrDefault() == Mode.OVERWRITE)
                .toList();
        Set<Integer> replaced = new HashSet<>();
        for (int i = 0; i < copies.size(); i++) {
            if (isReplaced(copies.get(i))) {
                replaced.add(i);
            }
        }
        List<Constraint> immediate = new ArrayList<>();
        for (Constraint constraint : candidates()) {
            boolean isKey = constraint.definition().startsWith("FOREIGN KEY");
            if (mayBeBroken(constraint)
                    || (isKey && replaced.containsAll(List.of(constraint.child(), constraint.parent())))) {
                dropped.add(constraint);
            } else if (!constraint.deferrable() && constraint.child() != constraint.parent()) {
                immediate.add(constraint);
            }
        }
        Map<Integer, List<Constraint>> byChild = immediate.stream().collect(Collectors.groupingBy(Constraint::child));
        immediate.stream().filter(key -> isInCycle(key, byChild)).forEach(deferred::add);
    }

    /** Returns the tables whose readers are locked out. */
    List<Table> tables() {
        return Stream.concat(dropped.stream(), deferred.stream())
                .flatMap(constraint -> Stream.of(constraint.child(), constraint.parent()))
                .distinct()
                .map(position -> copies.get(position).table().orElseThrow())
                .toList();
    }

    void pause() throws SQLException {
        for (Constraint constraint : dropped) {
            db.execute(constraint.alter("DROP"));
        }
        for (Constraint key : deferred) {
            db.execute(key.alter("ALTER") + "DEFERRABLE");
        }
    }

    void restore() throws SQLException {
        if (!dropped.isEmpty() || !deferred.isEmpty()) {
            db.execute("SET CONSTRAINTS ALL IMMEDIATE");
        }
        for (Constraint key : deferred) {
            db.execute(key.alter("ALTER") + "NOT DEFERRABLE");
        }
        for (Constraint constraint : dropped) {
            copies.get(constraint.child()).naming(() -> add(constraint));
        }
    }

    private void add(Constraint constraint) throws SQLException {
        db.execute(constraint.alter("ADD") + constraint.definition());
        if (!constraint.valid() && !mayBeBroken(constraint)) {
            // All rows are new, and a key that is NOT VALID still applies to new rows.
            db.rehearse(() -> db.execute(constraint.alter("VALIDATE")));
        }
        if (constraint.quotedComment() != null) {
            db.execute("COMMENT ON CONSTRAINT " + Sql.quote(constraint.name()) + " ON " + constraint.table() + " IS "
                    + constraint.quotedComment());
        }
    }

    /** Returns the foreign keys among the tables, and their checks that are NOT VALID. */
    private List<Constraint> candidates() throws SQLException {
        if (copies.isEmpty()) {
            return List.of();
        }
        return db.list(
                """
                WITH copies AS (SELECT * FROM unnest(?::text[]::regclass[]) WITH ORDINALITY listed (relation, place))
                SELECT conrelid::regclass::text, conname, pg_get_constraintdef(k.oid), quote_literal(obj_description(k.oid, 'pg_constraint')),
                  convalidated, condeferrable, child.place, parent.place
                FROM pg_constraint k CROSS JOIN coalesce(nullif(confrelid, 0), conrelid) referenced
                JOIN copies child ON child.relation = coalesce(pg_partition_root(conrelid), conrelid)
                JOIN copies parent ON parent.relation = coalesce(pg_partition_root(referenced), referenced)
                WHERE (contype = 'f' AND conparentid = 0 OR contype IN ('c', 'n') AND NOT convalidated AND coninhcount = 0)
                  AND NOT EXISTS (SELECT FROM pg_class WHERE oid IN (conrelid, confrelid) AND NOT pg_has_role(relowner, 'USAGE'))
                  AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgconstraint = k.oid AND tgenabled <> 'O')
                  AND NOT EXISTS (SELECT FROM pg_constraint p WHERE p.conparentid = k.oid AND p.conrelid <> k.conrelid AND p.conname <> k.conname)
                ORDER BY k.oid""",
                row -> new Constraint(
                        row.getString(1),
                        row.getString(2),
                        row.getString(3),
                        row.getString(4),
                        row.getBoolean(5),
                        row.getBoolean(6),
                        row.getInt(7) - 1,
                        row.getInt(8) - 1),
                (Object) copies.stream().map(context -> context.name().sql()).toArray(String[]::new));
    }

    /** Returns whether both the source and the copy allow rows that break the constraint. */
    private boolean mayBeBroken(Constraint constraint) {
        TableDescriptor source = requireNonNull(
                        copies.get(constraint.child()).request().target().copy())
                .table();
        return !constraint.valid()
                && source.withPartitions()
                        .flatMap(table -> Stream.concat(
                                table.checks().stream()
                                        .filter(check -> !check.proven())
                                        .map(TableDescriptor.Check::name),
                                table.foreignKeys().stream()
                                        .filter(key -> !key.proven())
                                        .map(TableDescriptor.ForeignKey::name)))
                        .anyMatch(constraint.name()::equals);
    }

    private static boolean isInCycle(Constraint key, Map<Integer, List<Constraint>> keysByChild) {
        Set<Integer> reached = new HashSet<>();
        for (Deque<Integer> next = new ArrayDeque<>(List.of(key.parent())); !next.isEmpty(); ) {
            keysByChild.getOrDefault(next.pop(), List.of()).stream()
                    .map(Constraint::parent)
                    .filter(reached::add)
                    .forEach(next::push);
        }
        return reached.contains(key.child());
    }

    /** A load that sets rows aside needs its keys to find them. */
    private boolean isReplaced(WriteContext context) throws SQLException {
        Table table = context.table().orElseThrow();
        return context.spec().maxRejects() == 0
                && Overwrite.mayTruncate(db, context.spec(), table)
                && (context.spec().modeOrDefault() == Mode.OVERWRITE || isEmpty(table));
    }

    private boolean isEmpty(Table table) throws SQLException {
        return db.queryBoolean(
                        "SELECT has_table_privilege(?::text, 'SELECT')",
                        table.name().sql())
                && db.queryBoolean("SELECT NOT EXISTS (SELECT FROM " + table.only() + ")");
    }
}
