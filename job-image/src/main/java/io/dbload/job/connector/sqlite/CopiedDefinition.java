package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.SqliteSpec;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.schema.DatabaseCopy;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.NameTemplate;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** As much of a source table's definition as SQLite can hold. The rest is reported to the copy as left out. */
final class CopiedDefinition {
    private static final Pattern CONSTANT =
            Pattern.compile("(?s)\\(?(-?[\\d.]++|true|false|'(?:[^']++|'')*+')\\)?(::[\\w .\"]++(\\([\\d,]++\\))?)*+");
    private static final Pattern NOW = Pattern.compile(
            "(?i)now\\(\\)|(current_|local)timestamp(\\(\\d\\))?|\\(current_timestamp at time zone 'UTC'\\)");
    private static final Pattern NUMBER_TYPE = Pattern.compile("smallint|integer|bigint|real|double precision");
    private static final Pattern CHECK_TOKEN =
            Pattern.compile("\"((?:[^\"]|\"\")++)\"|([a-z_]\\w*+)|AND|OR|NOT|IS|NULL|IN|BETWEEN|[\\d\\s.(),<>=+*-]");
    private static final Pattern ACTION = Pattern.compile(
            "ON (DELETE|UPDATE) (CASCADE|RESTRICT|SET NULL|SET DEFAULT)(?! \\()|DEFERRABLE INITIALLY DEFERRED");

    private final DatabaseCopy copy;
    private final TableDescriptor table;
    private final Map<String, String> clauses = new HashMap<>();
    private final List<String> constraints = new ArrayList<>();
    private final List<TableDescriptor.Index> indexes = new ArrayList<>();
    private final Optional<DatabaseDescriptor.Sequence> rowNumbers;

    CopiedDefinition(LoadTarget.TableCopy of) {
        this.copy = of.database();
        this.table = of.table();
        this.rowNumbers = copy.source().sequences().stream()
                .filter(sequence -> sequence.owner() != null
                        && sequence.owner().table().equals(table.name())
                        && table.primaryKey().equals(List.of(sequence.owner().column())))
                .findFirst();
        copy.creates(table);
        table.columns().forEach(this::addColumn);
        table.indexes().forEach(this::addIndex);
        table.checks().forEach(this::addCheck);
        table.foreignKeys().forEach(this::addForeignKey);
        if (table.storage().partitionKey() != null) {
            omit("setting", "partitioning", "the rows go into one table");
        }
        copy.source()
                .types()
                .forEach(type ->
                        copy.omit(new Omission("type", type.name().toString(), "SQLite has no types of a user's own")));
        copy.source().sequences().stream()
                .filter(sequence -> sequence.owner() == null
                        || (sequence.owner().table().equals(table.name()) && !rowNumbers.equals(Optional.of(sequence))))
                .forEach(sequence -> copy.omit(
                        new Omission("sequence", sequence.name().toString(), "SQLite numbers only a primary key")));
    }

    /**
     * Returns the type for a new column. MariaDB's unsigned row numbers are read as decimals, and SQLite's columns without a type as text,
     * but their descriptors know better.
     */
    static SqliteType typeOf(Field field, LoadTarget.@Nullable TableCopy copy) {
        String described = Stream.ofNullable(copy)
                .flatMap(of -> of.table().columns().stream())
                .filter(column -> column.name().equals(field.name()))
                .map(TableDescriptor.Column::type)
                .findFirst()
                .orElse("");
        return switch (described) {
            case "bigint" -> SqliteType.INTEGER;
            case "double precision" -> SqliteType.REAL;
            case "numeric" -> SqliteType.DECIMAL;
            default -> SqliteType.of(field);
        };
    }

    void create(SqliteDb db, SqliteTable target) throws SQLException {
        List<String> key = table.primaryKey();
        boolean numbered = rowNumbers.isPresent()
                && target.columns().stream()
                        .anyMatch(column -> key.contains(column.name()) && column.type() == SqliteType.INTEGER);
        Stream<String> columns = target.columns().stream()
                .map(column ->
                        Identifiers.quote(column.name()) + " " + column.type().display()
                                + (numbered && key.contains(column.name()) ? " PRIMARY KEY AUTOINCREMENT" : "")
                                + clauses.getOrDefault(column.name(), ""));
        Stream<String> primaryKey =
                key.isEmpty() || numbered ? Stream.empty() : Stream.of("PRIMARY KEY (" + Identifiers.quote(key) + ")");
        db.execute("CREATE TABLE " + target.sql()
                + Stream.of(columns, primaryKey, constraints.stream())
                        .flatMap(parts -> parts)
                        .collect(joining(", ", " (", ")")));

        DatabaseDescriptor.Position position =
                numbered ? rowNumbers.orElseThrow().position() : null;
        if (position != null) {
            db.execute(
                    "INSERT INTO sqlite_sequence VALUES (?, ?)",
                    target.name(),
                    position.used() ? position.value() : position.value() - 1);
        }
    }

    void buildIndexes(SqliteDb db, SqliteTable target) throws SQLException {
        for (TableDescriptor.Index index : indexes) {
            String name = index.name();
            for (int number = 1; db.has(name) || isTableOfCopy(name); number++) {
                name = index.name() + number;
            }
            db.execute("CREATE %sINDEX %s ON %s (%s)"
                    .formatted(
                            index.kind() == TableDescriptor.IndexKind.INDEX ? "" : "UNIQUE ",
                            Identifiers.quote(name),
                            target.sql(),
                            Identifiers.quote(index.columns())));
        }
    }

