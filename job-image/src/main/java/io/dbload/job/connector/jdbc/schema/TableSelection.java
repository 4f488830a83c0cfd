package io.dbload.job.connector.jdbc.schema;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.TablesSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TablePattern;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** The tables that a manifest's patterns select. */
public final class TableSelection {
    private static final int NAMES_SHOWN = 8;

    private final List<TablePattern> includes;
    private final List<TablePattern> excludes;
    private final String defaultSchema;
    private final List<QualifiedName> tables;
    private final List<String> warnings = new ArrayList<>();

    public TableSelection(TablesSpec spec, List<Catalog.Listed> all, String defaultSchema) {
        this.includes = spec.include().stream().map(TablePattern::of).toList();
        this.excludes = spec.excludeOrDefault().stream().map(TablePattern::of).toList();
        this.defaultSchema = defaultSchema;
        List<QualifiedName> names = all.stream()
                .map(Catalog.Listed::name)
                .filter(name -> !name.name().startsWith(Reject.OWN_PREFIX))
                .sorted()
                .toList();
        Map<QualifiedName, QualifiedName> parents = new HashMap<>();
        all.stream()
                .filter(table -> table.parent() != null)
                .forEach(table -> parents.put(table.name(), requireNonNull(table.parent())));

        includes.stream()
                .filter(pattern -> matchesNone(pattern, names))
                .findFirst()
                .ifPresent(pattern -> {
                    throw noMatch(pattern, names);
                });
        for (TablePattern pattern : excludes) {
            if (matchesNone(pattern, names)) {
                // A name must be a typing error, but tables such as tmp_* come and go.
                if (!pattern.hasWildcard()) {
                    throw noMatch(pattern, names);
                }
                warnings.add("tables.exclude has " + pattern.text() + ", which matches no table.");
            }
        }

        this.tables = names.stream().filter(name -> isSelected(name, parents)).toList();
        names.stream().filter(name -> matches(excludes, name)).forEach(name -> refuseIfPartition(name, parents));
        if (tables.isEmpty()) {
            throw new LoadException(
                    ErrorCode.SOURCE_NOT_FOUND,
                    "tables.exclude leaves none of the tables that tables.include matches.");
        }
    }

    public List<QualifiedName> tables() {
        return tables;
    }

    public List<String> warnings() {
        return warnings;
    }

    public boolean includes(QualifiedName name) {
        return matches(includes, name) && !matches(excludes, name);
    }

    /** The rows of a partition are read through its parent. It is copied alone only by a pattern that does not match the parent. */
    private boolean isSelected(QualifiedName name, Map<QualifiedName, QualifiedName> parents) {
        return !matches(excludes, name)
                && ancestors(name, parents).noneMatch(parent -> isSelected(parent, parents))
                && includes.stream()
                        .anyMatch(pattern -> pattern.matches(name, defaultSchema)
                                && ancestors(name, parents)
                                        .noneMatch(parent -> pattern.matches(parent, defaultSchema)));
    }

    private void refuseIfPartition(QualifiedName excluded, Map<QualifiedName, QualifiedName> parents) {
        ancestors(excluded, parents).filter(tables::contains).findFirst().ifPresent(parent -> {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "tables.exclude matches %s, whose rows are part of %s. To leave them out, give that table a filter under overrides."
                            .formatted(excluded, parent));
        });
    }

    private static Stream<QualifiedName> ancestors(QualifiedName table, Map<QualifiedName, QualifiedName> parents) {
        return Stream.iterate(parents.get(table), Objects::nonNull, parents::get);
    }

    private boolean matches(List<TablePattern> patterns, QualifiedName name) {
        return patterns.stream().anyMatch(pattern -> pattern.matches(name, defaultSchema));
    }

    private boolean matchesNone(TablePattern pattern, List<QualifiedName> names) {
        return names.stream().noneMatch(name -> pattern.matches(name, defaultSchema));
    }

    private static LoadException noMatch(TablePattern pattern, List<QualifiedName> names) {
        String known = names.isEmpty()
                ? "The role sees none."
                : "The tables are "
                        + names.stream()
                                .limit(NAMES_SHOWN)
                                .map(QualifiedName::toString)
                                .collect(joining(", "))
                        + (names.size() > NAMES_SHOWN ? " and " + (names.size() - NAMES_SHOWN) + " more." : ".");
        return new LoadException(
                ErrorCode.SOURCE_NOT_FOUND, "The pattern " + pattern.text() + " matches no table. " + known);
    }
}
