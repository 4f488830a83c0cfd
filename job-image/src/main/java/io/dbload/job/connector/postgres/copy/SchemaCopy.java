package io.dbload.job.connector.postgres.copy;

import static java.util.stream.Collectors.joining;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.ReplicaRole;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.schema.DatabaseCopy;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Gives the tables that a load creates the definitions that they have in the source database. */
public final class SchemaCopy {
    private static final Pattern QUOTED_LABEL = Pattern.compile("E?(?:'[^']*')+");

    private final DatabaseCopy copy;
    private final Definitions definitions;
    private final Set<QualifiedName> selected;

    /** Why foreign keys are left out, if they are. */
    private final Optional<String> keyRefusal;

    private final Map<QualifiedName, CopiedTable> created = new ConcurrentSkipListMap<>();

    public SchemaCopy(Session db, DatabaseCopy copy) throws SQLException {
        this.copy = copy;
        this.keyRefusal = copy.followsChanges() && !ReplicaRole.isAllowed(db)
                ? Optional.of("a mirror must be able to disable it, which requires " + ReplicaRole.grant(db))
                : Optional.empty();
        this.definitions = new Definitions(copy, new CopyNames(db, copy));
        this.selected = copy.source().tables().stream()
                .flatMap(TableDescriptor::withPartitions)
                .map(TableDescriptor::name)
                .collect(Collectors.toSet());
    }

