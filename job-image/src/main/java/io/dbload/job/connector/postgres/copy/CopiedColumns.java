package io.dbload.job.connector.postgres.copy;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.connector.postgres.schema.PostgresSchema;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.spi.schema.TableDescriptor;
import io.dbload.planner.Hashes;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The columns of a copied table, as far as the target can take the source's types, collations and generation. */
final class CopiedColumns {
    private static final String FALLBACK_TYPE = "text";

    private final Map<String, Definition> byName = new LinkedHashMap<>();

    /** @param clauses its collation and its generation */
    private record Definition(String type, String clauses, boolean generated) {}

    /** @param givenTypes the manifest's types, by column */
    CopiedColumns(Session db, Definitions definitions, TableDescriptor table, Map<String, String> givenTypes)
            throws SQLException {
        for (TableDescriptor.Column column : table.columns()) {
            byName.put(
                    column.name(),
                    new Definition(
                            givenTypes.getOrDefault(
                                    column.name(), definitions.names().rewrite(column.type())),
                            "",
                            false));
        }
        for (TableDescriptor.Column column : table.columns()) {
            if (!givenTypes.containsKey(column.name()) && !definitions.hasType(db, typeOf(column.name()))) {
                definitions
                        .copy()
                        .omit(Omission.of(
                                "type",
                                column.name(),
                                table.name(),
                                "the target has no type " + column.type() + ", so the column is text"));
                byName.put(column.name(), new Definition(FALLBACK_TYPE, "", false));
            }
        }
        if (table.columns().stream().anyMatch(column -> column.collation() != null || column.generated() != null)) {
            TableName probe = new TableName(
                    definitions.names().place(table.name()).schema(),
                    Reject.OWN_PREFIX + "probe_" + db.number("SELECT pg_backend_pid()"));
            db.rehearse(() -> tryClauses(db, definitions, table, probe));
        }
    }

    /** Returns the list of columns for a table or for one of its partitions, which may have them in another order. */
    List<String> definitions(TableDescriptor relation, TableName name) {
        return relation.columns().stream()
                .map(column -> sql(column.name()) + (column.notNull() ? notNull(name, column.name()) : ""))
                .toList();
    }

    /** Gives a mapping these types, and leaves out the columns that the server computes. */
    ColumnMapping<PgColumnType> adapt(ColumnMapping<PgColumnType> mapping) {
        List<ColumnMapping.Link<PgColumnType>> links = new ArrayList<>();
        for (ColumnMapping.Link<PgColumnType> link : mapping.links()) {
            Definition own = byName.get(link.field().name());
            if (own == null) {
                links.add(link);
            } else if (!own.generated()) {
                links.add(new ColumnMapping.Link<>(
                        link.ordinal(),
                        link.field(),
                        new TargetColumn<>(link.name(), PgColumnType.forNewColumn(own.type()), false),
                        link.role()));
            }
        }
        return new ColumnMapping<>(true, List.of(), links);
    }

    boolean has(String column) {
        return byName.containsKey(column);
    }

    /** Returns a column's name in the copy, in quotes. */
    static String quote(String column) {
        return Sql.quote(PostgresSchema.NAME_RULES.forNewColumn(column));
    }

    private void tryClauses(Session db, Definitions definitions, TableDescriptor table, TableName probe)
            throws SQLException {
        db.execute("CREATE TABLE " + probe.sql()
                + byName.keySet().stream().map(this::sql).collect(joining(", ", " (", ")")));
        for (TableDescriptor.Column column : table.columns()) {
            if (column.collation() != null) {
                tryClause(db, definitions, table, probe, column.name(), "collation", "COLLATE " + column.collation());
            }
            if (column.generated() != null) {
                tryClause(db, definitions, table, probe, column.name(), "generation", column.generated());
            }
        }
    }

    private void tryClause(
            Session db,
            Definitions definitions,
            TableDescriptor table,
            TableName probe,
            String column,
            String kind,
            String clause)
            throws SQLException {
        Definition before = requireNonNull(byName.get(column));
        Definition with = new Definition(
                before.type(), before.clauses() + " " + definitions.names().rewrite(clause), kind.equals("generation"));
        String sql = "ALTER TABLE %s ADD %s %s%s; ALTER TABLE %1$s DROP %2$s"
                .formatted(probe.sql(), Sql.quote(probe.name()), with.type(), with.clauses());
        if (definitions.add(db, sql, kind, column, table.name())) {
            byName.put(column, with);
        }
    }

    /** From version 18 on, the server would name the constraint after the table's hidden name. */
    private static String notNull(TableName table, String column) {
        String name = table.name() + "_" + column + "_not_null";
        return " CONSTRAINT "
                + Sql.quote(
                        Sql.clip(name, Sql.NAME_BYTES).equals(name)
                                ? name
                                : Sql.clip(name, 45) + "_" + Hashes.of(name).substring(0, 8) + "_not_null")
                + " NOT NULL";
    }

    String typeOf(String column) {
        return requireNonNull(byName.get(column)).type();
    }

    private String sql(String column) {
        return quote(column) + " " + typeOf(column)
                + requireNonNull(byName.get(column)).clauses();
    }
}
