package io.dbload.job.connector.postgres.schema;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Which field of the source goes to which column of the table. */
public record Mapping(List<Link> links) {
    public enum Role {
        /** The column exists, or is part of a table that is created. */
        STORED,
        /** Evolving the table adds the column. */
        ADDED,
        /** Only staged, for orderBy or deleteWhen. */
        HELPER
    }

    /** @param type the column's, or the one that it is created with */
    public record Link(
            int ordinal,
            Field field,
            String column,
            String type,
            Role role,
            @Nullable Widening widening) {
        public String stagedType() {
            return widening == null ? type : widening.widest();
        }
    }

    /** The columns of the table that get values. */
    public List<String> columns() {
        return links.stream()
                .filter(link -> link.role() != Role.HELPER)
                .map(Link::column)
                .toList();
    }

    /**
     * The column that a manifest means by a name, which may be the source's or the table's.
     *
     * @param setting the field of the manifest that has the name
     */
    public String column(String name, String setting) {
        return link(name, setting).column();
    }

    Link link(String name, String setting) {
        return find(name)
                .orElseThrow(() -> new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        "%s names \"%s\", which is not among the columns that are loaded: %s."
                                .formatted(setting, name, Sql.quote(columns()))));
    }

    public List<String> key(TargetSpec spec) {
        return spec.keyOrDefault().stream().map(name -> column(name, "key")).toList();
    }

    /** The list of columns of a CREATE TABLE. */
    public String definitions() {
        return links.stream()
                .map(link -> Sql.quote(link.column()) + " " + link.stagedType())
                .collect(joining(", "));
    }

    private Optional<Link> find(String name) {
        return by(Link::column, name).or(() -> by(link -> link.field().name(), name));
    }

    private Optional<Link> by(Function<Link, String> naming, String name) {
        List<String> names = links.stream().map(naming).toList();
        return NameMatcher.match(name, names).map(match -> links.get(names.indexOf(match)));
    }
}
