package io.dbload.job.runtime;

import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.ColumnType;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.TableDescriber;
import io.dbload.job.spi.TableSchema;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.WriteRequest;
import io.dbload.job.spi.changes.ChangeColumns;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;

/** Maps the fields of rows to a table under the target's schema policy, and names every difference that it does not allow. */
public final class ColumnMapper<T extends ColumnType> {
    private final TargetSpec spec;
    private final TableSchema<T> schema;
    private final List<Field> fields;
    private final boolean fromLog;
    private final List<TargetColumn<T>> existing;
    private final List<String> problems = new ArrayList<>();

    /** @param fromLog whether the fields may include {@link ChangeColumns} */
    private ColumnMapper(TargetSpec spec, TableSchema<T> schema, List<Field> fields, boolean fromLog) {
        this.fromLog = fromLog;
        this.spec = spec;
        this.schema = schema;
        this.fields = fields;
        this.existing = schema.columns().orElse(List.of());
    }

    /** Adds the metadata columns that the target asks for, and maps the rows to the writer's table. */
    public static <T extends ColumnType> WriteRequest<T> map(
            LoadTarget target, TableDescriber<T> writer, Rows read, SourceCheckpoint checkpoint) throws Exception {
        TargetSpec spec = target.spec();
        Rows own = read.fields().isEmpty()
                ? writer.schema(List.of())
                        .columns()
                        .map(columns -> withNullColumns(read, columns, spec))
                        .orElse(read)
                : read;
        Rows rows = spec.metadataColumnsOrDefault()
                ? MetadataColumns.add(own, target.job().runId(), Instant.now())
                : own;
        boolean fromLog = target.job().spec().sources().stream().anyMatch(SourceSpec::hasOffsets);
        ColumnMapping<T> mapping =
                new ColumnMapper<>(spec, writer.schema(rows.fields()), rows.fields(), fromLog).map(rows.named());
        return new WriteRequest<>(target, rows, mapping, checkpoint);
    }

    /** Returns the existing columns that a load matches to the fields of some rows, by the ordinals of the fields. */
    public static <T extends ColumnType> Map<Integer, TargetColumn<T>> match(
            TargetSpec spec, TableSchema<T> schema, Rows rows) {
        return new ColumnMapper<>(spec, schema, rows.fields(), false).match(rows.named());
    }

    /** Returns a sentence for each new column that cannot have the name of its field. */
    static Stream<String> renames(ColumnMapping<?> mapping) {
        return mapping.links().stream()
                .filter(link -> mapping.createsTable() || link.role() == ColumnMapping.Role.ADDED)
                .filter(link -> link.name().equals(link.field().name() + "_"))
                .map(link -> "The column %s is created as %s, because the target reserves that name."
                        .formatted(Json.write(link.field().name()), Json.write(link.name())));
    }

    /** A source without columns, as an empty JSON array is, has no rows either, and so fits any table. */
    private static <T extends ColumnType> Rows withNullColumns(
            Rows empty, List<TargetColumn<T>> table, TargetSpec spec) {
        List<String> columns = table.stream()
                .filter(column -> !column.generated())
                .map(TargetColumn::name)
                .toList();
        List<Field> fields = Stream.concat(
                        columns.stream(),
                        helperNames(spec)
                                .map(parts -> String.join(".", parts))
                                .filter(name -> NameMatcher.match(name, columns).isEmpty()))
                .distinct()
                .filter(name -> !MetadataColumns.isOne(name))
                .map(name -> new Field(name, DataTypes.NullType, Field.Syntax.PLAIN, InferredType.UNKNOWN))
                .toList();
        InternalRow nulls = new GenericInternalRow(fields.size());
        return empty.withColumns(fields, row -> nulls);
    }

