package io.dbload.job.connector.postgres.schema;

import static java.util.Objects.requireNonNull;

import io.dbload.api.Json;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.encode.ValueWriters;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.ColumnType;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.TableSchema;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.ValueEncoding;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Describes a table in PostgreSQL, and chooses the types of the new columns for a source's fields. */
public final class PostgresSchema implements TableSchema<PgColumnType> {
    public static final NameRules NAME_RULES =
            new NameRules(Sql.NAME_BYTES, true, false, Set.of("tableoid", "xmin", "xmax", "cmin", "cmax", "ctid"));

    /** Matches a type's name and modifiers, and nothing that could end a statement or start a comment. */
    private static final Pattern TYPE = Pattern.compile("(?:[\\w .,()\\[\\]]|(?<=,)-(?=\\d)|\"[^\"]+\")+");

    private final TableName name;
    private final Optional<Table> table;
    private final boolean checksGeneratedValues;
    private final Map<String, String> typesOfFields = new HashMap<>();
    private final List<String> mismatches = new ArrayList<>();

    /**
     * @param table the existing table, or empty if it is to be created
     * @param checksGeneratedValues see {@link TableSchema#checksGeneratedValues}
     */
    public PostgresSchema(
            Session db,
            TargetSpec spec,
            List<Field> fields,
            TableName name,
            Optional<Table> table,
            boolean checksGeneratedValues)
            throws SQLException {
        this.name = name;
        this.table = table;
        this.checksGeneratedValues = checksGeneratedValues;
        readColumnTypes(db, spec, fields);
        readDeclaredTypes(db, spec, fields);
    }

    /**
     * Returns the table's column for each mapped field, keyed by the field's ordinal. The table must already have the
     * mapping's columns.
     */
    public static Map<Integer, Column> bind(Session db, ColumnMapping<PgColumnType> mapping, TableName table)
            throws SQLException {
        Map<String, Column> columns = new HashMap<>();
        Column.allOf(db, table).forEach(column -> columns.put(column.name(), column));
        Map<Integer, Column> bound = new LinkedHashMap<>();
        for (ColumnMapping.Link<PgColumnType> link : mapping.links()) {
            Column column = requireNonNull(columns.get(link.name()));
            if (!ValueWriters.compatible(link.field(), column.type())) {
                throw new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        ColumnType.refusal(link.field(), column.name(), column.declaration()));
            }
            bound.put(link.ordinal(), column);
        }
        return bound;
    }

    @Override
    public String tableName() {
        return name.toString();
    }

    @Override
    public Optional<List<TargetColumn<PgColumnType>>> columns() {
        return table.map(found -> found.columns().stream()
                .map(column -> new TargetColumn<>(
                        column.name(),
                        new PgColumnType(column.declaration(), column.type(), null),
                        column.required(),
                        column.generated()))
                .toList());
    }

    @Override
    public PgColumnType newColumnType(Field field) {
        return PgColumnType.forNewColumn(typesOfFields.getOrDefault(field.name(), DefaultTypes.of(field)));
    }

    @Override
    public PgColumnType adapt(TargetColumn<PgColumnType> column, Field field, boolean evolve) {
        if (!evolve) {
            return column.type();
        }
        Optional<Widening> widening =
                Widening.of(field, table.orElseThrow().column(column.name()).orElseThrow());
        return new PgColumnType(column.type().display(), column.type().resolved(), widening.orElse(null));
    }

    @Override
    public NameRules nameRules() {
        return NAME_RULES;
    }

    @Override
    public boolean mayFillRequiredColumns() {
        return table.filter(Table::intercepted).isPresent();
    }

    @Override
    public boolean checksGeneratedValues() {
        return checksGeneratedValues;
    }

    @Override
    public List<String> mismatches() {
        return mismatches;
    }

    private void readColumnTypes(Session db, TargetSpec spec, List<Field> fields) throws SQLException {
        for (Map.Entry<String, String> given :
                spec.requirePostgres().columnTypesOrDefault().entrySet()) {
            if (!isType(db, given.getValue())) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "columnTypes gives \"%s\" the type %s, which the server does not know."
                                .formatted(given.getKey(), given.getValue()));
            }
            Optional<String> field = NameMatcher.match(
                    given.getKey(), fields.stream().map(Field::name).toList());
            if (field.isPresent()) {
                typesOfFields.put(field.get(), given.getValue());
            } else if (table.isEmpty()) {
                mismatches.add("columnTypes names \"" + given.getKey() + "\", which the source does not have.");
            }
        }
    }

    /** Lets a column from another PostgreSQL server keep its type, if this server has a type of that name. */
    private void readDeclaredTypes(Session db, TargetSpec spec, List<Field> fields) throws SQLException {
        for (Field field : fields) {
            for (String type : field.declaredTypes()) {
                if (!typesOfFields.containsKey(field.name()) && isType(db, type)) {
                    // GeoJSON is in WGS 84 only where the manifest names no other system.
                    boolean restated = field.isShape()
                            && field.encoding() == null
                            && spec.requirePostgres().srid() != null;
                    typesOfFields.put(field.name(), restated ? "geometry" : type);
                }
            }
            if (table.isEmpty()
                    && !typesOfFields.containsKey(field.name())
                    && field.encoding() instanceof ValueEncoding.WkbWithSrid shape
                    && shape.srid() != 0
                    && shape.srid() != 4326) {
                mismatches.add(
                        "%s has shapes with the SRID %d, which would be lost without PostGIS. Run CREATE EXTENSION postgis, or set columnTypes to {%1$s: bytea} to store the bare WKB."
                                .formatted(Json.write(field.name()), shape.srid()));
            }
        }
    }

    public static boolean isKnownType(Session db, String type) throws SQLException {
        return db.withSavepoint(() -> db.text("SELECT ?::regtype", type)).isEmpty();
    }

    /** Returns whether text from a manifest is a type that the server knows, and nothing more. */
    public static boolean isType(Session db, String type) throws SQLException {
        return TYPE.matcher(type).matches() && isKnownType(db, type);
    }
}
