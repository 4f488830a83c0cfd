package io.dbload.job.connector.base;

import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SqlText;
import java.io.Serializable;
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
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Which field of the rows goes to which column, under the target's schema policy.
 *
 * @param before the table's columns; none if it is to be created
 * @param links those that are stored, and then those that only {@code orderBy} and {@code deleteWhen} look at
 * @param stored how many are stored
 */
public record Fitting(List<Slot> before, List<Fitting.Link> links, int stored) implements Serializable {
    public record Link(int ordinal, Field field, Slot slot) implements Serializable {}

    /** Names every difference that the policy does not allow. */
    static Fitting of(TargetSpec spec, Rows rows, List<Slot> before, Store store) {
        List<Field> fields = rows.fields();
        Map<Integer, Slot> matches = rows.named() ? byName(fields, before) : byPosition(fields, before);
        boolean evolve = spec.schemaPolicyOrDefault() == SchemaPolicy.EVOLVE;
        Set<String> helping = helperNames(spec, fields);
        List<Link> links = new ArrayList<>();
        List<Link> helpers = new ArrayList<>();
        List<String> problems = new ArrayList<>();
        List<String> extra = new ArrayList<>();
        for (int i = 0; i < fields.size(); i++) {
            Field field = fields.get(i);
            Slot slot = matches.get(i);
            if (slot != null) {
                StoredType form = slot.form().given(field);
                links.add(new Link(
                        i, field, new Slot(slot.name(), evolve ? store.widened(form, field) : form, slot.required())));
            } else if (!before.isEmpty() && helping.contains(field.name())) {
                helpers.add(new Link(
                        i, field, new Slot(field.name(), SparkColumnType.of(SparkColumnType.typeOf(field)), false)));
            } else if (before.isEmpty() || evolve) {
                links.add(new Link(i, field, new Slot(field.name(), store.formFor(spec, field), false)));
            } else if (spec.schemaPolicyOrDefault() == SchemaPolicy.STRICT || MetadataColumns.FIELDS.contains(field)) {
                extra.add(field.name());
            }
        }
        if (!extra.isEmpty()) {
            problems.add("The table has no column for " + quoted(extra)
                    + "; set schemaPolicy to evolve to add such columns, or to ignoreExtra to leave them out.");
        }
        if (fields.isEmpty()) {
            // A source without columns, as an empty JSON array is, has no rows either, and fits any table.
            before.forEach(slot -> links.add(new Link(0, Field.typed(slot.name(), DataTypes.NullType), slot)));
        }
        Fitting fitting = new Fitting(
                before, Stream.concat(links.stream(), helpers.stream()).toList(), links.size());
        problems.addAll(fitting.problems(spec));
        if (!problems.isEmpty()) {
            throw new LoadException(
                            ErrorCode.SCHEMA_MISMATCH,
                            "The source does not fit " + spec.name() + ". " + String.join(" ", problems))
                    .in(spec.name());
        }
        return fitting;
    }

    public boolean creates() {
        return before.isEmpty();
    }

    /** The columns that the rows bring values for. */
    public List<Slot> slots() {
        return links.subList(0, stored).stream().map(Link::slot).toList();
    }

    public List<Slot> added() {
        return slots().stream()
                .filter(slot -> before.stream().noneMatch(old -> old.name().equals(slot.name())))
                .toList();
    }

    /** All columns that the table is to have. */
    public List<Slot> after() {
        return Stream.concat(before.stream(), added().stream()).toList();
    }

    /** The same, each in the form that it has for these rows. */
    public List<Slot> afterAsLinked() {
        Map<String, Slot> linked = slots().stream().collect(Collectors.toMap(Slot::name, slot -> slot));
        return after().stream()
                .map(slot -> linked.getOrDefault(slot.name(), slot))
                .toList();
    }

    /** The columns that the rows bring no values for. */
    public List<Slot> missing() {
        return before.stream()
                .filter(old -> slots().stream().noneMatch(slot -> slot.name().equals(old.name())))
                .toList();
    }

    /** The table's names for the columns that a setting of the manifest means. */
    public List<String> names(@Nullable List<String> given, String setting) {
        return namesAmong(slots(), given, setting);
    }

