package io.dbload.job.connector.postgres;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.copy.CopiedTable;
import io.dbload.job.connector.postgres.copy.LockBudget;
import io.dbload.job.connector.postgres.copy.SchemaCopy;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.connector.postgres.schema.PostgresSchema;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.schema.DatabaseCopy;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Finds out before any row is read whether the tables of databases can be written, and what their copies will lack. */
final class DatabaseCopyChecks {
    private DatabaseCopyChecks() {}

    static void validate(Session db, List<LoadTarget> targets) throws SQLException {
        String database = db.text(ServerAddress.POSTGRES_IDENTITY).orElseThrow();
        LockBudget locks = new LockBudget();
        for (Map.Entry<DatabaseCopy, List<LoadTarget>> group :
                byDatabase(targets).entrySet()) {
            DatabaseDescriptor source = group.getKey().source();
            Set<QualifiedName> read = !source.identity().equals(database)
                    ? Set.of()
                    : source.tables().stream()
                            .flatMap(TableDescriptor::withPartitions)
                            .map(TableDescriptor::name)
                            .collect(Collectors.toSet());
            boolean creates = false;
            for (LoadTarget target : group.getValue()) {
                TableName name = nameOf(db, target);
                if (read.contains(new QualifiedName(name.schema(), name.name()))) {
                    throw new LoadException(
                            ErrorCode.INVALID_SPEC,
                            name
                                    + " is one of the source's own tables. Copy into another schema or database, or exclude it.");
                }
                boolean exists = name.exists(db);
                creates |= !exists;
                locks.add(requireNonNull(target.copy()).table(), exists);
            }
            if (group.getKey().copiesSchema()) {
                SchemaCopy schema = new SchemaCopy(db, group.getKey());
                if (!group.getKey().evolvesTypes()) {
                    schema.compareEnums(db);
                }
                if (creates) {
                    locks.addSequences(source.sequences().size());
                    schema.findExtensions(db);
                }
            }
        }
        locks.check(db, targets.size());
    }

    /** Creates each missing table, empty, and rolls that back. */
    static void rehearse(Session db, List<LoadTarget> targets) throws SQLException {
        String trial = db.scratchName("trial");
        for (Map.Entry<DatabaseCopy, List<LoadTarget>> group :
                byDatabase(targets).entrySet()) {
            List<LoadTarget> missing = missing(db, group.getValue());
            if (missing.isEmpty()) {
                continue;
            }
            SchemaCopy schema = new SchemaCopy(db, group.getKey());
            db.rehearse(() -> {
                prepare(db, schema, missing);
                for (LoadTarget target : missing) {
                    TableName hidden = nameOf(db, target).sibling(trial);
                    db.rehearse(() -> {
                        CopiedTable table = schema.define(
                                db, requireNonNull(target.copy()).table(), hidden, givenTypes(db, target));
                        table.create(db);
                        table.buildIndexes(db);
                        table.rehearseChecks(db);
                    });
                }
                schema.rehearseForeignKeys(db, nameOf(db, missing.get(0)).sibling(trial));
            });
        }
    }

    /** Creates the schemas and the types of the missing tables. */
    static void prepare(Session db, SchemaCopy schema, List<LoadTarget> missing) throws SQLException {
        schema.findExtensions(db);
        for (LoadTarget target : missing) {
            Ledger.createSchemaIfMissing(db, nameOf(db, target).schema());
        }
        schema.createTypes(db);
    }

    /** Returns the targets whose tables are to be created with their source's definition. */
    static List<LoadTarget> missing(Session db, List<LoadTarget> targets) throws SQLException {
        List<LoadTarget> missing = new ArrayList<>();
        for (LoadTarget target : targets) {
            if (requireNonNull(target.copy()).copiesSchema()
                    && !nameOf(db, target).exists(db)) {
                missing.add(target);
            }
        }
        return missing;
    }

    static Map<DatabaseCopy, List<LoadTarget>> byDatabase(List<LoadTarget> targets) {
        return targets.stream()
                .filter(target -> target.copy() != null)
                .collect(Collectors.groupingBy(
                        target -> requireNonNull(target.copy()).database(), LinkedHashMap::new, Collectors.toList()));
    }

    private static TableName nameOf(Session db, LoadTarget target) throws SQLException {
        return TableName.resolve(db, target.spec().requirePostgres().table());
    }

    /** A type that the server does not know fails the load later, with its own message. */
    private static Map<String, String> givenTypes(Session db, LoadTarget target) throws SQLException {
        Map<String, String> known = new HashMap<>();
        for (Map.Entry<String, String> given :
                target.spec().requirePostgres().columnTypesOrDefault().entrySet()) {
            if (PostgresSchema.isType(db, given.getValue())) {
                known.put(given.getKey(), given.getValue());
            }
        }
        return known;
    }
}
