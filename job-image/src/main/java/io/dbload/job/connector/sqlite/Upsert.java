package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.sqlite.CollatedType.Collation;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.value.ValueFormatter;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;

/**
 * Builds the SQL of an upsert. Unlike ON CONFLICT, it needs no unique index, works on views and virtual tables, and
 * needs no value for a NOT NULL column of an existing row. The nth parameter of each statement is the row's nth value.
 */
final class Upsert {
    private static final String LOOKUP = "_dbload_upsert";

    private final SqliteDb db;
    private final Relation relation;
    private final List<LoadedColumn> columns;
    private final List<LoadedColumn> key;

    /**
     * The statements for the rows that one condition finds.
     *
     * @param find counts those rows, and how many of them the input changes
     * @param single whether it is an error to find more than one
     */
    record Match(String find, RowStatements.Change update, String delete, boolean single) {}

    /**
     * A loaded column.
     *
     * @param function the SQL function that normalizes its values, or an empty string if there is none
     */
    private record LoadedColumn(String name, int parameter, String function, Collation collation) {
        static LoadedColumn of(ColumnMapping.Link<StoredType> link, int parameter) {
            SqliteType type = CollatedType.typeOf(link.column().type());
            // In a text column, dbload formats a typed time itself, and other writers may use a different format.
            boolean time = isTime(type.logicalType()) || isTime(link.field().type());
            return new LoadedColumn(
                    link.column().name(),
                    parameter,
                    time
                            ? CanonicalFunctions.TIME
                            : switch (type) {
                                case DECIMAL -> CanonicalFunctions.NUMBER;
                                case UUID -> CanonicalFunctions.UUID;
                                default -> "";
                            },
                    CollatedType.collationOf(link.column().type()));
        }

        private static boolean isTime(DataType type) {
            return type instanceof DateType || ValueFormatter.isTimestamp(type);
        }

        String column() {
            return Identifiers.quote(name);
        }

        String value() {
            return "?" + parameter;
        }

        String compared(String sql) {
            return function.isEmpty() ? sql + " COLLATE " + collation : function + "(" + sql + ")";
        }

        /**
         * Returns whether a key column is updated to the source's representation. A uuid is not, because other tables
         * refer to its stored text.
         */
        boolean isReformatted() {
            return !function.equals(CanonicalFunctions.UUID) && (!function.isEmpty() || collation != Collation.BINARY);
        }

        String copied() {
            return "key" + parameter;
        }
    }

    Upsert(SqliteDb db, Relation relation, ColumnMapping<StoredType> mapping, List<String> key) {
        this.db = db;
        this.relation = relation;
        this.columns = IntStream.range(0, mapping.columns().size())
                .mapToObj(i -> LoadedColumn.of(mapping.links().get(i), i + 1))
                .toList();
        this.key = columns.stream().filter(part -> key.contains(part.name())).toList();
    }

    /**
     * Prepares a fast lookup of keys, and returns the matches to try. The first one that finds a row is to be applied.
     */
    List<Match> begin() throws SQLException {
        CanonicalFunctions.addTo(db);
        if (relation.type() != Relation.Type.TABLE) {
            return List.of(match(lookupInKeyCopy(), false));
        }
        List<Index> indexes = Index.allOf(db, relation.name()).stream()
                .filter(index -> index.isOn(key.stream().map(LoadedColumn::name).toList()))
                .toList();
        if (indexes.stream().noneMatch(this::findsKeys)) {
            db.execute("CREATE INDEX %s ON %s (%s)"
                    .formatted(LOOKUP, relation.sql(), join(key, part -> part.compared(part.column()), ", ")));
        }
        String sameKey = join(key, part -> part.compared(part.column()) + " = " + part.compared(part.value()), " AND ");
        List<Index> unique = indexes.stream().filter(Index::unique).toList();
        if (unique.isEmpty() || unique.stream().anyMatch(index -> index.condition() == null)) {
            return List.of(match(sameKey, false));
        }
        // A key does not match rows outside a partial unique index, unless the input row is outside the index too.
        String inIndex =
                unique.stream().map(index -> requireNonNull(index.condition())).collect(joining(" OR ", "(", ")"));
        return List.of(
                match(sameKey + " AND " + inIndex, true),
                match(
                        "%s AND NOT EXISTS (SELECT 1 FROM (SELECT %s) AS %s WHERE %s)"
                                .formatted(sameKey, newRow(), relation.sql(), inIndex),
                        true));
    }

