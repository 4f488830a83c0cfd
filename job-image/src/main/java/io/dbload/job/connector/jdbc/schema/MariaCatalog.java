package io.dbload.job.connector.jdbc.schema;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.jdbc.SqlFragment;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.commons.lang3.math.NumberUtils;
import org.jspecify.annotations.Nullable;

/** Describes tables of MariaDB and MySQL as PostgreSQL would define them. */
public final class MariaCatalog implements Catalog {
    private static final String TABLES = "table_type IN ('BASE TABLE', 'SYSTEM VERSIONED')";

    private final Connection connection;
    private final Map<QualifiedName, TranslatedTable> tables = new LinkedHashMap<>();
    private final Map<QualifiedName, List<MariaColumn>> columns = new HashMap<>();
    private final MariaEnums enums = new MariaEnums();
    private final List<DatabaseDescriptor.Sequence> sequences = new ArrayList<>();

    private record Status(
            String engine,
            TableDescriptor.Size size,
            @Nullable String comment) {}

    /** @param prefix how many characters of the column it has, or 0 for all */
    private record IndexPart(
            String index, boolean unique, @Nullable String column, int prefix, boolean descending, String method) {}

    public MariaCatalog(Connection connection) {
        this.connection = connection;
    }

    @Override
    public String defaultSchema() throws SQLException {
        return SqlFragment.of("SELECT coalesce(DATABASE(), '')")
                .list(connection, row -> row.getString(1))
                .get(0);
    }

    @Override
    public List<Listed> tables() throws SQLException {
        return SqlFragment.of("SELECT table_schema, table_name FROM information_schema.tables WHERE " + TABLES
                        + " AND table_schema NOT IN ('mysql', 'sys', 'information_schema', 'performance_schema')")
                .list(connection, row -> new Listed(new QualifiedName(row.getString(1), row.getString(2)), null));
    }

    @Override
    public DatabaseDescriptor describe(List<QualifiedName> names, Predicate<QualifiedName> included)
            throws SQLException {
        List<String> schemas =
                names.stream().map(QualifiedName::schema).distinct().toList();
        Map<QualifiedName, List<Status>> statuses = byTable(
                schemas,
                "coalesce(engine, ''), table_rows, data_length, nullif(table_comment, '') FROM information_schema.tables",
                "",
                row -> new Status(
                        row.getString(3), new TableDescriptor.Size(row.getLong(4), row.getLong(5)), row.getString(6)));
        columns.putAll(byTable(
                schemas,
                "column_name, data_type, column_type, is_nullable = 'NO', lower(extra), collation_name, nullif(column_comment, '') FROM information_schema.columns",
                " ORDER BY ordinal_position",
                row -> new MariaColumn(
                        row.getString(3),
                        row.getString(4),
                        row.getString(5),
                        row.getBoolean(6),
                        row.getString(7),
                        row.getString(8),
                        row.getString(9))));
        Map<QualifiedName, List<IndexPart>> indexes = byTable(
                schemas,
                "index_name, non_unique = 0, column_name, sub_part, collation = 'D', index_type FROM information_schema.statistics",
                " ORDER BY index_name, seq_in_index",
                row -> new IndexPart(
                        row.getString(3),
                        row.getBoolean(4),
                        row.getString(5),
                        row.getInt(6),
                        row.getBoolean(7),
                        row.getString(8)));

        for (QualifiedName name : names) {
            List<String> columnNames =
                    columnsOf(name).stream().map(MariaColumn::name).toList();
            Set<String> narrow = columnsOf(name).stream()
                    .filter(column -> column.postgresType().matches("smallint|integer"))
                    .map(MariaColumn::name)
                    .collect(Collectors.toSet());
            tables.put(
                    name,
                    new TranslatedTable(
                            name,
                            new CreateTable(showCreateTable(name), true),
                            new ExpressionTranslator(columnNames, narrow, Set.of(), true)));
        }
        for (TranslatedTable table : tables.values()) {
            addColumns(table);
            noteGroupedNumbering(table, indexes.getOrDefault(table.name(), List.of()));
            indexes.getOrDefault(table.name(), List.of()).stream()
                    .collect(Collectors.groupingBy(IndexPart::index, LinkedHashMap::new, Collectors.toList()))
                    .values()
                    .forEach(parts -> addIndex(table, parts));
        }

        List<TableDescriptor> described = new ArrayList<>();
        for (TranslatedTable table : tables.values()) {
            Status status = requireNonNull(statuses.get(table.name())).get(0);
            table.addForeignKeys(reference -> parentOf(table, reference));
            noteOptions(table, status);
            described.add(table.build(status.size(), status.comment()));
        }
        boolean hasShapes =
                names.stream().flatMap(name -> columnsOf(name).stream()).anyMatch(MariaColumn::isShape);
        return new DatabaseDescriptor(
                "",
                true,
                described,
                enums.types(),
                sequences,
                hasShapes ? Map.of("postgis", List.of()) : Map.of(),
                otherObjects(schemas));
    }

