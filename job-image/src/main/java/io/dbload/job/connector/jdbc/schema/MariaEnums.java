package io.dbload.job.connector.jdbc.schema;

import static java.util.stream.Collectors.joining;

import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.QualifiedName;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;

/** Gives MariaDB's ENUM columns their types. Each has its own, unless a foreign key needs it to share its parent's. */
final class MariaEnums {
    private final Map<List<Object>, QualifiedName> byColumn = new HashMap<>();
    private final Map<QualifiedName, DatabaseDescriptor.UserType> types = new LinkedHashMap<>();

    /** Returns an empty list for a column that is no ENUM. */
    static List<String> labels(TranslatedTable table, String column) {
        List<SqlToken> definition = table.statement().column(column);
        return definition.size() > 1 && definition.get(0).is("enum")
                ? definition.get(1).names()
                : List.of();
    }

    List<DatabaseDescriptor.UserType> types() {
        return List.copyOf(types.values());
    }

    QualifiedName typeOf(
            TranslatedTable table,
            String column,
            BiFunction<TranslatedTable, CreateTable.Reference, Optional<TranslatedTable>> parents) {
        return typeOf(table, column, parents, new HashSet<>());
    }

    private QualifiedName typeOf(
            TranslatedTable table,
            String column,
            BiFunction<TranslatedTable, CreateTable.Reference, Optional<TranslatedTable>> parents,
            Set<List<Object>> visited) {
        List<Object> key = List.of(table.name(), column);
        for (CreateTable.Reference reference :
                visited.add(key) ? table.statement().references() : List.<CreateTable.Reference>of()) {
            int position = reference.columns().indexOf(column);
            Optional<TranslatedTable> parent = position < 0 ? Optional.empty() : parents.apply(table, reference);
            if (parent.isPresent()
                    && labels(parent.get(), reference.parentColumns().get(position))
                            .equals(labels(table, column))) {
                QualifiedName shared =
                        typeOf(parent.get(), reference.parentColumns().get(position), parents, visited);
                byColumn.putIfAbsent(key, shared);
            }
        }
        return byColumn.computeIfAbsent(key, absent -> create(table, column));
    }

    private QualifiedName create(TranslatedTable table, String column) {
        QualifiedName name = table.name().sibling(table.objectName(List.of(column), "enum"));
        for (int number = 1; types.containsKey(name); number++) {
            name = name.sibling(table.objectName(List.of(column), "enum" + number));
        }
        String labels = labels(table, column).stream()
                .map(ExpressionTranslator::literal)
                .collect(joining(", "));
        types.put(name, new DatabaseDescriptor.UserType(name, false, "AS ENUM (" + labels + ")", List.of(), null));
        return name;
    }
}
