package io.dbload.job.connector.postgres.copy;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * A table that is created with its source's definition. It is made, filled and indexed under hidden names. What ties it to other
 * tables is added only by the publishing transaction, so that a failed attempt leaves tables that can be dropped one by one.
 */
public final class CopiedTable {
    private final Definitions definitions;
    private final TableDescriptor table;
    private final TableName hidden;
    private final CopiedColumns columns;
    private final Map<QualifiedName, Relation> relations = new LinkedHashMap<>();
    private final Map<TableName, String> indexNames = new ConcurrentSkipListMap<>(Comparator.comparing(TableName::sql));
    private List<String> addedColumns = List.of();

    /** The table or one of its partitions. */
    record Relation(TableDescriptor source, TableName hidden, TableName name) {}

    /**
     * Statements that may run beside others of the same stage.
     *
     * @param stage keys lock their table, and so precede its other indexes. A parent comes last, and adopts the indexes of its partitions
     */
    public record IndexBuild(int stage, long bytes, Work work) {
        public static final int STAGES = 3;

        public interface Work {
            void run(Session db) throws SQLException;
        }
    }

    CopiedTable(
            Session db,
            Definitions definitions,
            TableDescriptor table,
            TableName hidden,
            Map<String, String> givenTypes)
            throws SQLException {
        this.definitions = definitions;
        this.table = table;
        this.hidden = hidden;
        this.columns = new CopiedColumns(db, definitions, table, givenTypes);
        for (TableDescriptor each : table.withPartitions().toList()) {
            TableName name = definitions.names().table(db, each.name());
            relations.put(
                    each.name(),
                    new Relation(
                            each,
                            relations.isEmpty() ? hidden : name.sibling(hidden.name() + "_p" + relations.size()),
                            name));
        }
    }

    /** Returns the mapping that fills the table. Its other columns, such as {@code _loaded_at}, become part of the table. */
    public ColumnMapping<PgColumnType> adapt(ColumnMapping<PgColumnType> mapping) {
        addedColumns = mapping.links().stream()
                .filter(link -> !columns.has(link.field().name()))
                .map(link -> Sql.quote(link.name()) + " " + link.type().staged())
                .toList();
        return columns.adapt(mapping);
    }

    public TableName hidden() {
        return hidden;
    }

    /** Creates the table and its partitions under their hidden names, without indexes. */
    public void create(Session db) throws SQLException {
        create(db, table);
    }

    public List<IndexBuild> indexBuilds() {
        List<IndexBuild> builds = new ArrayList<>();
        List<Relation> parents = new ArrayList<>();
        for (Relation relation : relations.values()) {
            long bytes = relation.source().size().bytes();
            List<TableDescriptor.Index> indexes = relation.source().indexes();
            if (relation.source().storage().partitionKey() != null) {
                parents.add(0, relation);
                continue;
            }
            List<TableDescriptor.Index> keys = indexes.stream()
                    .filter(index -> index.kind().isConstraint())
                    .toList();
            if (!keys.isEmpty()) {
                builds.add(new IndexBuild(0, bytes, db -> build(db, relation, keys)));
            }
            indexes.stream()
                    .filter(index -> !index.kind().isConstraint())
                    .forEach(index -> builds.add(new IndexBuild(1, bytes, db -> build(db, relation, List.of(index)))));
        }
        if (!parents.isEmpty()) {
            builds.add(new IndexBuild(2, 0, db -> {
                for (Relation parent : parents) {
                    build(db, parent, parent.source().indexes());
                }
            }));
        }
        return builds;
    }

    /** Builds all indexes in the session's transaction. */
    public void buildIndexes(Session db) throws SQLException {
        for (IndexBuild build : indexBuilds()) {
            build.work().run(db);
        }
    }

    /** Gives the table and its partitions their own names. */
    public void rename(Session db) throws SQLException {
        for (Relation relation : relations.values()) {
            db.execute("ALTER TABLE " + relation.hidden().sql() + " RENAME TO "
                    + Sql.quote(relation.name().name()));
        }
    }

    /** Call it once all tables have their names, which an index must not take. */
    void renameIndexes(Session db) throws SQLException {
        for (Map.Entry<TableName, String> index : indexNames.entrySet()) {
            db.execute("ALTER INDEX " + index.getKey().sql() + " RENAME TO "
                    + Sql.quote(CopyNames.free(db, index.getKey().sibling(index.getValue()))
                            .name()));
        }
    }

    /** Settles the columns, and adds the defaults that need sequences and the checks that rows may break. */
    void complete(Session db) throws SQLException {
        columns.complete(db, relation(table).name());
        for (Relation relation : relations.values()) {
            setDefaults(db, relation.source(), relation.name(), true);
        }
        addUnprovenChecks(db, Relation::name);
    }

    /** Lists the checks that {@link #complete} would not be able to add. Call it while the table has its hidden name. */
    public void rehearseChecks(Session db) throws SQLException {
        addUnprovenChecks(db, Relation::hidden);
    }