    /** The statement is the only place where a role that may just read finds foreign keys and checks. */
    private String showCreateTable(QualifiedName table) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute("SET sql_mode = '', sql_quote_show_create = 1");
            try (ResultSet row = statement.executeQuery("SHOW CREATE TABLE " + quote(table))) {
                row.next();
                return row.getString(2);
            }
        }
    }

    private void addColumns(TranslatedTable table) throws SQLException {
        Set<String> json = new HashSet<>();
        for (CreateTable.Check check : table.statement().checks()) {
            // This is how MariaDB defines its type JSON.
            if (check.column() != null
                    && SqlToken.show(check.condition()).equals("json_valid (" + check.column() + ")")) {
                json.add(check.column());
            } else {
                table.addCheck(check);
            }
        }
        for (MariaColumn column : columnsOf(table.name())) {
            String type = json.contains(column.name()) ? "jsonb" : typeOf(table, column);
            table.addColumn(column.name(), type, column.notNull(), defaultOf(table, column), true, column.comment());
            if (column.isAutoIncrement()) {
                List<SqlToken> next = CreateTable.after(table.statement().options(), "AUTO_INCREMENT");
                long last = next.isEmpty() ? 0 : NumberUtils.toLong(next.get(0).text()) - 1;
                sequences.add(table.identity(column.name(), last > 0 ? (Long) last : null));
            } else if (column.isUnsigned()) {
                table.addCheck(column.name(), ">= 0");
            }
            if (column.extra().contains("on update")) {
                table.omit("automatic update", column.name(), "ON UPDATE would need a trigger");
            }
        }
    }

    private static List<SqlToken> defaultOf(TranslatedTable table, MariaColumn column) {
        List<SqlToken> given = table.defaultOf(column.name());
        // An ENUM that must have a value gets its first.
        List<SqlToken> effective = given.isEmpty()
                        && column.notNull()
                        && column.dataType().equals("enum")
                ? table.statement().column(column.name()).get(1).children().subList(0, 1)
                : given;
        if (effective.stream().anyMatch(token -> column.mayBeMisprinted(token.text()))) {
            table.omit("default", column.name(), "the source's catalog may not show it exactly");
            return List.of();
        }
        return effective;
    }

    private String typeOf(TranslatedTable table, MariaColumn column) throws SQLException {
        if (column.dataType().equals("enum")) {
            if (MariaEnums.labels(table, column.name()).stream().anyMatch(column::mayBeMisprinted)) {
                table.omit(
                        "type",
                        column.name(),
                        "the source's catalog may not show its labels exactly, so the column is text");
                return "text";
            }
            return enums.typeOf(table, column.name(), this::parentOf).sql();
        }
        if (column.dataType().equals("time")) {
            String outsideDay = "SELECT 1 FROM %s WHERE %s < '00:00' OR %2$s >= '24:00' LIMIT 1"
                    .formatted(quote(table.name()), quote(column.name()));
            return SqlFragment.of(outsideDay).list(connection, row -> true).isEmpty()
                    ? column.postgresType()
                    : "interval";
        }
        // An identity column cannot be a numeric, and a numeric cannot refer to a bigint.
        return column.dataType().equals("bigint") && isRowNumber(table, column.name(), new HashSet<>())
                ? "bigint"
                : column.postgresType();
    }

    /** Returns whether a column is numbered automatically, or leads to such a column by foreign keys. */
    private boolean isRowNumber(TranslatedTable table, String column, Set<List<Object>> visited) {
        if (!visited.add(List.of(table.name(), column))) {
            return false;
        }
        return columnsOf(table.name()).stream().anyMatch(each -> each.name().equals(column) && each.isAutoIncrement())
                || table.statement().references().stream()
                        .filter(reference -> reference.columns().contains(column))
                        .anyMatch(reference -> parentOf(table, reference)
                                .filter(parent -> isRowNumber(
                                        parent,
                                        reference
                                                .parentColumns()
                                                .get(reference.columns().indexOf(column)),
                                        visited))
                                .isPresent());
    }

    private void addIndex(TranslatedTable table, List<IndexPart> parts) {
        IndexPart first = parts.get(0);
        List<String> key =
                parts.stream().map(IndexPart::column).filter(Objects::nonNull).toList();
        // An index's name is unique only within its table.
        String name = first.index().startsWith(table.name().name() + "_")
                ? first.index()
                : table.objectName(List.of(first.index()), first.unique() ? "key" : "idx");
        boolean whole = parts.stream().allMatch(part -> part.prefix() == 0);
        if (first.index().equals("PRIMARY")) {
            table.addKey(TableDescriptor.IndexKind.PRIMARY_KEY, null, key);
            if (!whole) {
                table.addIndex(
                        table.objectName(key, "key"),
                        TableDescriptor.IndexKind.UNIQUE_INDEX,
                        definitionOf(table, parts),
                        List.of());
            }
        } else if (key.size() < parts.size()
                || !List.of("BTREE", "HASH", "SPATIAL").contains(first.method())) {
            table.omit(
                    "index",
                    first.index(),
                    key.size() < parts.size()
                            ? "its expression has no translation"
                            : "the target has no index of the kind " + first.method());
        } else if (first.method().equals("SPATIAL")) {
            table.addIndex(
                    name, TableDescriptor.IndexKind.INDEX, "USING gist (" + Identifiers.quote(key) + ")", List.of());
        } else if (first.unique() && whole) {
            table.addKey(TableDescriptor.IndexKind.UNIQUE_CONSTRAINT, name, key);
        } else {

            table.addIndex(
                    name,
                    first.unique() ? TableDescriptor.IndexKind.UNIQUE_INDEX : TableDescriptor.IndexKind.INDEX,
                    definitionOf(table, parts),
                    whole ? key : List.of());
        }
    }

    private String definitionOf(TranslatedTable table, List<IndexPart> parts) {
        return parts.stream().map(part -> keyPart(table, part)).collect(joining(", ", "(", ")"));
    }

    private String keyPart(TranslatedTable table, IndexPart part) {
        String column = Identifiers.quote(requireNonNull(part.column()));
        boolean binary =
                columnsOf(table.name()).stream().anyMatch(each -> each.name().equals(part.column()) && each.isBinary());
        String key = part.prefix() == 0
                ? column
                : (binary ? "substr(%s, 1, %d)" : "left(%s, %d)").formatted(column, part.prefix());
        return key + (part.descending() ? " DESC" : "");
    }

    /** MyISAM and Aria number each group of rows by itself, if no index starts with the AUTO_INCREMENT column. */
    private void noteGroupedNumbering(TranslatedTable table, List<IndexPart> parts) {
        Map<String, IndexPart> firstParts = new HashMap<>();
        parts.forEach(part -> firstParts.putIfAbsent(part.index(), part));
        columnsOf(table.name()).stream()
                .filter(MariaColumn::isAutoIncrement)
                .map(MariaColumn::name)
                .filter(column -> firstParts.values().stream().noneMatch(part -> column.equals(part.column())))
                .forEach(column ->
                        table.omit("numbering by group", column, "the copy numbers all rows with one sequence"));
    }

    private static void noteOptions(TranslatedTable table, Status status) {
        if (!status.engine().equalsIgnoreCase("InnoDB")) {
            table.omit(
                    "snapshot", status.engine(), "this engine has none, so the table is read as it is at that moment");
        }
        if (table.statement().options().stream().anyMatch(token -> token.is("PARTITION"))) {
            table.omit("setting", "partitioning", "the rows go into one table");
        }
        if (table.statement().options().stream().anyMatch(token -> token.is("VERSIONING"))) {
            table.omit("setting", "system_versioning", "only the current rows are copied");
        }
    }

    private List<Omission> otherObjects(List<String> schemas) throws SQLException {
        List<Omission> omissions = new ArrayList<>();
        for (String schema : schemas) {
            omissions.addAll(SqlFragment.of("""
                    SELECT lower(table_type), table_name FROM information_schema.tables WHERE table_schema = ? AND NOT %s
                    UNION ALL SELECT lower(routine_type), routine_name FROM information_schema.routines WHERE routine_schema = ?
                    UNION ALL SELECT 'trigger', trigger_name FROM information_schema.triggers WHERE trigger_schema = ?
                    UNION ALL SELECT 'event', event_name FROM information_schema.events WHERE event_schema = ?""".formatted(TABLES), schema, schema, schema, schema)
                    .list(
                            connection,
                            row -> new Omission(
                                    row.getString(1), new QualifiedName(schema, row.getString(2)).toString(), null)));
            omissions.add(new Omission("grant", "any in " + schema, null));
        }
        if (SqlFragment.of("SHOW GRANTS").list(connection, row -> row.getString(1)).stream()
                .noneMatch(grant -> grant.matches("(?s)GRANT (ALL|.*\\bTRIGGER\\b.* ON ).*"))) {
            omissions.add(new Omission("trigger", "any", "the role may not list triggers, routines or events"));
        }
        tables.keySet().stream()
                .flatMap(name -> columnsOf(name).stream())
                .map(MariaColumn::collation)
                .filter(collation -> collation != null && !collation.endsWith("_bin"))
                .distinct()
                .forEach(collation -> omissions.add(new Omission(
                        "collation",
                        requireNonNull(collation),
                        "the copy compares text exactly, so case and accents count")));
        return omissions;
    }

    private Optional<TranslatedTable> parentOf(TranslatedTable child, CreateTable.Reference reference) {
        return Optional.ofNullable(tables.get(new QualifiedName(
                requireNonNullElse(reference.parentSchema(), child.name().schema()), reference.parent())));
    }

    private List<MariaColumn> columnsOf(QualifiedName table) {
        return columns.getOrDefault(table, List.of());
    }

    /** @param selection what follows the table's schema and name in the query, up to its WHERE */
    private <T> Map<QualifiedName, List<T>> byTable(
            List<String> schemas, String selection, String order, SqlFragment.RowReader<T> reader) throws SQLException {
        Map<QualifiedName, List<T>> found = new HashMap<>();
        for (String schema : schemas) {
            SqlFragment.of("SELECT table_schema, table_name, " + selection + " WHERE table_schema = ?" + order, schema)
                    .list(
                            connection,
                            row -> Map.entry(new QualifiedName(row.getString(1), row.getString(2)), reader.read(row)))
                    .forEach(entry -> found.computeIfAbsent(entry.getKey(), first -> new ArrayList<>())
                            .add(entry.getValue()));
        }
        return found;
    }

    private static String quote(QualifiedName table) {
        return quote(table.schema()) + "." + quote(table.name());
    }

    private static String quote(String identifier) {
        return '`' + identifier.replace("`", "``") + '`';
    }
}