    /** The same among any columns, such as those that the rows lack. */
    public static List<String> namesAmong(List<Slot> columns, @Nullable List<String> given, String setting) {
        List<String> names = columns.stream().map(Slot::name).toList();
        return Stream.ofNullable(given)
                .flatMap(List::stream)
                .map(name -> NameMatcher.require(name, names, setting))
                .toList();
    }

    /** The place among the links of the column that a setting means. */
    int indexOf(String name, String setting) {
        List<String> names = links.stream().map(link -> link.slot().name()).toList();
        return names.indexOf(NameMatcher.require(name, names, setting));
    }

    public static StructType schema(List<Slot> slots) {
        return DataTypes.createStructType(slots.stream()
                .map(slot ->
                        DataTypes.createStructField(slot.name(), slot.form().stored(), true))
                .toList());
    }

    private List<String> problems(TargetSpec spec) {
        List<String> problems = new ArrayList<>();
        Map<String, List<String>> sources = new LinkedHashMap<>();
        for (Link link : links) {
            String name = link.slot().name();
            sources.computeIfAbsent(name.toLowerCase(Locale.ROOT), first -> new ArrayList<>())
                    .add(link.field().name());
            if (name.isEmpty() || name.indexOf(0) >= 0 || name.startsWith(Reject.OWN_PREFIX)) {
                problems.add(Json.write(name) + " cannot be the name of a column.");
            }
            if (link.slot().form().from(link.field()) == null) {
                problems.add("The source's \"%s\" is %s, which cannot be stored in the column \"%s\" of type %s."
                        .formatted(
                                link.field().name(),
                                link.field().type().simpleString(),
                                name,
                                link.slot().form().display()));
            }
        }
        sources.values().stream()
                .filter(names -> names.size() > 1)
                .forEach(names ->
                        problems.add(quoted(names) + " would all go to one column, since case does not count."));
        List<String> needed =
                missing().stream().filter(Slot::required).map(Slot::name).toList();
        // An upsert of rows that exist does not need them.
        if (!needed.isEmpty() && spec.modeOrDefault() != Mode.UPSERT) {
            problems.add(
                    "The source has no column for " + quoted(needed) + ", which must not be NULL and has no default.");
        }
        if (stored == 0 && problems.isEmpty()) {
            problems.add("The source has no column to load.");
        }
        return problems;
    }

    /** Exact matches come first, so that a looser one cannot take their column. */
    private static Map<Integer, Slot> byName(List<Field> fields, List<Slot> columns) {
        Map<String, Slot> free = columns.stream().collect(Collectors.toMap(Slot::name, slot -> slot));
        Map<Integer, Slot> matches = new HashMap<>();
        for (int i = 0; i < fields.size(); i++) {
            if (free.containsKey(fields.get(i).name())) {
                matches.put(i, free.remove(fields.get(i).name()));
            }
        }
        for (int i = 0; i < fields.size(); i++) {
            Optional<Slot> slot =
                    NameMatcher.match(fields.get(i).name(), free.keySet()).map(free::get);
            if (slot.isPresent() && !MetadataColumns.FIELDS.contains(fields.get(i))) {
                matches.putIfAbsent(i, slot.get());
            }
        }
        return matches;
    }

    private static Map<Integer, Slot> byPosition(List<Field> fields, List<Slot> columns) {
        Map<Integer, Slot> matches = byName(
                fields,
                columns.stream()
                        .filter(slot -> MetadataColumns.isOne(slot.name()))
                        .toList());
        Iterator<Slot> others = columns.stream()
                .filter(slot -> !MetadataColumns.isOne(slot.name()))
                .iterator();
        for (int i = 0; i < fields.size() && others.hasNext(); i++) {
            if (!MetadataColumns.FIELDS.contains(fields.get(i))) {
                matches.put(i, others.next());
            }
        }
        return matches;
    }

    private static Set<String> helperNames(TargetSpec spec, List<Field> fields) {
        List<String> names = fields.stream().map(Field::name).toList();
        return Stream.concat(
                        Stream.ofNullable(spec.orderBy()),
                        Stream.ofNullable(spec.deleteWhen())
                                .flatMap(sql -> SqlText.names(sql, "deleteWhen").stream())
                                .map(parts -> parts.get(0)))
                .flatMap(name -> NameMatcher.match(name, names).stream())
                .collect(Collectors.toSet());
    }

    private static String quoted(List<String> names) {
        return names.stream().map(Json::write).collect(joining(", "));
    }
}
