package io.dbload.job.connector.jdbc.schema;

import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.jdbc.SqlFragment;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.spark.sql.types.BinaryType;
import org.jspecify.annotations.Nullable;

/** Describes tables of SQLite as PostgreSQL would define them. */
public final class SqliteCatalog implements Catalog {
    private static final String SCHEMA = "main";
    private static final long BYTES_PER_ROW = 100;

    private static final Pattern TEXT_AFFINITY = Pattern.compile("CHAR|CLOB|TEXT");

    private final Connection connection;
    private final FieldReader fields;
    private final List<DatabaseDescriptor.Sequence> sequences = new ArrayList<>();

    /** Describes a table's columns as they are read, which in SQLite also depends on their values. */
    public interface FieldReader {
        List<Field> of(QualifiedName table) throws SQLException;
    }

    /** @param keyPosition its place in the primary key from 1, or 0 */
    private record Column(String name, String declared, boolean notNull, int keyPosition) {}

    private record Index(
            String name,
            boolean unique,
            String origin,
            @Nullable String sql) {}

    public SqliteCatalog(Connection connection, FieldReader fields) {
        this.connection = connection;
        this.fields = fields;
    }

    @Override
    public String defaultSchema() {
        return SCHEMA;
    }

    @Override
    public List<Listed> tables() throws SQLException {
        return SqlFragment.of(
                        "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\'")
                .list(connection, row -> new Listed(new QualifiedName(SCHEMA, row.getString(1)), null));
    }

    @Override
    public DatabaseDescriptor describe(List<QualifiedName> names, Predicate<QualifiedName> included)
            throws SQLException {
        Map<String, TranslatedTable> tables = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        for (QualifiedName name : names) {
            tables.put(name.name(), translate(name));
        }
        List<TableDescriptor> described = new ArrayList<>();
        for (TranslatedTable table : tables.values()) {
            table.addForeignKeys(reference -> Optional.ofNullable(tables.get(reference.parent())));
            long rows = SqlFragment.of("SELECT count(*) FROM " + table.name().sql())
                    .list(connection, row -> row.getLong(1))
                    .get(0);
            described.add(table.build(new TableDescriptor.Size(rows, rows * BYTES_PER_ROW), null));
        }
        List<Omission> others =
                SqlFragment.of("""
                SELECT type, name FROM sqlite_schema WHERE type IN ('view', 'trigger')
                UNION ALL SELECT 'virtual table', name FROM pragma_table_list WHERE schema = 'main' AND type = 'virtual'""").list(connection, row -> new Omission(row.getString(1), row.getString(2), null));
        others.removeIf(omission -> omission.name().startsWith(Reject.OWN_PREFIX));
        String file = texts("SELECT file FROM pragma_database_list WHERE name = ?", SCHEMA)
                .get(0);
        return new DatabaseDescriptor(file, true, described, List.of(), sequences, Map.of(), others);
    }

    private TranslatedTable translate(QualifiedName name) throws SQLException {
        List<Column> columns = SqlFragment.of(
                        "SELECT name, upper(type), \"notnull\", pk FROM pragma_table_xinfo(?)", name.name())
                .list(
                        connection,
                        row -> new Column(row.getString(1), row.getString(2), row.getBoolean(3), row.getInt(4)));
        CreateTable statement = new CreateTable(
                texts("SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = ?", name.name())
                        .get(0),
                false);
        List<Field> read = fields.of(name);
        Set<String> booleans = read.stream()
                .filter(field -> field.kind() == InferredType.BOOLEAN)
                .map(Field::name)
                .collect(Collectors.toSet());
        TranslatedTable table = new TranslatedTable(
                name,
                statement,
                new ExpressionTranslator(columns.stream().map(Column::name).toList(), Set.of(), booleans, false));

        for (int i = 0; i < columns.size(); i++) {
            Column column = columns.get(i);
            String declared = typeOf(column, read.get(i));
            String type = declared.equals("text")
                            && !TEXT_AFFINITY.matcher(column.declared()).find()
                    ? typeOfValues(table, column.name())
                    : declared;
            // SQLite computes with floats where PostgreSQL would with decimals.
            table.addColumn(
                    column.name(),
                    type,
                    column.notNull() || column.keyPosition() > 0,
                    table.defaultOf(column.name()),
                    !type.equals("numeric"),
                    null);
            List<SqlToken> collation = CreateTable.after(statement.column(column.name()), "COLLATE");
            if (!collation.isEmpty() && !collation.get(0).text().equalsIgnoreCase("BINARY")) {
                table.omit(
                        "collation",
                        column.name(),
                        "the copy compares text exactly, and not by "
                                + collation.get(0).text());
            }
        }
        statement.checks().forEach(table::addCheck);
        if (statement.resolvesConflicts()) {
            table.omit("setting", "on_conflict", "the copy refuses a row that breaks a constraint");
        }
        addIndexes(
                table,
                columns.stream()
                        .filter(column -> column.keyPosition() > 0)
                        .sorted(Comparator.comparingInt(Column::keyPosition))
                        .map(Column::name)
                        .toList());
        return table;
    }