    private ColumnMapping<T> map(boolean named) {
        problems.addAll(schema.mismatches());
        ColumnMapping<T> mapping = new ColumnMapping<>(schema.columns().isEmpty(), existing, link(match(named)));
        mapping.links().forEach(this::checkLink);
        checkSharedColumns(mapping);
        checkRequiredColumns(mapping);
        if (mapping.columns().isEmpty() && problems.isEmpty()) {
            problems.add("The source has no column to load.");
        }
        if (!problems.isEmpty()) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "The source does not fit " + schema.tableName() + ". " + String.join(" ", problems));
        }
        return mapping;
    }

    /** @param matches the existing columns, by the ordinals of their fields */
    private List<ColumnMapping.Link<T>> link(Map<Integer, TargetColumn<T>> matches) {
        SchemaPolicy policy = spec.schemaPolicyOrDefault();
        Set<String> helperFields = helperFields();
        List<ColumnMapping.Link<T>> stored = new ArrayList<>();
        List<ColumnMapping.Link<T>> helpers = new ArrayList<>();
        List<String> extra = new ArrayList<>();
        for (int i = 0; i < fields.size(); i++) {
            Field field = fields.get(i);
            TargetColumn<T> column = matches.get(i);
            if (isChangeColumn(field.name())) {
                helpers.add(newColumn(i, changeColumnType(field, stored), ColumnMapping.Role.HELPER));
            } else if (column != null) {
                if (!column.generated()) {
                    T type = schema.adapt(column, field, policy == SchemaPolicy.EVOLVE);
                    stored.add(new ColumnMapping.Link<>(
                            i,
                            field,
                            new TargetColumn<>(column.name(), type, column.required()),
                            ColumnMapping.Role.STORED));
                } else if (schema.checksGeneratedValues()) {
                    helpers.add(new ColumnMapping.Link<>(i, field, column, ColumnMapping.Role.HELPER));
                }
            } else if (schema.columns().isEmpty()) {
                stored.add(newColumn(i, schema.newColumnType(field), ColumnMapping.Role.STORED));
            } else if (helperFields.contains(field.name())) {
                helpers.add(newColumn(i, schema.helperType(field), ColumnMapping.Role.HELPER));
            } else if (policy == SchemaPolicy.EVOLVE) {
                stored.add(newColumn(i, schema.newColumnType(field), ColumnMapping.Role.ADDED));
            } else if (policy == SchemaPolicy.STRICT || MetadataColumns.FIELDS.contains(field)) {
                extra.add(field.name());
            }
        }
        if (!extra.isEmpty()) {
            problems.add("The table has no column for " + quoted(extra)
                    + "; set schemaPolicy to evolve to add such columns, or to ignoreExtra to leave them out.");
        }
        return Stream.concat(stored.stream(), helpers.stream()).toList();
    }

    private boolean isChangeColumn(String name) {
        return fromLog && ChangeColumns.isOne(name);
    }

    /** The original value of a key is compared with the table's, so it has that column's type. */
    private T changeColumnType(Field field, List<ColumnMapping.Link<T>> stored) {
        return ChangeColumns.keyOrdinalOf(field.name())
                .flatMap(key ->
                        stored.stream().filter(link -> link.ordinal() == key).findFirst())
                .map(ColumnMapping.Link::type)
                .orElseGet(() -> field.name().equals(ChangeColumns.ORDER)
                        ? schema.helperType(field)
                        : schema.newColumnType(field));
    }

    private ColumnMapping.Link<T> newColumn(int ordinal, T type, ColumnMapping.Role role) {
        Field field = fields.get(ordinal);
        return new ColumnMapping.Link<>(
                ordinal, field, new TargetColumn<>(schema.nameRules().forNewColumn(field.name()), type, false), role);
    }

    private Map<Integer, TargetColumn<T>> match(boolean named) {
        return named ? matchByName() : matchByPosition();
    }

    /** Exact matches come first, so that a looser one cannot take their column. */
    private Map<Integer, TargetColumn<T>> matchByName() {
        Map<String, TargetColumn<T>> free = new HashMap<>();
        existing.forEach(column -> free.put(column.name(), column));
        Map<Integer, TargetColumn<T>> matches = new HashMap<>();
        for (int i = 0; i < fields.size(); i++) {
            TargetColumn<T> exact = free.remove(fields.get(i).name());
            if (exact != null) {
                matches.put(i, exact);
            }
        }
        for (int i = 0; i < fields.size(); i++) {
            Optional<TargetColumn<T>> similar = NameMatcher.match(
                            schema.nameRules().clip(fields.get(i).name()), free.keySet())
                    .map(free::get);
            if (similar.isPresent() && !MetadataColumns.FIELDS.contains(fields.get(i))) {
                matches.putIfAbsent(i, similar.get());
            }
        }
        return matches;
    }

    /** The metadata columns are still matched by name. */
    private Map<Integer, TargetColumn<T>> matchByPosition() {
        Iterator<TargetColumn<T>> next = existing.stream()
                .filter(column -> !column.generated() && !MetadataColumns.isOne(column.name()))
                .iterator();
        Map<Integer, TargetColumn<T>> matches = new HashMap<>();
        for (int i = 0; i < fields.size(); i++) {
            int ordinal = i;
            if (MetadataColumns.FIELDS.contains(fields.get(i))) {
                existing.stream()
                        .filter(column ->
                                column.name().equals(fields.get(ordinal).name()))
                        .forEach(column -> matches.put(ordinal, column));
            } else if (next.hasNext()) {
                matches.put(i, next.next());
            }
        }
        return matches;
    }

    private void checkLink(ColumnMapping.Link<T> link) {
        String name = link.name();
        if (name.isEmpty()
                || name.indexOf(0) >= 0
                || (schema.nameRules().reservesOwnPrefix()
                        && name.startsWith(Reject.OWN_PREFIX)
                        && !isChangeColumn(name))) {
            problems.add(Json.write(name) + " cannot be the name of a column.");
        }
        if (!link.type().accepts(link.field())) {
            problems.add(ColumnType.refusal(link.field(), name, link.type().display()));
        }
    }

    private void checkSharedColumns(ColumnMapping<T> mapping) {
        TableSchema.NameRules rules = schema.nameRules();
        Map<String, List<ColumnMapping.Link<T>>> byColumn = mapping.links().stream()
                .collect(Collectors.groupingBy(
                        link -> rules.caseSensitive()
                                ? link.name()
                                : link.name().toLowerCase(Locale.ROOT),
                        LinkedHashMap::new,
                        Collectors.toList()));
        for (List<ColumnMapping.Link<T>> sharing : byColumn.values()) {
            List<String> names =
                    sharing.stream().map(link -> link.field().name()).toList();
            if (names.size() > 1) {
                String cause = names.stream().anyMatch(name -> !rules.clip(name).equals(name))
                        ? ", since the table keeps only " + rules.maxBytes() + " bytes of a name"
                        : rules.caseSensitive() ? "" : ", since case does not count";
                problems.add(quoted(names) + " would all go to the column "
                        + Json.write(sharing.get(0).name()) + cause + ".");
            }
        }
    }

    /** An upsert of rows that exist does not need these columns. */
    private void checkRequiredColumns(ColumnMapping<T> mapping) {
        List<String> needed = mapping.missing().stream()
                .filter(column -> column.required() && !column.generated())
                .map(TargetColumn::name)
                .toList();
        if (!needed.isEmpty() && !schema.mayFillRequiredColumns() && spec.modeOrDefault() != Mode.UPSERT) {
            problems.add(
                    "The source has no column for " + quoted(needed) + ", which must not be NULL and has no default.");
        }
    }

    /** A name with dots means a member of a struct, or a field that has the dots in its name. */
    private Set<String> helperFields() {
        List<String> names = fields.stream().map(Field::name).toList();
        return helperNames(spec)
                .flatMap(parts -> Stream.of(parts.get(0), String.join(".", parts)))
                .flatMap(name -> NameMatcher.match(name, names).stream())
                .collect(Collectors.toSet());
    }

    /** Returns the names that {@code orderBy} and {@code deleteWhen} use, each as its parts between dots. */
    private static Stream<List<String>> helperNames(TargetSpec spec) {
        return Stream.concat(
                Stream.ofNullable(spec.orderBy()).map(List::of),
                Stream.ofNullable(spec.deleteWhen()).flatMap(sql -> SqlText.names(sql, "deleteWhen").stream()));
    }

    private static String quoted(List<String> names) {
        return names.stream().map(Json::write).collect(joining(", "));
    }
}
