package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.ValueEncoding;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.Query;
import org.postgresql.core.QueryExecutor;
import org.postgresql.core.ResultCursor;
import org.postgresql.core.ResultHandlerBase;
import org.postgresql.core.Tuple;

/**
 * Describes the columns of a PostgreSQL query from the catalog, since JDBC's metadata hides domains, elements and most
 * modifiers. A type that is not named here is carried as the server's own text.
 */
public final class PostgresColumns {
    /** The types that the server can print but refuses as input. */
    private static final Set<String> OUTPUT_ONLY = Set.of(
            "pg_node_tree",
            "pg_ndistinct",
            "pg_dependencies",
            "pg_mcv_list",
            "pg_brin_bloom_summary",
            "pg_brin_minmax_multi_summary",
            "gtsvector");

    private final Connection connection;
    private final Map<List<Long>, JdbcColumn> byTypeAndModifier = new HashMap<>();

    /** @param builtIn the type's name if it is in pg_catalog, and otherwise empty */
    private record Type(
            String category,
            String builtIn,
            String display,
            long base,
            int baseModifier,
            long element,
            char delimiter) {}

    /** The domain and the number of array dimensions that a column is declared with in its table. */
    private record Attribute(@Nullable String domain, int dimensions) {}

    public PostgresColumns(Connection connection) {
        this.connection = connection;
    }

    /** @param table whether the query selects directly from a table or a view */
    static List<JdbcColumn> of(Connection connection, String query, boolean table) throws SQLException {
        PostgresColumns types = new PostgresColumns(connection);
        List<org.postgresql.core.Field> described = types.describe(query);
        List<Attribute> attributes = types.attributes(described, table);
        List<JdbcColumn> columns = new ArrayList<>();
        for (int i = 0; i < described.size(); i++) {
            JdbcColumn column = types.column(
                    Integer.toUnsignedLong(described.get(i).getOID()),
                    described.get(i).getMod());
            Field field = column.field().withName(described.get(i).getColumnLabel());
            Attribute attribute = attributes.get(i);
            if (attribute.domain() != null) {
                field = field.withDeclared(field.declared(), attribute.domain());
            }
            columns.add(new JdbcColumn(withDimensions(field, attribute.dimensions()), column.getter()));
        }
        return columns;
    }

    /** Describes a column of a table from its entry in the catalog, as a query of that table would. */
    public JdbcColumn ofTable(String name, long type, int modifier, int dimensions) throws SQLException {
        JdbcColumn column = column(type, modifier);
        return new JdbcColumn(withDimensions(column.field().withName(name), dimensions), column.getter());
    }

    private static Field withDimensions(Field field, int dimensions) {
        return field.encoding() instanceof ValueEncoding.Array array && dimensions > 1
                ? field.withEncoding(new ValueEncoding.Array(array.element(), array.delimiter(), dimensions))
                : field;
    }

    /** Returns the server's own description of the result, which the driver passes only to a result handler. */
    private List<org.postgresql.core.Field> describe(String query) throws SQLException {
        List<org.postgresql.core.Field> described = new ArrayList<>();
        QueryExecutor executor = connection.unwrap(BaseConnection.class).getQueryExecutor();
        Query parsed = executor.createQuery(query, true, true).query;
        executor.execute(
                parsed,
                parsed.createParameterList(),
                new ResultHandlerBase() {
                    @Override
                    public void handleWarning(SQLWarning warning) {}

                    @Override
                    public void handleResultRows(
                            Query from,
                            org.postgresql.core.Field[] fields,
                            List<Tuple> rows,
                            @Nullable ResultCursor cursor) {
                        described.addAll(List.of(fields));
                    }
                },
                0,
                0,
                QueryExecutor.QUERY_ONESHOT);
        return described;
    }

    /**
     * Looks up the declaration of each column. An outer join in a view or a query can produce NULL for a domain that
     * forbids it, so such a domain is left out there.
     */
    private List<Attribute> attributes(List<org.postgresql.core.Field> described, boolean table) throws SQLException {
        return SqlFragment.of(
                        """
                SELECT CASE WHEN typtype = 'd' AND ((? AND relkind IN ('r', 'p')) OR NOT EXISTS (
                         WITH RECURSIVE bases (type) AS (SELECT t.oid UNION SELECT typbasetype FROM bases JOIN pg_type b ON b.oid = type)
                         SELECT FROM bases JOIN pg_type b ON b.oid = type LEFT JOIN pg_constraint k ON k.contypid = type
                         WHERE b.typnotnull OR pg_get_constraintdef(k.oid) ~ 'NOT NULL|COALESCE')) THEN format_type(atttypid, -1) END,
                       greatest(attndims, typndims)
                FROM unnest(?::oid[], ?::int[]) WITH ORDINALITY origin (relation, number, place)
                LEFT JOIN pg_attribute ON attrelid = relation AND attnum = number
                LEFT JOIN pg_class c ON c.oid = relation LEFT JOIN pg_type t ON t.oid = atttypid
                ORDER BY place""",
                        table,
                        described.stream()
                                .map(field -> Integer.toUnsignedString(field.getTableOid()))
                                .collect(joining(",", "{", "}")),
                        described.stream()
                                .map(field -> String.valueOf(field.getPositionInTable()))
                                .collect(joining(",", "{", "}")))
                .list(connection, row -> new Attribute(row.getString(1), row.getInt(2)));
    }