    void end() throws SQLException {
        db.execute((relation.type() == Relation.Type.TABLE ? "DROP INDEX IF EXISTS " : "DROP TABLE temp.") + LOOKUP);
    }

    private boolean findsKeys(Index index) {
        return index.condition() == null
                && key.stream()
                        .allMatch(part -> part.function().isEmpty()
                                && index.collationOf(part.name())
                                        .equals(part.collation().name()));
    }

    /**
     * Copies the keys to an indexed table, because a view or a virtual table cannot be indexed, and returns the lookup
     * condition. The input has each key only once, so the copy need not track changes.
     */
    private String lookupInKeyCopy() throws SQLException {
        List<String> address = relation.type() == Relation.Type.VIEW
                ? key.stream().map(LoadedColumn::column).toList()
                : List.of("_rowid_");
        List<String> copies =
                IntStream.range(0, address.size()).mapToObj(i -> "address" + i).toList();
        db.execute("CREATE TEMP TABLE %s AS SELECT %s, %s FROM %s"
                .formatted(
                        LOOKUP,
                        join(key, part -> part.function() + "(" + part.column() + ") AS " + part.copied(), ", "),
                        IntStream.range(0, address.size())
                                .mapToObj(i -> address.get(i) + " AS " + copies.get(i))
                                .collect(joining(", ")),
                        relation.sql()));
        Function<LoadedColumn, String> copied = part -> part.copied() + " COLLATE " + part.collation();
        db.execute("CREATE INDEX temp.%1$s_keys ON %1$s (%2$s)".formatted(LOOKUP, join(key, copied, ", ")));
        return "(%s) IN (SELECT %s FROM temp.%s WHERE %s)"
                .formatted(
                        String.join(", ", address),
                        String.join(", ", copies),
                        LOOKUP,
                        join(key, part -> copied.apply(part) + " = " + part.compared(part.value()), " AND "));
    }

    /** Returns the select list for the row that an insert would create. */
    private String newRow() throws SQLException {
        return String.join(
                ", ",
                db.list(
                        "SELECT name, coalesce(dflt_value, 'NULL') FROM pragma_table_info(?)",
                        row -> {
                            String name = row.getString(1);
                            String value = columns.stream()
                                    .filter(part -> part.name().equals(name))
                                    .map(LoadedColumn::value)
                                    .findFirst()
                                    .orElse("(" + row.getString(2) + "\n)");
                            return value + " AS " + Identifiers.quote(name);
                        },
                        relation.name()));
    }

    private Match match(String condition, boolean single) {
        // Updating a key that cannot differ would fire the triggers on that column.
        List<LoadedColumn> set = columns.stream()
                .filter(part -> !key.contains(part) || part.isReformatted())
                .toList();
        String differs = differs(
                set.stream().filter(part -> !MetadataColumns.isOne(part.name())).toList());
        return new Match(
                "SELECT count(*), total(%s) FROM %s WHERE %s".formatted(differs, relation.sql(), condition),
                RowStatements.Change.of(
                        "UPDATE",
                        "%s SET %s WHERE %s AND (%s)"
                                .formatted(
                                        relation.sql(),
                                        join(set, part -> part.column() + " = " + part.value(), ", "),
                                        condition,
                                        differs)),
                "DELETE FROM " + relation.sql() + " WHERE " + condition,
                single);
    }

    /**
     * Returns the condition that a row differs. Text is compared by its bytes, whatever its collation, and a time only
     * by its value.
     */
    private static String differs(List<LoadedColumn> parts) {
        List<LoadedColumn> plain = new ArrayList<>();
        List<String> tests = new ArrayList<>();
        for (LoadedColumn part : parts) {
            if (part.function().equals(CanonicalFunctions.TIME)) {
                tests.add("(%1$s IS NOT %2$s COLLATE BINARY AND %3$s(%1$s) IS NOT %3$s(%2$s))"
                        .formatted(part.column(), part.value(), CanonicalFunctions.TIME));
            } else {
                plain.add(part);
            }
        }
        // These are compared as one row value, because SQLite limits the depth of an expression.
        String others = plain.isEmpty()
                ? "0"
                : "(%s) IS NOT (%s)"
                        .formatted(
                                join(plain, part -> part.column() + " COLLATE BINARY", ", "),
                                join(plain, LoadedColumn::value, ", "));
        return Stream.concat(Stream.of(others), tests.stream()).collect(joining(" OR "));
    }

    private static String join(List<LoadedColumn> parts, Function<LoadedColumn, String> sql, String separator) {
        return parts.stream().map(sql).collect(joining(separator));
    }
}
