package io.dbload.job.connector.postgres.copy;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.spi.schema.DatabaseCopy;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.NameTemplate;
import io.dbload.job.spi.schema.QualifiedName;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The names that a source's objects have in its copy. Types and sequences keep their own, in the schema that their tables go to. */
final class CopyNames {
    private static final String IDENTIFIER = "\"(?:[^\"]++|\"\")++\"|[a-z_][a-z0-9_$]*+";
    private static final Pattern TOKEN = Pattern.compile(
            "'(?<relation>(?:[^']++|'')*+)'(?=::regclass)|'(?:[^']++|'')*+'|(?<schema>%1$s)(?:\\.(?<name>%1$s|[-+*/<>=~!@#%%^&|`?]++))?"
                    .formatted(IDENTIFIER));

    private final String template;
    private final String defaultSchema;
    private final Map<QualifiedName, TableName> moved = new ConcurrentHashMap<>();

    CopyNames(Session db, DatabaseCopy copy) throws SQLException {
        this.template = copy.target().requirePostgres().table();
        this.defaultSchema = db.text("SELECT current_schema()").orElse("public");
        Stream.concat(
                        copy.source().types().stream().map(DatabaseDescriptor.UserType::name),
                        copy.source().sequences().stream()
                                .filter(sequence -> sequence.owner() == null)
                                .map(DatabaseDescriptor.Sequence::name))
                .collect(Collectors.groupingBy(this::place))
                .forEach((place, sharing) -> sharing.forEach(object -> move(
                        object,
                        sharing.size() == 1
                                ? place
                                : place.sibling(Sql.clip(object.schema() + "_" + object.name(), Sql.NAME_BYTES)))));
    }

    TableName table(Session db, QualifiedName table) throws SQLException {
        return TableName.resolve(db, NameTemplate.inSql(template, table));
    }

    /** Returns the name of a type, or of a sequence that no column owns. Those that would share one start with their source's schema. */
    TableName of(QualifiedName object) {
        return requireNonNull(moved.get(object));
    }

    TableName place(QualifiedName object) {
        List<String> parts = NameTemplate.sqlParts(template, object);
        return new TableName(parts.size() == 1 ? defaultSchema : parts.get(0), object.name());
    }

    /** Makes {@link #rewrite} use another name for an object. */
    void move(QualifiedName object, TableName copy) {
        moved.put(object, copy);
    }

    /** Puts the copy's names into a type or an expression of the source. Strings stay as they are, unless they name a relation. */
    String rewrite(String sql) {
        return TOKEN.matcher(sql)
                .replaceAll(found -> Matcher.quoteReplacement(
                        rewrite(found.group(), found.group(1), found.group(2), found.group(3))));
    }

    /** Returns a name that no relation has, which is the wanted one if it is free. */
    static TableName free(Session db, TableName wanted) throws SQLException {
        TableName name = wanted;
        for (int number = 1; name.exists(db); number++) {
            name = wanted.sibling(Sql.clip(
                            wanted.name(),
                            Sql.NAME_BYTES - String.valueOf(number).length())
                    + number);
        }
        return name;
    }

    private String rewrite(String token, @Nullable String relation, @Nullable String schema, @Nullable String name) {
        if (relation != null) {
            return "'" + rewrite(relation.replace("''", "'")).replace("'", "''") + "'";
        }
        TableName copy =
                schema == null || name == null ? null : moved.get(new QualifiedName(unquote(schema), unquote(name)));
        if (copy == null || name == null) {
            return token;
        }
        // An operator cannot stand in quotes.
        return copy.name().equals(unquote(name)) ? Sql.quote(copy.schema()) + "." + name : copy.sql();
    }

    private static String unquote(String identifier) {
        return identifier.startsWith("\"")
                ? identifier.substring(1, identifier.length() - 1).replace("\"\"", "\"")
                : identifier;
    }
}
