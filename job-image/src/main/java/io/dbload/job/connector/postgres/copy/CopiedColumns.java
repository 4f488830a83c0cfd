package io.dbload.job.connector.postgres.copy;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.connector.postgres.schema.PostgresSchema;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.LoadException;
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
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The columns of a copied table, as far as the target can take the source's types, collations and generation. */
final class CopiedColumns {
    private static final String FALLBACK_TYPE = "text";

    /** The types whose values name objects of their database. Those of text search are left out, since expressions need them. */
    private static final Pattern OBJECT_NAME =
            Pattern.compile("reg(class|collation|namespace|oper|operator|proc|procedure|role|type)(\\[])*");

    private final Definitions definitions;
    private final TableDescriptor table;
    private final Map<String, Definition> byName = new LinkedHashMap<>();

    /** The columns that are text until the objects that they name exist, with their own types. */
    private final Map<String, String> lateTypes = new LinkedHashMap<>();

    /** For each generated column that might get other values here, the temporary column that takes the source's. */
    private final Map<String, String> sourceValues = new LinkedHashMap<>();

    /** @param clauses its collation and its generation */
    private record Definition(String type, String clauses, boolean generated) {
        static Definition of(String type) {
            return new Definition(type, "", false);
        }

        Definition with(String clause, boolean generates) {
            return new Definition(type, clauses + " " + clause, generates);
        }
    }

    /** @param givenTypes the manifest's types, by column */
    CopiedColumns(Session db, Definitions definitions, TableDescriptor table, Map<String, String> givenTypes)
            throws SQLException {
        this.definitions = definitions;
        this.table = table;
        boolean retyped = false;
        for (TableDescriptor.Column column : table.columns()) {
            String own = definitions.names().rewrite(column.type());
            String type = givenTypes.containsKey(column.name())
                    ? givenTypes.get(column.name())
                    : availableType(db, column, own);
            byName.put(column.name(), Definition.of(type));
            retyped |= !type.equals(own);
        }
        if (table.columns().stream().anyMatch(column -> column.collation() != null || column.generated() != null)) {
            TableName probe =
                    new TableName(definitions.names().place(table.name()).schema(), db.scratchName("probe"));
            db.rehearse(() -> tryClauses(db, probe));
        }
        if (retyped || definitions.copy().source().translated()) {
            byName.forEach((name, column) -> {
                if (column.generated()) {
                    sourceValues.put(name, Reject.OWN_PREFIX + "source_" + sourceValues.size());
                }
            });
        }
    }

    /** Returns the list of columns for a table or for one of its partitions, which may have them in another order. */
    List<String> definitions(TableDescriptor relation, TableName name) {
        return Stream.concat(
                        relation.columns().stream()
                                .map(column ->
                                        sql(column.name()) + (column.notNull() ? notNull(name, column.name()) : "")),
                        sourceValues.entrySet().stream()
                                .map(column -> Sql.quote(column.getValue()) + " " + typeOf(column.getKey())))
                .toList();
    }

    /** Gives a mapping these types, and leaves out the columns that the server computes. */
    ColumnMapping<PgColumnType> adapt(ColumnMapping<PgColumnType> mapping) {
        List<ColumnMapping.Link<PgColumnType>> links = new ArrayList<>();
        for (ColumnMapping.Link<PgColumnType> link : mapping.links()) {
            Definition own = byName.get(link.field().name());
            if (own == null) {
                links.add(link);
            } else if (!own.generated() || sourceValues.containsKey(link.field().name())) {
                String name = sourceValues.getOrDefault(link.field().name(), link.name());
                links.add(new ColumnMapping.Link<>(
                        link.ordinal(),
                        link.field(),
                        new TargetColumn<>(name, PgColumnType.forNewColumn(own.type()), false),
                        link.role()));
            }
        }
        return new ColumnMapping<>(true, List.of(), links);
    }

