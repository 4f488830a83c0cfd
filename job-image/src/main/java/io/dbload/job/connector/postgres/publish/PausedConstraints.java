package io.dbload.job.connector.postgres.publish;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.Mode;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The foreign keys among tables of a database that all get new rows. They are dropped and added again within the publishing
 * transaction. That lets the tables be truncated and filled in any order, even around a cycle, and checks each key in one pass.
 * So are the checks that old rows need not satisfy on either side.
 */
final class PausedConstraints {
    private final Session db;
    private final List<Constraint> paused = new ArrayList<>();
    private final List<Table> tables;

    private record Constraint(
            String table,
            String name,
            String definition,
            @Nullable String quotedComment,
            List<Integer> ends) {}

    /** A key stays if the role could not add it again just as it is. */
    PausedConstraints(Session db, List<StagedLoad> loads) throws SQLException {
        this.db = db;
        List<Table> replaced = new ArrayList<>();
        for (StagedLoad load : loads) {
            if (isReplaced(db, load.context())) {
                paused.addAll(invalidChecks(load.context(), replaced.size()));
                replaced.add(load.context().table().orElseThrow());
            }
        }
        List<Constraint> keys = replaced.isEmpty()
                ? List.of()
                : db.list(
                        """
                WITH replaced AS (SELECT * FROM unnest(?::text[]::regclass[]) WITH ORDINALITY listed (relation, place))
                SELECT conrelid::regclass::text, conname, pg_get_constraintdef(k.oid), quote_literal(obj_description(k.oid, 'pg_constraint')), child.place, parent.place
                FROM pg_constraint k
                JOIN replaced child ON child.relation = coalesce(pg_partition_root(conrelid), conrelid)
                JOIN replaced parent ON parent.relation = coalesce(pg_partition_root(confrelid), confrelid)
                WHERE contype = 'f' AND conparentid = 0
                  AND NOT EXISTS (SELECT FROM pg_class WHERE oid IN (conrelid, confrelid) AND NOT pg_has_role(relowner, 'USAGE'))
                  AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgconstraint = k.oid AND tgenabled <> 'O')
                  AND NOT EXISTS (SELECT FROM pg_constraint p WHERE p.conparentid = k.oid AND p.conrelid <> k.conrelid AND p.conname <> k.conname)
                ORDER BY k.oid""",
                        row -> new Constraint(
                                row.getString(1),
                                Sql.quote(row.getString(2)),
                                row.getString(3),
                                row.getString(4),
                                List.of(row.getInt(5) - 1, row.getInt(6) - 1)),
                        (Object) replaced.stream()
                                .map(table -> table.name().sql())
                                .toArray(String[]::new));
        paused.addAll(keys);
        this.tables = paused.stream()
                .flatMap(key -> key.ends().stream())
                .distinct()
                .map(replaced::get)
                .toList();
    }

    /** Returns the tables whose readers are locked out. */
    List<Table> tables() {
        return tables;
    }

    void drop() throws SQLException {
        for (Constraint constraint : paused) {
            db.execute("ALTER TABLE " + constraint.table() + " DROP CONSTRAINT " + constraint.name());
        }
    }

    void restore() throws SQLException {
        if (!paused.isEmpty()) {
            db.execute("SET CONSTRAINTS ALL IMMEDIATE");
        }
        for (Constraint constraint : paused) {
            db.execute("ALTER TABLE " + constraint.table() + " ADD CONSTRAINT " + constraint.name() + " "
                    + constraint.definition());
            if (constraint.quotedComment() != null) {
                db.execute("COMMENT ON CONSTRAINT " + constraint.name() + " ON " + constraint.table() + " IS "
                        + constraint.quotedComment());
            }
        }
    }

    private List<Constraint> invalidChecks(WriteContext context, int position) throws SQLException {
        String[] names = requireNonNull(context.request().target().copy()).table().checks().stream()
                .filter(check -> !check.valid())
                .map(TableDescriptor.Check::name)
                .toArray(String[]::new);
        return names.length == 0
                ? List.of()
                : db.list(
                        """
        SELECT conname, pg_get_constraintdef(k.oid), quote_literal(obj_description(k.oid, 'pg_constraint'))
        FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid
        WHERE conrelid = ?::regclass AND conname = ANY (?) AND contype = 'c' AND NOT convalidated AND coninhcount = 0
          AND pg_has_role(relowner, 'USAGE')""",
                        row -> new Constraint(
                                context.name().sql(),
                                Sql.quote(row.getString(1)),
                                row.getString(2),
                                row.getString(3),
                                List.of(position)),
                        context.name().sql(),
                        names);
    }

    /** A load that sets rows aside needs its keys to find them. */
    private static boolean isReplaced(Session db, WriteContext context) throws SQLException {
        Optional<Table> table = context.table();
        return context.request().target().copy() != null
                && table.isPresent()
                && context.spec().maxRejects() == 0
                && Overwrite.mayTruncate(db, context.spec(), table.get())
                && (context.spec().modeOrDefault() == Mode.OVERWRITE || isEmpty(db, table.get()));
    }

    private static boolean isEmpty(Session db, Table table) throws SQLException {
        return db.queryBoolean(
                        "SELECT has_table_privilege(?::text, 'SELECT')",
                        table.name().sql())
                && db.queryBoolean("SELECT NOT EXISTS (SELECT FROM " + table.only() + ")");
    }
}