    private void addColumn(TableDescriptor.Column column) {
        boolean numbered = rowNumbers.isPresent() && table.primaryKey().contains(column.name());
        Optional<String> value = Optional.ofNullable(column.defaultValue())
                .filter(given -> !numbered)
                .flatMap(given -> defaultOf(column, given));
        if (column.defaultValue() != null && !numbered && value.isEmpty()) {
            omit("default", column.name(), column.defaultValue() + " has no translation");
        }
        if (column.generated() != null) {
            omit("generation", column.name(), "the column gets the source's values");
        }
        if (column.collation() != null) {
            omit("collation", column.name(), null);
        }
        if (column.type().matches("(.*\\.)?citext")) {
            omit("collation", column.name(), "the copy compares text exactly, unlike citext");
        }
        // The application does not write a generated column, so here it must be allowed to stay NULL.
        clauses.put(
                column.name(),
                (column.notNull() && column.generated() == null ? " NOT NULL" : "")
                        + value.map(" DEFAULT "::concat).orElse(""));
    }

    /** The current time is spelled as the copied rows spell theirs. */
    private static Optional<String> defaultOf(TableDescriptor.Column column, String given) {
        String type = column.type();
        if (NOW.matcher(given).matches() || given.equals("CURRENT_DATE")) {
            String zone = type.matches("timestamptz.*|.* with time zone") ? "Z" : "";
            return type.equals("date")
                    ? Optional.of("CURRENT_DATE")
                    : Optional.of("(strftime('%Y-%m-%d %H:%M:%f000" + zone + "', 'now'))")
                            .filter(now -> type.startsWith("timestamp") && !given.equals("CURRENT_DATE"));
        }
        Matcher constant =
                CONSTANT.matcher(given.startsWith("E'") ? given.substring(1).replace("\\\\", "\\") : given);
        return constant.matches() && !type.matches("bytea|bit.*|timestamp.*|.*\\[]")
                ? Optional.of(constant.group(1))
                : Optional.empty();
    }

    private void addIndex(TableDescriptor.Index index) {
        if (index.kind() == TableDescriptor.IndexKind.PRIMARY_KEY) {
            return;
        }
        if (index.columns().isEmpty() || !index.definition().matches("(?s)(UNIQUE |USING btree )?\\(.*")) {
            omit("index", index.name(), "only a plain index of whole columns is translated");
        } else {
            indexes.add(index);
        }
    }

    /** Other values may be stored as text, which compares in another way. */
    private void addCheck(TableDescriptor.Check check) {
        String condition = StringUtils.removeStart(check.definition(), "CHECK ");
        boolean onlyNumbers = CHECK_TOKEN.matcher(condition).replaceAll("").isEmpty()
                && CHECK_TOKEN
                        .matcher(condition)
                        .results()
                        .map(token -> token.group(1) != null ? token.group(1).replace("\"\"", "\"") : token.group(2))
                        .filter(Objects::nonNull)
                        .allMatch(name -> table.columns().stream()
                                .anyMatch(column -> column.name().equals(name)
                                        && NUMBER_TYPE.matcher(column.type()).matches()));
        if (onlyNumbers) {
            constraints.add("CONSTRAINT " + Identifiers.quote(check.name()) + " CHECK " + condition);
        } else {
            omit(
                    "check",
                    check.name(),
                    check.definition().endsWith(" NOT VALID")
                            ? "SQLite would apply it to the old rows too"
                            : "only comparisons of integers and floats are translated");
        }
    }

    private void addForeignKey(TableDescriptor.ForeignKey key) {
        SqliteSpec spec = requireNonNull(copy.target().sqlite());
        boolean inFile =
                copy.source().tables().stream().anyMatch(other -> other.name().equals(key.parent()))
                        && NameTemplate.inPath(spec.path(), key.parent())
                                .equals(NameTemplate.inPath(spec.path(), table.name()));
        if (!inFile || key.options().matches("(?s).*SET (NULL|DEFAULT) \\(.*")) {
            omit(
                    "foreign key",
                    key.name(),
                    inFile
                            ? "SQLite cannot set only some of its columns"
                            : key.parent() + " is not copied into the same file");
            return;
        }
        constraints.add("CONSTRAINT %s FOREIGN KEY (%s) REFERENCES %s (%s) %s"
                .formatted(
                        Identifiers.quote(key.name()),
                        Identifiers.quote(key.columns()),
                        Identifiers.quote(NameTemplate.verbatim(spec.table(), key.parent())),
                        Identifiers.quote(key.parentColumns()),
                        ACTION.matcher(key.options())
                                .results()
                                .map(MatchResult::group)
                                .collect(joining(" "))));
    }

    private boolean isTableOfCopy(String name) {
        return copy.source().tables().stream()
                .anyMatch(other -> NameTemplate.verbatim(copy.target().name(), other.name())
                        .equalsIgnoreCase(name));
    }

    private void omit(String kind, String name, @Nullable String reason) {
        copy.omit(Omission.of(kind, name, table.name(), reason));
    }
}