    /** Gives the columns their final form. Call it once the table is filled, and all objects of the copy have their names. */
    void complete(Session db, TableName name) throws SQLException {
        for (Map.Entry<String, String> generated : sourceValues.entrySet()) {
            keepSourceValues(db, name, generated.getKey(), Sql.quote(generated.getValue()));
        }
        for (Map.Entry<String, String> late : lateTypes.entrySet()) {
            String sql = "ALTER TABLE %s ALTER %s TYPE %s USING %2$s::%3$s"
                    .formatted(name.sql(), quote(late.getKey()), late.getValue());
            Definitions.refusal(db, sql)
                    .ifPresent(reason -> omit("type", late.getKey(), reason + ", so the column is text"));
        }
    }

    boolean has(String column) {
        return byName.containsKey(column);
    }

    /** Returns a column's name in the copy, in quotes. */
    static String quote(String column) {
        return Sql.quote(PostgresSchema.NAME_RULES.forNewColumn(column));
    }

    private String availableType(Session db, TableDescriptor.Column column, String type) throws SQLException {
        if (!definitions.hasType(db, type)) {
            omit("type", column.name(), "the target has no type " + column.type() + ", so the column is text");
            return FALLBACK_TYPE;
        }
        if (OBJECT_NAME.matcher(type).matches()) {
            lateTypes.put(column.name(), type);
            return FALLBACK_TYPE;
        }
        return type;
    }

    /** Makes a generated column an ordinary one with the source's values, if the server has computed any other. */
    private void keepSourceValues(Session db, TableName name, String column, String sourceValue) throws SQLException {
        String differs = "%s::text IS DISTINCT FROM %s::text".formatted(quote(column), sourceValue);
        if (db.queryBoolean("SELECT true FROM " + name.sql() + " WHERE " + differs + " LIMIT 1")) {
            Optional<String> refusal = Definitions.refusal(
                    db, "ALTER TABLE " + name.sql() + " ALTER " + quote(column) + " DROP EXPRESSION");
            if (refusal.isPresent()) {
                throw new LoadException(
                        ErrorCode.TARGET_REFUSED,
                        "The generated column %s of %s would not have the source's values, and this server cannot make it an ordinary one (%s). Nothing was written. Create the table beforehand."
                                .formatted(quote(column), table.name(), refusal.get()));
            }
            db.execute("UPDATE %s SET %s = %s WHERE %s".formatted(name.sql(), quote(column), sourceValue, differs));
            omit("generation", column, "the target computes other values, so the column gets the source's");
        }
        db.execute("ALTER TABLE " + name.sql() + " DROP " + sourceValue);
    }

    private void tryClauses(Session db, TableName probe) throws SQLException {
        db.execute("CREATE TABLE " + probe.sql()
                + byName.keySet().stream().map(this::sql).collect(joining(", ", " (", ")")));
        for (TableDescriptor.Column column : table.columns()) {
            if (column.collation() != null) {
                tryDefinition(
                        db,
                        probe,
                        column.name(),
                        "collation",
                        definitionOf(column.name())
                                .with("COLLATE " + definitions.names().rewrite(column.collation()), false));
            }
        }
        for (TableDescriptor.Column column : table.columns()) {
            if (column.generated() != null) {
                tryDefinition(
                        db,
                        probe,
                        column.name(),
                        "generation",
                        definitionOf(column.name()).with(definitions.names().rewrite(column.generated()), true));
            }
        }
    }

    /**
     * Redefines a column of the probe, since one generated column may not use another.
     *
     * @param kind what the list of omissions calls the clause that is tried
     */
    private void tryDefinition(Session db, TableName probe, String column, String kind, Definition tried)
            throws SQLException {
        String sql = "ALTER TABLE %1$s DROP %2$s; ALTER TABLE %1$s ADD %2$s %3$s%4$s"
                .formatted(probe.sql(), quote(column), tried.type(), tried.clauses());
        if (definitions.add(db, sql, kind, column, table.name())) {
            byName.put(column, tried);
        }
    }

    private void omit(String kind, String column, String reason) {
        definitions.copy().omit(Omission.of(kind, column, table.name(), reason));
    }

    private Definition definitionOf(String column) {
        return requireNonNull(byName.get(column));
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
        return definitionOf(column).type();
    }

    private String sql(String column) {
        return quote(column) + " " + typeOf(column) + definitionOf(column).clauses();
    }
}
