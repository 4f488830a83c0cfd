package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.base.Identifiers;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.sqlite.CollatedType.Collation;
import io.dbload.job.spi.ColumnMapping;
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
 * The SQL of an upsert. Unlike ON CONFLICT it needs no unique index, serves views and virtual tables, and needs no value
 * for a NOT NULL column of a row that exists. The nth parameter of each statement is the row's nth value.
 */
final class Upsert {
    private static final String LOOKUP = "_dbload_upsert";

    private final SqliteDb db;
    private final Relation relation;
    private final List<Part> columns;
    private final List<Part> key;

    /**
     * The statements for the rows that one condition finds.
     *
     * @param find counts them, and those of them that the input changes
     * @param single whether it is an error to find several
     */
    record Match(String find, RowStatements.Change update, String delete, boolean single) {}

    /** @param function what makes its spellings alike, if anything */
    private record Part(String name, int parameter, String function, Collation collation) {
        static Part of(ColumnMapping.Link<StoredType> link, int parameter) {
            SqliteType type = CollatedType.typeOf(link.column().type());
            // In a text column, a typed time is spelled by us, and perhaps not as its other writers do.
            boolean time = isTime(type.logicalType()) || isTime(link.field().type());
            return new Part(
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

        /** Whether a key takes the source's spelling. A uuid keeps its own, by which other tables refer to it. */
        boolean isRespelled() {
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
                .mapToObj(i -> Part.of(mapping.links().get(i), i + 1))
                .toList();
        this.key = columns.stream().filter(part -> key.contains(part.name())).toList();
    }

    /** Makes keys quick to find. The first match that finds any row is the one to apply. */
    List<Match> begin() throws SQLException {
        CanonicalFunctions.addTo(db);
        if (relation.type() != Relation.Type.TABLE) {
            return List.of(match(byCopyOfKeys(), false));
        }
        List<Index> indexes = Index.allOf(db, relation.name()).stream()
                .filter(index -> index.isOn(key.stream().map(Part::name).toList()))
                .toList();
        if (indexes.stream().noneMatch(this::findsKeys)) {
            db.execute("CREATE INDEX %s ON %s (%s)"
                    .formatted(LOOKUP, relation.sql(), each(key, part -> part.compared(part.column()), ", ")));
        }
        String sameKey = each(key, part -> part.compared(part.column()) + " = " + part.compared(part.value()), " AND ");
        List<Index> unique = indexes.stream().filter(Index::unique).toList();
        if (unique.isEmpty() || unique.stream().anyMatch(index -> index.condition() == null)) {
            return List.of(match(sameKey, false));
        }
        // Rows outside a partial unique index are not the key's, unless the input row lies outside it too.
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

    /** A view or a virtual table takes no index. The input has each key once, so the copy need not follow its changes. */
    private String byCopyOfKeys() throws SQLException {
        List<String> address = relation.type() == Relation.Type.VIEW
                ? key.stream().map(Part::column).toList()
                : List.of("_rowid_");
        List<String> copies =
                IntStream.range(0, address.size()).mapToObj(i -> "address" + i).toList();
        db.execute("CREATE TEMP TABLE %s AS SELECT %s, %s FROM %s"
                .formatted(
                        LOOKUP,
                        each(key, part -> part.function() + "(" + part.column() + ") AS " + part.copied(), ", "),
                        IntStream.range(0, address.size())
                                .mapToObj(i -> address.get(i) + " AS " + copies.get(i))
                                .collect(joining(", ")),
                        relation.sql()));
        Function<Part, String> copied = part -> part.copied() + " COLLATE " + part.collation();
        db.execute("CREATE INDEX temp.%1$s_keys ON %1$s (%2$s)".formatted(LOOKUP, each(key, copied, ", ")));
        return "(%s) IN (SELECT %s FROM temp.%s WHERE %s)"
                .formatted(
                        String.join(", ", address),
                        String.join(", ", copies),
                        LOOKUP,
                        each(key, part -> copied.apply(part) + " = " + part.compared(part.value()), " AND "));
    }

    /** The columns of the row that an insert would make. */
    private String newRow() throws SQLException {
        return String.join(
                ", ",
                db.list(
                        "SELECT name, coalesce(dflt_value, 'NULL') FROM pragma_table_info(?)",
                        row -> {
                            String name = row.getString(1);
                            String value = columns.stream()
                                    .filter(part -> part.name().equals(name))
                                    .map(Part::value)
                                    .findFirst()
                                    .orElse("(" + row.getString(2) + "\n)");
                            return value + " AS " + Identifiers.quote(name);
                        },
                        relation.name()));
    }

    private Match match(String condition, boolean single) {
        // Setting a key that cannot differ would fire the triggers that watch it.
        List<Part> set = columns.stream()
                .filter(part -> !key.contains(part) || part.isRespelled())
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
                                        each(set, part -> part.column() + " = " + part.value(), ", "),
                                        condition,
                                        differs)),
                "DELETE FROM " + relation.sql() + " WHERE " + condition,
                single);
    }

    /** Text differs by its bytes, whatever its collation, and a time only by its value. */
    private static String differs(List<Part> parts) {
        List<Part> plain = new ArrayList<>();
        List<String> tests = new ArrayList<>();
        for (Part part : parts) {
            if (part.function().equals(CanonicalFunctions.TIME)) {
                tests.add("(%1$s IS NOT %2$s COLLATE BINARY AND %3$s(%1$s) IS NOT %3$s(%2$s))"
                        .formatted(part.column(), part.value(), CanonicalFunctions.TIME));
            } else {
                plain.add(part);
            }
        }
        // As one row value, since SQLite limits the depth of an expression.
        String others = plain.isEmpty()
                ? "0"
                : "(%s) IS NOT (%s)"
                        .formatted(
                                each(plain, part -> part.column() + " COLLATE BINARY", ", "),
                                each(plain, Part::value, ", "));
        return Stream.concat(Stream.of(others), tests.stream()).collect(joining(" OR "));
    }

    private static String each(List<Part> parts, Function<Part, String> sql, String separator) {
        return parts.stream().map(sql).collect(joining(separator));
    }
}