    private void addUnprovenChecks(Session db, Function<Relation, TableName> naming) throws SQLException {
        Set<List<Object>> inherited = new HashSet<>();
        for (Relation relation : relations.values()) {
            for (TableDescriptor.Check check : relation.source().checks()) {
                if (!check.proven()
                        && !inherited.contains(List.of(relation.source().name(), check.name()))) {
                    addCheck(db, relation.source(), naming.apply(relation), check);
                    relation.source()
                            .withPartitions()
                            .forEach(each -> inherited.add(List.of(each.name(), check.name())));
                }
            }
        }
    }

    TableDescriptor source() {
        return table;
    }

    String typeOf(String column) {
        return columns.typeOf(column);
    }

    Collection<Relation> relations() {
        return relations.values();
    }

    private void create(Session db, TableDescriptor source) throws SQLException {
        TableName name = relation(source).hidden();
        TableDescriptor.Storage storage = source.storage();
        Ledger.createSchemaIfMissing(db, name.schema());
        // An unlogged table would lose its rows in a crash that its markers survive.
        db.execute("CREATE TABLE " + name.sql()
                + Stream.concat(columns.definitions(source, relation(source).name()).stream(), addedColumns.stream())
                        .collect(joining(", ", " (", ")"))
                + (storage.partitionKey() == null
                        ? ""
                        : " PARTITION BY " + definitions.names().rewrite(storage.partitionKey())));
        Definitions.comment(db, "TABLE " + name.sql(), source.comment());
        for (String setting : storage.settings()) {
            definitions.add(db, "ALTER TABLE ONLY " + name.sql() + " " + setting, "setting", setting, source.name());
        }
        if (storage.unlogged()) {
            definitions.copy().omit(Omission.of("setting", "unlogged", source.name(), "the copy is an ordinary table"));
        }
        for (TableDescriptor.Column column : source.columns()) {
            Definitions.comment(
                    db, "COLUMN " + name.sql() + "." + CopiedColumns.quote(column.name()), column.comment());
            for (String setting : column.settings()) {
                definitions.add(
                        db,
                        alterColumn(name, column) + setting,
                        "setting",
                        column.name() + " " + setting,
                        source.name());
            }
        }
        setDefaults(db, source, name, false);
        for (TableDescriptor.Check check : source.checks()) {
            if (check.proven()) {
                addCheck(db, source, name, check);
            }
        }
        for (TableDescriptor partition : source.partitions()) {
            create(db, partition);
            db.execute("ALTER TABLE " + name.sql() + " ATTACH PARTITION "
                    + relation(partition).hidden().sql() + " "
                    + partition.storage().bound());
        }
    }

    private void setDefaults(Session db, TableDescriptor source, TableName name, boolean withRelations)
            throws SQLException {
        for (TableDescriptor.Column column : source.columns()) {
            String value = column.defaultValue();
            if (value != null && value.contains("::regclass") == withRelations) {
                definitions.add(
                        db,
                        alterColumn(name, column) + "SET DEFAULT "
                                + definitions.names().rewrite(value),
                        "default",
                        column.name(),
                        source.name());
            }
        }
    }

    private void addCheck(Session db, TableDescriptor source, TableName name, TableDescriptor.Check check)
            throws SQLException {
        String sql = "ALTER TABLE " + name.sql() + " ADD CONSTRAINT " + Sql.quote(check.name()) + " "
                + definitions.names().rewrite(check.definition());
        if (definitions.addConstraint(db, sql, "check", check.name(), source.name(), check.proven())) {
            Definitions.comment(db, "CONSTRAINT " + Sql.quote(check.name()) + " ON " + name.sql(), check.comment());
        }
    }

    private void build(Session db, Relation relation, List<TableDescriptor.Index> indexes) throws SQLException {
        String owner = relation.hidden().sql();
        for (TableDescriptor.Index index : indexes) {
            TableName name = relation.hidden()
                    .sibling(relation.hidden().name() + "_i"
                            + relation.source().indexes().indexOf(index));
            String quoted = Sql.quote(name.name());
            String start = index.kind().isConstraint()
                    ? "ALTER TABLE " + owner + " ADD CONSTRAINT " + quoted
                    : (index.kind() == TableDescriptor.IndexKind.UNIQUE_INDEX
                                    ? "CREATE UNIQUE INDEX "
                                    : "CREATE INDEX ")
                            + quoted + " ON " + owner;
            try {
                if (!definitions.add(
                        db,
                        start + " " + definitions.names().rewrite(index.definition()),
                        "index",
                        index.name(),
                        relation.source().name())) {
                    continue;
                }
            } catch (SQLException e) {
                LoadException failure = SqlErrors.of(e);
                throw new LoadException(
                        failure.code(), String.valueOf(failure.getMessage()).replace(name.name(), index.name()), e);
            }
            indexNames.put(name, index.name());
            Definitions.comment(
                    db,
                    index.kind().isConstraint() ? "CONSTRAINT " + quoted + " ON " + owner : "INDEX " + name.sql(),
                    index.comment());
            for (String role : index.roles()) {
                definitions.add(
                        db,
                        "ALTER TABLE " + owner + " " + role + " " + quoted,
                        "setting",
                        role,
                        relation.source().name());
            }
        }
    }

    private Relation relation(TableDescriptor source) {
        return requireNonNull(relations.get(source.name()));
    }

    private static String alterColumn(TableName table, TableDescriptor.Column column) {
        return "ALTER TABLE ONLY " + table.sql() + " ALTER " + CopiedColumns.quote(column.name()) + " ";
    }
}
