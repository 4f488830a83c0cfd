package io.dbload.job.connector.postgres.schema;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.encode.ValueWriters;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Rows;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;

/** Maps a source to a table under the target's schema policy, and names every difference that the policy does not allow. */
public final class Mapper {
    /** A type's name and modifiers, and nothing that could end a statement or start a comment. */
    private static final Pattern TYPE = Pattern.compile("(?:[\\w .,()\\[\\]]|(?<=,)-(?=\\d)|\"[^\"]+\")+");

    private final Session db;
    private final TargetSpec spec;
    private final List<Field> fields;
    private final List<String> problems = new ArrayList<>();
    private final List<Mapping.Link> links = new ArrayList<>();
    private final Map<String, String> columnTypes = new HashMap<>();
    private final Map<String, String> declaredTypes = new HashMap<>();

    private Mapper(Session db, TargetSpec spec, List<Field> fields) {
        this.db = db;
        this.spec = spec;
        this.fields = fields;
    }

    /** @param table absent if it is to be created */
    public static Mapping map(Session db, TargetSpec spec, Rows rows, TableName name, Optional<Table> table)
            throws SQLException {
        Mapper mapper = new Mapper(db, spec, rows.fields());
        mapper.readColumnTypes(table.isEmpty());
        mapper.readDeclaredTypes();
        if (table.isPresent()) {
            mapper.toExisting(table.get(), rows.named());
        } else {
            for (int i = 0; i < rows.fields().size(); i++) {
                mapper.toNewColumn(i, Mapping.Role.STORED);
            }
        }
        mapper.refuseSharedColumns();
        Mapping mapping = new Mapping(List.copyOf(mapper.links));
        if (mapping.columns().isEmpty() && mapper.problems.isEmpty()) {
            mapper.problems.add("The source has no column to load.");
        }
        if (!mapper.problems.isEmpty()) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "The source does not fit " + name + ". " + String.join(" ", mapper.problems));
        }
        return mapping;
    }

    /** Gives columns to a source that has none, as an empty JSON array has not: it fits any table. */
    public static Rows withColumnsFor(Table table, TargetSpec spec, Rows empty) {
        List<String> columns = table.columns().stream().map(Column::name).toList();
        List<Field> fields = Stream.concat(
                        columns.stream(),
                        helperNames(spec)
                                .filter(name -> NameMatcher.match(name, columns).isEmpty()))
                .distinct()
                .filter(name -> !MetadataColumns.isOne(name))
                .map(name -> new Field(name, DataTypes.NullType, Field.Syntax.PLAIN, InferredType.UNKNOWN))
                .toList();
        InternalRow nulls = new GenericInternalRow(fields.size());
        return empty.with(fields, row -> nulls);
    }

    /** The columns of a table that was made from a mapping, or was mapped to, by the ordinals of their fields. */
    public static Map<Integer, Column> bind(Session db, Mapping mapping, TableName table) throws SQLException {
        Map<String, Column> columns = new HashMap<>();
        Column.allOf(db, table).forEach(column -> columns.put(column.name(), column));
        Map<Integer, Column> bound = new LinkedHashMap<>();
        for (Mapping.Link link : mapping.links()) {
            Column column = requireNonNull(columns.get(link.column()));
            if (!ValueWriters.compatible(link.field(), column.type())) {
                throw new LoadException(ErrorCode.SCHEMA_MISMATCH, incompatible(link.field(), column));
            }
            bound.put(link.ordinal(), column);
        }
        return bound;
    }

    private void toExisting(Table table, boolean named) {
        Map<Integer, Column> matches = named ? byName(table) : byPosition(table);
        List<String> extra = new ArrayList<>();
        for (int i = 0; i < fields.size(); i++) {
            Field field = fields.get(i);
            Column column = matches.get(i);
            boolean evolve = spec.schemaPolicyOrDefault() == SchemaPolicy.EVOLVE;
            if (column != null) {
                if (!column.generated() && !ValueWriters.compatible(field, column.type())) {
                    problems.add(incompatible(field, column));
                } else if (!column.generated()) {
                    Widening widening = evolve ? Widening.of(field, column).orElse(null) : null;
                    links.add(new Mapping.Link(
                            i, field, column.name(), column.declaration(), Mapping.Role.STORED, widening));
                }
            } else if (isHelper(field)) {
                toNewColumn(i, Mapping.Role.HELPER);
            } else if (evolve) {
                toNewColumn(i, Mapping.Role.ADDED);
            } else if (spec.schemaPolicyOrDefault() == SchemaPolicy.STRICT || MetadataColumns.FIELDS.contains(field)) {
                extra.add(field.name());
            }
        }
        if (!extra.isEmpty()) {
            problems.add("The table has no column for " + Sql.quote(extra)
                    + "; set schemaPolicy to evolve to add such columns, or to ignoreExtra to leave them out.");
        }
        List<String> missing = table.columns().stream()
                .filter(column -> column.required() && !matches.containsValue(column))
                .map(Column::name)
                .toList();
        // A trigger may fill them in, and an upsert of rows that exist does not need them.
        if (!missing.isEmpty() && !table.intercepted() && spec.modeOrDefault() != Mode.UPSERT) {
            problems.add("The source has no column for " + Sql.quote(missing)
                    + ", which must not be NULL and has no default.");
        }
    }

    /** Exact matches come first, so that a looser one cannot take their column. */
    private Map<Integer, Column> byName(Table table) {
        Map<Integer, Column> matches = new HashMap<>();
        Set<String> free =
                new HashSet<>(table.columns().stream().map(Column::name).toList());
        for (int i = 0; i < fields.size(); i++) {
            if (free.remove(fields.get(i).name())) {
                matches.put(i, table.column(fields.get(i).name()).orElseThrow());
            }
        }
        for (int i = 0; i < fields.size(); i++) {
            Optional<Column> column = NameMatcher.match(Sql.clip(fields.get(i).name(), Sql.NAME_BYTES), free)
                    .flatMap(table::column);
            if (column.isPresent() && !MetadataColumns.FIELDS.contains(fields.get(i))) {
                matches.putIfAbsent(i, column.get());
            }
        }
        return matches;
    }

    private Map<Integer, Column> byPosition(Table table) {
        Map<Integer, Column> matches = new HashMap<>();
        Iterator<Column> columns = table.columns().stream()
                .filter(column -> !column.generated() && !MetadataColumns.isOne(column.name()))
                .iterator();
        for (int i = 0; i < fields.size(); i++) {
            int ordinal = i;
            if (MetadataColumns.FIELDS.contains(fields.get(i))) {
                table.column(fields.get(i).name()).ifPresent(column -> matches.put(ordinal, column));
            } else if (columns.hasNext()) {
                matches.put(i, columns.next());
            }
        }
        return matches;
    }

    private void toNewColumn(int ordinal, Mapping.Role role) {
        Field field = fields.get(ordinal);
        if (field.name().isEmpty() || field.name().indexOf(0) >= 0) {
            problems.add(Json.write(field.name()) + " cannot be the name of a column.");
        }
        String type = columnTypes.getOrDefault(
                field.name(), declaredTypes.getOrDefault(field.name(), DefaultTypes.of(field)));
        links.add(new Mapping.Link(ordinal, field, Sql.clip(field.name(), Sql.NAME_BYTES), type, role, null));
    }

    private boolean isHelper(Field field) {
        List<String> names = fields.stream().map(Field::name).toList();
        return helperNames(spec)
                .anyMatch(name -> NameMatcher.match(name, names)
                        .filter(field.name()::equals)
                        .isPresent());
    }

    private static Stream<String> helperNames(TargetSpec spec) {
        return Stream.concat(
                Stream.ofNullable(spec.orderBy()),
                Stream.ofNullable(spec.deleteWhen()).flatMap(sql -> SparkCondition.names(sql, "deleteWhen").stream()));
    }

    private void readColumnTypes(boolean creating) throws SQLException {
        for (Map.Entry<String, String> given :
                spec.requirePostgres().columnTypesOrDefault().entrySet()) {
            String type = given.getValue();
            Optional<String> field = NameMatcher.match(
                    given.getKey(), fields.stream().map(Field::name).toList());
            if (!isType(type)) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "columnTypes gives \"%s\" the type %s, which the server does not know."
                                .formatted(given.getKey(), type));
            }
            if (field.isPresent()) {
                columnTypes.put(field.get(), type);
            } else if (creating) {
                problems.add("columnTypes names \"" + given.getKey() + "\", which the source does not have.");
            }
        }
    }

    /** A column from another PostgreSQL keeps its type, if this server has one of that name. */
    private void readDeclaredTypes() throws SQLException {
        for (Field field : fields) {
            for (String type : field.declaredTypes()) {
                if (!declaredTypes.containsKey(field.name()) && isType(type)) {
                    declaredTypes.put(field.name(), type);
                }
            }
        }
    }

    private boolean isType(String type) throws SQLException {
        return TYPE.matcher(type).matches()
                && db.attempt(() -> db.text("SELECT ?::regtype", type)).isEmpty();
    }

    private void refuseSharedColumns() {
        Map<String, List<String>> sources = new LinkedHashMap<>();
        links.forEach(link -> sources.computeIfAbsent(link.column(), column -> new ArrayList<>())
                .add(link.field().name()));
        sources.forEach((column, names) -> {
            if (names.size() > 1) {
                problems.add(Sql.quote(names) + " would all go to the column " + Sql.quote(column)
                        + (column.getBytes(UTF_8).length > 59
                                ? ", since PostgreSQL keeps only 63 bytes of a name."
                                : "."));
            }
        });
    }

    private static String incompatible(Field field, Column column) {
        return "The source's \"%s\" is %s, which cannot be stored in the column \"%s\" of type %s."
                .formatted(field.name(), field.type().simpleString(), column.name(), column.declaration());
    }
}