    /** SQLite enforces no length or precision, so the copy has none. */
    private static String typeOf(Column column, Field field) {
        if (field.declared() != null) {
            return field.declared();
        }
        return switch (field.kind()) {
            case INTEGER -> "bigint";
            case DECIMAL -> "numeric";
            case BOOLEAN -> "boolean";
            case DATE -> "date";
            case TIMESTAMP -> "timestamp";
            case INSTANT -> "timestamptz";
            case JSON -> "jsonb";
            default ->
                field.type() instanceof BinaryType
                        ? "bytea"
                        : column.declared().startsWith("NUMERIC") ? "numeric" : "text";
        };
    }

    /** Returns the type of a column whose declaration names none that is known. */
    private String typeOfValues(TranslatedTable table, String column) throws SQLException {
        String classes = String.join(
                " and ",
                SqlFragment.of("SELECT DISTINCT typeof(%s) FROM %s WHERE %1$s IS NOT NULL ORDER BY 1"
                                .formatted(
                                        Identifiers.quote(column), table.name().sql()))
                        .list(connection, row -> row.getString(1)));
        return switch (classes) {
            case "integer" -> "bigint";
            case "real" -> "double precision";
            case "integer and real" -> "numeric";
            case "text" -> "text";
            default -> {
                table.omit(
                        "type",
                        column,
                        "it has no known type and holds " + (classes.isEmpty() ? "no values" : classes + " values")
                                + ", so the column is text");
                yield "text";
            }
        };
    }

    private void addIndexes(TranslatedTable table, List<String> primaryKey) throws SQLException {
        List<Index> indexes = SqlFragment.of("""
                SELECT l.name, l."unique", l.origin, (SELECT sql FROM sqlite_schema WHERE type = 'index' AND name = l.name)
                FROM pragma_index_list(?) l ORDER BY l.name""", table.name().name())
                .list(
                        connection,
                        row -> new Index(row.getString(1), row.getBoolean(2), row.getString(3), row.getString(4)));
        if (!primaryKey.isEmpty()) {
            table.addKey(TableDescriptor.IndexKind.PRIMARY_KEY, null, primaryKey);
        }
        // A primary key without an index is the rowid, which SQLite numbers by itself.
        if (primaryKey.size() == 1
                && indexes.stream().noneMatch(index -> index.origin().equals("pk"))) {
            sequences.add(table.identity(primaryKey.get(0), lastAutoIncrement(table.name())));
        }
        for (Index index : indexes) {
            List<String> key = texts("SELECT name FROM pragma_index_info(?) ORDER BY seqno", index.name());
            if (index.origin().equals("u")) {
                table.addKey(TableDescriptor.IndexKind.UNIQUE_CONSTRAINT, null, key);
            } else if (index.sql() != null && !index.name().startsWith(Reject.OWN_PREFIX)) {
                addIndex(table, index, SqlToken.parse(index.sql(), false), key.contains(null) ? List.of() : key);
            }
        }
    }

    private static void addIndex(TranslatedTable table, Index index, List<SqlToken> statement, List<String> columns) {
        List<SqlToken> fromKey =
                statement.stream().dropWhile(token -> !token.isGroup()).toList();
        List<SqlToken> condition = fromKey.subList(Math.min(2, fromKey.size()), fromKey.size());
        List<Optional<String>> keys =
                fromKey.get(0).items().stream().map(item -> key(table, item)).toList();
        Optional<String> where = table.translator().condition(condition);
        if (where.isEmpty() || keys.stream().anyMatch(Optional::isEmpty)) {
            table.omit("index", index.name(), TranslatedTable.untranslated(fromKey));
            return;
        }
        table.addIndex(
                index.name(),
                index.unique() ? TableDescriptor.IndexKind.UNIQUE_INDEX : TableDescriptor.IndexKind.INDEX,
                keys.stream().map(Optional::orElseThrow).collect(joining(", ", "(", ")"))
                        + (condition.isEmpty() ? "" : " WHERE " + where.get()),
                condition.isEmpty() ? columns : List.of());
    }

    private static Optional<String> key(TranslatedTable table, List<SqlToken> item) {
        SqlToken last = item.get(item.size() - 1);
        List<SqlToken> expression = last.is("ASC", "DESC") ? item.subList(0, item.size() - 1) : item;
        return table.translator()
                .condition(expression)
                .map(sql -> (expression.size() > 1 ? "(" + sql + ")" : sql) + (last.is("DESC") ? " DESC" : ""));
    }

    private @Nullable Long lastAutoIncrement(QualifiedName table) throws SQLException {
        if (texts("SELECT name FROM sqlite_schema WHERE name = ?", "sqlite_sequence")
                .isEmpty()) {
            return null;
        }
        return texts("SELECT seq FROM sqlite_sequence WHERE name = ? AND seq > 0", table.name()).stream()
                .map(Long::valueOf)
                .findFirst()
                .orElse(null);
    }

    private List<String> texts(String query, String value) throws SQLException {
        return SqlFragment.of(query, value).list(connection, row -> row.getString(1));
    }
}
