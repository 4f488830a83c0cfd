package io.dbload.job.spi;

import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.changes.ChangeColumns;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Says which field of the rows goes to which column of the table.
 *
 * @param existing the table's columns before the load
 * @param links the stored ones first, and then the helpers
 */
public record ColumnMapping<T extends ColumnType>(
        boolean createsTable, List<TargetColumn<T>> existing, List<Link<T>> links) implements Serializable {

    public enum Role {
        /** The column exists, or is part of a table that is created. */
        STORED,
        /** The column is added to an existing table. */
        ADDED,
        /** The value is handed to the sink unchecked, because the row may turn out not to store it. */
        CARRIED,
        /** The value is not stored. It decides how a row is applied, or is compared with a generated column. */
        HELPER
    }

    /** @param ordinal the position of the field in a row */
    public record Link<T extends ColumnType>(int ordinal, Field field, TargetColumn<T> column, Role role)
            implements Serializable {
        public String name() {
            return column.name();
        }

        public T type() {
            return column.type();
        }
    }

    /** Returns the columns that the rows bring values for. */
    public List<TargetColumn<T>> columns() {
        return links.stream()
                .filter(link -> link.role() != Role.HELPER)
                .map(Link::column)
                .toList();
    }

    public List<String> columnNames() {
        return columns().stream().map(TargetColumn::name).toList();
    }

    /** Returns the columns that the table does not have yet, which for a new table are all. */
    public List<TargetColumn<T>> added() {
        return createsTable
                ? columns()
                : links.stream()
                        .filter(link -> link.role() == Role.ADDED)
                        .map(Link::column)
                        .toList();
    }

    /** Returns the columns that the rows bring no values for. */
    public List<TargetColumn<T>> missing() {
        Set<String> loaded = Set.copyOf(columnNames());
        return existing.stream()
                .filter(column -> !loaded.contains(column.name()))
                .toList();
    }

    /** Returns all columns that the table is to have. */
    public List<TargetColumn<T>> after() {
        return Stream.concat(existing.stream(), added().stream()).toList();
    }

    /** Returns the same, each with the type that it has for these rows. */
    public List<TargetColumn<T>> afterAsLinked() {
        Map<String, TargetColumn<T>> linked =
                columns().stream().collect(Collectors.toMap(TargetColumn::name, column -> column));
        return after().stream()
                .map(column -> linked.getOrDefault(column.name(), column))
                .toList();
    }

    /**
     * Returns the link that a manifest means by a name, which may be the table's or the source's.
     *
     * @param setting the field of the manifest that has the name
     */
    public Link<T> link(String name, String setting) {
        return find(links, name, setting);
    }

    /** Returns the table's names for the stored columns that a setting of the manifest lists. */
    public List<String> resolve(@Nullable List<String> names, String setting) {
        List<Link<T>> stored =
                links.stream().filter(link -> link.role() != Role.HELPER).toList();
        return Stream.ofNullable(names)
                .flatMap(List::stream)
                .map(name -> find(stored, name, setting).name())
                .toList();
    }

    /** As {@link #resolve}, for a setting that may also list columns which the rows lack. */
    public List<String> resolveInTable(@Nullable List<String> names, String setting) {
        List<String> all = after().stream().map(TargetColumn::name).toList();
        return Stream.ofNullable(names)
                .flatMap(List::stream)
                .map(name -> NameMatcher.require(name, all, setting))
                .toList();
    }

    /** Returns the link of a field that is not stored. */
    public Optional<Link<T>> helper(String name) {
        return links.stream()
                .filter(link -> link.role() == Role.HELPER && link.name().equals(name))
                .findFirst();
    }

    /** Returns the link whose greatest value wins among rows with one key, if there is one. */
    public Optional<Link<T>> order(TargetSpec spec) {
        return spec.orderBy() == null ? helper(ChangeColumns.ORDER) : Optional.of(link(spec.orderBy(), "orderBy"));
    }

    public List<String> key(TargetSpec spec) {
        return resolve(spec.key(), "key");
    }

    private Link<T> find(List<Link<T>> candidates, String name, String setting) {
        return Stream.<Function<Link<T>, String>>of(
                        Link::name, link -> link.field().name())
                .map(naming -> candidates.stream().map(naming).toList())
                .flatMap(names -> NameMatcher.match(name, names).map(names::indexOf).stream())
                .map(candidates::get)
                .findFirst()
                .orElseThrow(() -> new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        "%s names \"%s\", which is not among the columns that are loaded: %s."
                                .formatted(
                                        setting,
                                        name,
                                        columnNames().stream().map(Json::write).collect(joining(", ")))));
    }
}