    /** Returns an unnamed column of the type. */
    private JdbcColumn column(long oid, int modifier) throws SQLException {
        List<Long> key = List.of(oid, (long) modifier);
        if (!byTypeAndModifier.containsKey(key)) {
            byTypeAndModifier.put(key, lookUp(oid, modifier));
        }
        return requireNonNull(byTypeAndModifier.get(key));
    }

    private JdbcColumn lookUp(long oid, int modifier) throws SQLException {
        Type type = SqlFragment.of("""
                        SELECT typtype, CASE WHEN typnamespace = 'pg_catalog'::regnamespace THEN typname ELSE '' END, format_type(oid, ?),
                               typbasetype, typtypmod, CASE WHEN typinput = 'array_in'::regproc THEN typelem END, typdelim
                        FROM pg_type WHERE oid = ?::oid""", modifier, oid)
                .list(
                        connection,
                        row -> new Type(
                                row.getString(1),
                                row.getString(2),
                                row.getString(3),
                                row.getLong(4),
                                row.getInt(5),
                                row.getLong(6),
                                row.getString(7).charAt(0)))
                .stream()
                .findFirst()
                .orElseThrow(() -> new SQLException("A type of its columns was created while it was read.", "40001"));
        if (type.category().equals("d")) {
            JdbcColumn base = column(type.base(), type.baseModifier());
            return new JdbcColumn(base.field().withDeclared(base.field().declared(), type.display()), base.getter());
        }
        if (type.element() != 0) {
            return array(type, column(type.element(), modifier).field());
        }
        boolean storable = !type.category().equals("p") && !OUTPUT_ONLY.contains(type.builtIn());
        return scalar(oid, type, modifier).declared(storable ? type.display() : null);
    }

    private static JdbcColumn array(Type type, Field element) {
        Field field = JdbcColumn.text("", InferredType.TEXT)
                .field()
                .withEncoding(new ValueEncoding.Array(element, type.delimiter(), 1))
                .withDeclared(
                        element.declared() == null || element.isArray() ? null : element.declared() + "[]",
                        element.domain() == null ? null : type.display());
        return new JdbcColumn(field, JdbcColumn.Getter.TEXT);
    }

    private JdbcColumn scalar(long oid, Type type, int modifier) throws SQLException {
        return switch (type.builtIn()) {
            case "bool" -> JdbcColumn.typed("", DataTypes.BooleanType, JdbcColumn.Getter.BOOLEAN);
            case "int2", "int4" -> JdbcColumn.typed("", DataTypes.IntegerType, JdbcColumn.Getter.INT);
            case "int8", "oid" -> JdbcColumn.typed("", DataTypes.LongType, JdbcColumn.Getter.LONG);
            case "float4" -> JdbcColumn.typed("", DataTypes.FloatType, JdbcColumn.Getter.FLOAT);
            case "float8" -> JdbcColumn.typed("", DataTypes.DoubleType, JdbcColumn.Getter.DOUBLE);
            case "bytea" -> JdbcColumn.typed("", DataTypes.BinaryType, JdbcColumn.Getter.BYTES);
            case "numeric" -> numeric(modifier);
            case "date" -> JdbcColumn.text("", InferredType.DATE);
            case "timestamp" -> JdbcColumn.text("", InferredType.TIMESTAMP);
            case "timestamptz" -> JdbcColumn.text("", InferredType.INSTANT);
            case "bit", "varbit" -> JdbcColumn.text("", InferredType.TEXT).encoded(new ValueEncoding.BinaryDigits());
            case "money" ->
                JdbcColumn.text("", InferredType.TEXT)
                        .encoded(SqlFragment.of("SELECT scale(0::money::numeric)")
                                .list(connection, row -> new ValueEncoding.Money(row.getInt(1)))
                                .get(0));
            default ->
                JdbcColumn.text("", InferredType.TEXT)
                        .encoded(type.category().matches("[crm]") ? containerEncoding(oid) : new ValueEncoding.Plain());
        };
    }

    /** Decodes the modifier of a numeric, whose scale may be negative or greater than the precision. */
    private static JdbcColumn numeric(int modifier) {
        if (modifier < 0) {
            return JdbcColumn.decimal("", 0, 0);
        }
        int precision = ((modifier - 4) >> 16) & 0xffff;
        int scale = (((modifier - 4) & 0x7ff) ^ 1024) - 1024;
        return JdbcColumn.decimal("", Math.max(precision, scale) - Math.min(scale, 0), Math.max(scale, 0));
    }

    /**
     * Returns the encoding of a composite, a range or a multirange. Servers before version 14 have no rngmultitypid.
     */
    private ValueEncoding containerEncoding(long oid) throws SQLException {
        String sample = SqlFragment.of("""
                        WITH RECURSIVE parts (type) AS (
                          SELECT ?::oid
                          UNION
                          SELECT part FROM parts JOIN pg_type t ON t.oid = parts.type, LATERAL (
                            VALUES (typelem), (typbasetype)
                            UNION ALL SELECT atttypid FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0
                            UNION ALL SELECT rngsubtype FROM pg_range r WHERE t.oid IN (rngtypid, (to_jsonb(r) ->> 'rngmultitypid')::oid)) p (part))
                        SELECT max((-1234567)::money::text) FROM parts WHERE type = 'pg_catalog.money'::regtype""", oid)
                .list(connection, row -> requireNonNullElse(row.getString(1), ""))
                .get(0);
        return sample.isEmpty() ? new ValueEncoding.Plain() : new ValueEncoding.NestedMoney(sample);
    }
}
