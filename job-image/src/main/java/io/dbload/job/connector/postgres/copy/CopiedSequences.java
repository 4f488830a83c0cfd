package io.dbload.job.connector.postgres.copy;

import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.spi.schema.QualifiedName;
import java.sql.SQLException;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.lang3.StringUtils;

/** Creates the sequences of a copy, and moves those that exist up to where the source's are. None is ever moved back. */
record CopiedSequences(Definitions definitions) {

    /**
     * @param created the tables that the open transaction has created, with their names in the copy
     * @param loaded the source's names for all tables that it has written
     */
    void apply(Session db, Map<QualifiedName, TableName> created, Set<QualifiedName> loaded) throws SQLException {
        for (DatabaseDescriptor.Sequence sequence : definitions.copy().source().sequences()) {
            DatabaseDescriptor.Owner owner = sequence.owner();
            TableName table = owner == null ? null : created.get(owner.table());
            Optional<TableName> copy;
            if (owner == null) {
                copy = standalone(db, sequence, !created.isEmpty());
            } else {
                copy = table != null ? createOwned(db, sequence, owner, table) : ofExistingTable(db, owner);
            }
            if (copy.isPresent()) {
                definitions.names().move(sequence.name(), copy.get());
                if (owner == null || table != null || loaded.contains(owner.table())) {
                    advance(db, copy.get(), sequence);
                }
            }
        }
    }

    private Optional<TableName> standalone(Session db, DatabaseDescriptor.Sequence sequence, boolean mayCreate)
            throws SQLException {
        TableName name = definitions.names().of(sequence.name());
        if (name.exists(db)) {
            return Optional.of(name);
        }
        if (!mayCreate) {
            return Optional.empty();
        }
        Ledger.createSchemaIfMissing(db, name.schema());
        return create(
                db,
                sequence,
                name,
                "CREATE SEQUENCE %s AS %s %s".formatted(name.sql(), sequence.type(), sequence.options()));
    }

    private Optional<TableName> createOwned(
            Session db, DatabaseDescriptor.Sequence sequence, DatabaseDescriptor.Owner owner, TableName table)
            throws SQLException {
        TableName name = CopyNames.free(db, table.sibling(sequence.name().name()));
        String column = CopiedColumns.quote(owner.column());
        return create(
                db,
                sequence,
                name,
                owner.identity() == null
                        ? "CREATE SEQUENCE %s AS %s %s OWNED BY %s.%s"
                                .formatted(name.sql(), sequence.type(), sequence.options(), table.sql(), column)
                        : "ALTER TABLE %s ALTER %s ADD GENERATED %s AS IDENTITY (SEQUENCE NAME %s %s)"
                                .formatted(table.sql(), column, owner.identity(), name.sql(), sequence.options()));
    }

    private Optional<TableName> create(Session db, DatabaseDescriptor.Sequence sequence, TableName name, String sql)
            throws SQLException {
        Optional<String> refusal = Definitions.refusal(db, sql);
        if (refusal.isPresent()) {
            definitions.copy().omit(new Omission("sequence", sequence.name().toString(), refusal.get()));
            return Optional.empty();
        }
        Definitions.comment(db, "SEQUENCE " + name.sql(), sequence.comment());
        return Optional.of(name);
    }

    private Optional<TableName> ofExistingTable(Session db, DatabaseDescriptor.Owner owner) throws SQLException {
        return db.first(
                """
                SELECT nspname, relname FROM pg_attribute JOIN pg_class s ON s.oid = pg_get_serial_sequence(attrelid::regclass::text, attname)::regclass
                JOIN pg_namespace n ON n.oid = relnamespace WHERE attrelid = to_regclass(?) AND attname = ?""",
                row -> new TableName(row.getString(1), row.getString(2)),
                definitions.names().table(db, owner.table()).sql(),
                owner.column());
    }

    private void advance(Session db, TableName name, DatabaseDescriptor.Sequence sequence) throws SQLException {
        DatabaseDescriptor.Position position = sequence.position();
        if (position == null) {
            // In another system, a counter without a position has given no number yet, or follows the rows.
            if (!definitions.copy().source().translated()) {
                definitions
                        .copy()
                        .omit(new Omission(
                                "value of sequence",
                                sequence.name().toString(),
                                "the source's role needs SELECT on it"));
            }
            return;
        }
        // A sequence that has not been used gives its last_value next, and any other the value after that.
        Optional<SQLException> refusal = db.withSavepoint(
                () -> db.text("""
                SELECT setval(seqrelid, value, called) FROM (VALUES (?::bigint, ?::boolean)) source (value, called), pg_sequence, %s
                WHERE seqrelid = ?::regclass
                  AND sign(value::numeric + called::int * seqincrement::numeric - last_value - is_called::int * seqincrement) = sign(seqincrement)""".formatted(name.sql()), position.value(), position.used(), name.sql()));
        refusal.ifPresent(failure -> definitions
                .copy()
                .omit(new Omission(
                        "value of sequence",
                        sequence.name().toString(),
                        StringUtils.removeEnd(SqlErrors.describe(failure), "."))));
    }
}