    /** Fails unless the target has the extensions that the tables use. They may be in other schemas there. */
    public void findExtensions(Session db) throws SQLException {
        List<String> missing = new ArrayList<>();
        for (Map.Entry<String, List<QualifiedName>> extension :
                copy.source().extensions().entrySet()) {
            db.text(
                            "SELECT nspname FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace WHERE extname = ?",
                            extension.getKey())
                    .ifPresentOrElse(
                            schema -> extension
                                    .getValue()
                                    .forEach(member ->
                                            definitions.names().move(member, new TableName(schema, member.name()))),
                            () -> missing.add(extension.getKey()));
        }
        if (!missing.isEmpty()) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "The tables use extensions that the target database lacks. Nothing was written. Run there: "
                            + missing.stream()
                                    .map(name -> "CREATE EXTENSION " + Sql.show(name) + ";")
                                    .collect(joining(" ")));
        }
    }

    /** Lists the enums that the target has with other labels than the source. */
    public void compareEnums(Session db) throws SQLException {
        String labels = """
        SELECT format('AS ENUM (%s)', string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder))
        FROM to_regtype(?) type LEFT JOIN pg_enum ON enumtypid = type WHERE type IS NOT NULL GROUP BY type""";
        for (DatabaseDescriptor.UserType type : copy.source().types()) {
            TableName name = definitions.names().of(type.name());
            if (type.definition().startsWith("AS ENUM")
                    && db.text(labels, name.sql())
                            .filter(found -> !found.equals(type.definition()))
                            .isPresent()) {
                copy.omit(new Omission(
                        "type",
                        type.name().toString(),
                        name + " exists with other labels, and is used as it is (ALTER TYPE … ADD VALUE adds one)"));
            }
        }
    }

    /** Adds the labels that the target's enums lack, each after the one that precedes it in the source. They can be used once this has committed. */
    public void extendEnums(Session db) throws SQLException {
        for (DatabaseDescriptor.UserType type : copy.source().types()) {
            TableName name = definitions.names().of(type.name());
            if (type.definition().startsWith("AS ENUM")) {
                List<String> labels = QUOTED_LABEL
                        .matcher(type.definition())
                        .results()
                        .map(MatchResult::group)
                        .toList();
                List<String> present = db.texts(
                        "SELECT quote_literal(enumlabel) FROM pg_enum WHERE enumtypid = to_regtype(?) ORDER BY enumsortorder",
                        name.sql());
                for (int i = 0; i < labels.size() && !present.isEmpty(); i++) {
                    if (!present.contains(labels.get(i))) {
                        db.execute("ALTER TYPE " + name.sql() + " ADD VALUE " + labels.get(i)
                                + (i == 0 ? " BEFORE " + present.get(0) : " AFTER " + labels.get(i - 1)));
                    }
                }
            }
        }
    }

    /**
     * Gives an existing table that is partitioned the partitions that its source has gained. One that the table refuses
     * is left out, since its rows then have a place in another.
     */
    public void addPartitions(Session db, TableDescriptor table) throws SQLException {
        TableName parent = definitions.names().table(db, table.name());
        if (!db.queryBoolean("SELECT relkind = 'p' FROM pg_class WHERE oid = to_regclass(?)", parent.sql())) {
            return;
        }
        for (TableDescriptor partition : table.partitions()) {
            TableName name = definitions.names().table(db, partition.name());
            TableDescriptor.Storage storage = partition.storage();
            if (!name.exists(db)) {
                Ledger.createSchemaIfMissing(db, name.schema());
                String key = storage.partitionKey() == null
                        ? ""
                        : " PARTITION BY " + definitions.names().rewrite(storage.partitionKey());
                definitions.add(
                        db,
                        "CREATE TABLE %s PARTITION OF %s %s%s"
                                .formatted(name.sql(), parent.sql(), storage.bound(), key),
                        "partition",
                        name.name(),
                        table.name());
            }
            if (storage.partitionKey() != null) {
                addPartitions(db, partition);
            }
        }
    }

    /** Creates the types that the target lacks. One that it has is used as it is. */
    public void createTypes(Session db) throws SQLException {
        Map<DatabaseDescriptor.UserType, String> refused = new LinkedHashMap<>();
        copy.source().types().forEach(type -> refused.put(type, ""));
        // A type may need one that was created after it.
        for (int before = -1; before != refused.size(); ) {
            before = refused.size();
            for (DatabaseDescriptor.UserType type : List.copyOf(refused.keySet())) {
                create(db, type).ifPresentOrElse(reason -> refused.put(type, reason), () -> refused.remove(type));
            }
        }
        refused.forEach(
                (type, reason) -> copy.omit(new Omission("type", type.name().toString(), reason)));
    }

    /**
     * Works out the definition of a table that is to be created. Any thread may call it.
     *
     * @param givenTypes the manifest's types, by column
     */
    public CopiedTable define(Session db, TableDescriptor table, TableName hidden, Map<String, String> givenTypes)
            throws SQLException {
        copy.creates(table);
        table.withPartitions()
                .forEach(relation -> relation.foreignKeys().stream()
                        .filter(key -> !isCopied(key))
                        .forEach(key -> copy.omit(Omission.of(
                                "foreign key",
                                key.name(),
                                relation.name(),
                                selected.contains(key.parent())
                                        ? keyRefusal.orElseThrow()
                                        : key.parent() + " is not copied"))));
        CopiedTable copied = new CopiedTable(db, definitions, table, hidden, givenTypes);
        created.put(table.name(), copied);
        return copied;
    }

    /**
     * Ties the new tables together. Call it in the publishing transaction, once all tables have their names and their rows.
     *
     * @param loaded the source's names for all tables that the transaction has written
     */
    public void complete(Session db, Set<QualifiedName> loaded) throws SQLException {
        Map<QualifiedName, TableName> names = new HashMap<>();
        for (CopiedTable table : created.values()) {
            table.renameIndexes(db);
            table.relations().forEach(relation -> names.put(relation.source().name(), relation.name()));
        }
        new CopiedSequences(definitions).apply(db, names, loaded);
        for (CopiedTable table : created.values()) {
            table.complete(db);
        }
        for (CopiedTable table : created.values()) {
            for (CopiedTable.Relation relation : table.relations()) {
                for (TableDescriptor.ForeignKey key : relation.source().foreignKeys()) {
                    if (isCopied(key)) {
                        addForeignKey(db, relation, key);
                    }
                }
            }
        }
    }

    /** Tries each foreign key between new columns of different types on a scratch table, which is rolled back. */
    public void rehearseForeignKeys(Session db, TableName scratch) throws SQLException {
        for (Map.Entry<QualifiedName, CopiedTable> child : created.entrySet()) {
            for (TableDescriptor.ForeignKey key : child.getValue().source().foreignKeys()) {
                CopiedTable parent = created.get(key.parent());
                for (int i = 0; parent != null && i < key.columns().size(); i++) {
                    String own = child.getValue().typeOf(key.columns().get(i));
                    String other = parent.typeOf(key.parentColumns().get(i));
                    if (!own.equals(other)) {
                        String sql =
                                "CREATE TABLE %s (parent %s UNIQUE, child %s CONSTRAINT %s REFERENCES %1$s (parent))"
                                        .formatted(scratch.sql(), other, own, Sql.quote(key.name()));
                        db.rehearse(() -> definitions.add(db, sql, "foreign key", key.name(), child.getKey()));
                    }
                }
            }
        }
    }

    private boolean isCopied(TableDescriptor.ForeignKey key) {
        return selected.contains(key.parent()) && keyRefusal.isEmpty();
    }

    private Optional<String> create(Session db, DatabaseDescriptor.UserType type) throws SQLException {
        TableName name = definitions.names().of(type.name());
        if (db.queryBoolean("SELECT to_regtype(?) IS NOT NULL", name.sql())) {
            return Optional.empty();
        }
        Ledger.createSchemaIfMissing(db, name.schema());
        String object = (type.isDomain() ? "DOMAIN " : "TYPE ") + name.sql();
        Optional<String> refusal = Definitions.refusal(
                db, "CREATE " + object + " " + definitions.names().rewrite(type.definition()));
        if (refusal.isEmpty()) {
            Definitions.comment(db, object, type.comment());
            for (String alteration : type.alterations()) {
                if (alteration.endsWith(" NOT VALID")) {
                    copy.omit(Omission.of("rule", alteration, type.name(), "it would apply to the old rows too"));
                } else {
                    definitions.add(
                            db,
                            "ALTER " + object + " " + definitions.names().rewrite(alteration),
                            "rule",
                            alteration,
                            type.name());
                }
            }
        }
        return refusal;
    }

    private void addForeignKey(Session db, CopiedTable.Relation child, TableDescriptor.ForeignKey key)
            throws SQLException {
        QualifiedName source = child.source().name();
        String sql = "ALTER TABLE %s ADD CONSTRAINT %s FOREIGN KEY (%s) REFERENCES %s (%s) %s"
                .formatted(
                        child.name().sql(),
                        Sql.quote(key.name()),
                        quote(key.columns()),
                        definitions.names().table(db, key.parent()).sql(),
                        quote(key.parentColumns()),
                        key.options());
        if (definitions.addConstraint(db, sql, "foreign key", key.name(), source, key.proven())) {
            Definitions.comment(
                    db,
                    "CONSTRAINT " + Sql.quote(key.name()) + " ON "
                            + child.name().sql(),
                    key.comment());
        }
    }

    private static String quote(List<String> columns) {
        return columns.stream().map(CopiedColumns::quote).collect(joining(", "));
    }
}
