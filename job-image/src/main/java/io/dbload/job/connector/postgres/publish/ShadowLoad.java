package io.dbload.job.connector.postgres.publish;

import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Mode;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableDefinition;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.copy.CopiedTable;
import io.dbload.job.connector.postgres.ledger.Locks;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.connector.postgres.send.BatchWriter;
import io.dbload.job.spi.RowCounts;
import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fills a new table with parallel writers, builds its indexes, and then gives it the target's name. If it cannot
 * replace an existing table, its rows are moved into that table instead.
 */
final class ShadowLoad {
    private static final Logger LOG = LoggerFactory.getLogger(ShadowLoad.class);

    private final WriteContext context;
    private final TableName name;
    private final TableName shadow;

    private record Copy(TableSwap replacement, ParallelFill fill) {}

    ShadowLoad(WriteContext context) {
        this.context = context;
        this.name = context.name();
        // It is created in the target's own schema, because a new table must get that schema's default privileges.
        this.shadow = context.fence().table(name.schema(), "rows");
    }

    /** Writes the rows. Returns empty, with nothing written, if the existing table cannot be copied. */
    Optional<PreparedTable.Preparation> write() throws SQLException {
        CopiedTable copied = context.copied();
        if (copied != null) {
            return Optional.of(writeCopy(copied));
        }
        if (context.table().isEmpty()) {
            ParallelFill fill = createTable();
            fill.write();
            return Optional.of(db -> rename(db, fill));
        }
        Optional<Copy> copy = createCopy();
        if (copy.isEmpty()) {
            return Optional.empty();
        }
        copy.get().fill().write();
        return Optional.of(db -> replace(db, context.table().get(), copy.get()));
    }

    /** The publisher builds the indexes of such tables side by side. */
    private PreparedTable.Preparation writeCopy(CopiedTable copied) throws SQLException {
        ParallelFill fill;
        try (Session db = context.begin()) {
            copied.create(db);
            fill = new ParallelFill(db, context, copied.hidden(), false, context.rows(), context.mapping());
            context.fence().commit(db);
        }
        fill.write();
        return db -> {
            RowCounts totals = fill.verify(db);
            context.lockTable(db);
            copied.rename(db);
            return new PreparedTable(context, totals);
        };
    }

    private ParallelFill createTable() throws SQLException {
        try (Session db = context.begin()) {
            db.execute("CREATE TABLE " + shadow.sql() + " (" + PgColumnType.definitions(context.mapping()) + ")");
            for (String column : context.mapping().key(context.spec())) {
                db.execute("ALTER TABLE " + shadow.sql() + " ALTER " + Sql.quote(column) + " SET NOT NULL");
            }
            ParallelFill fill = new ParallelFill(db, context, shadow, false, context.rows(), context.mapping());
            context.fence().commit(db);
            return fill;
        }
    }

    private PreparedTable rename(Session db, ParallelFill fill) throws SQLException {
        RowCounts totals = fill.verify(db);
        context.lockTable(db);
        db.execute("ALTER TABLE " + shadow.sql() + " RENAME TO " + Sql.quote(name.name()));
        List<String> key = context.mapping().key(context.spec());
        if (!key.isEmpty()) {
            Optional<SQLException> refusal = buildIndexes(
                    db, () -> db.execute("ALTER TABLE " + name.sql() + " ADD PRIMARY KEY (" + Sql.quote(key) + ")"));
            if (refusal.isPresent()) {
                throw refusal.get();
            }
        }
        return new PreparedTable(context, totals);
    }

    private PreparedTable replace(Session db, Table table, Copy copy) throws SQLException {
        RowCounts totals = copy.fill().verify(db);
        boolean overwrite = context.spec().modeOrDefault() == Mode.OVERWRITE;
        Optional<SQLException> refusal = overwrite ? swap(db, copy.replacement()) : swapIfBlank(db, copy.replacement());
        if (refusal.isEmpty()) {
            return new PreparedTable(context, totals);
        }
        logStaging(refusal.get());
        if (overwrite) {
            db.execute(
                    (Overwrite.mayTruncate(db, context.spec(), table) ? "TRUNCATE " : "DELETE FROM ") + table.only());
        }
        insert(db);
        return new PreparedTable(context.byStaging(), totals);
    }

    private Optional<Copy> createCopy() throws SQLException {
        try (Session db = context.begin()) {
            TableSwap replacement;
            try {
                replacement = TableSwap.create(db, name, shadow);
            } catch (SQLException e) {
                logStaging(e);
                return Optional.empty();
            }
            ParallelFill fill = new ParallelFill(
                    db, context, shadow, replacement.definition().unlogged(), context.rows(), context.mapping());
            context.fence().commit(db);
            return Optional.of(new Copy(replacement, fill));
        }
    }

    /** Swaps the tables. Returns the error if the swap was rolled back. The table stays locked either way. */
    private Optional<SQLException> swap(Session db, TableSwap replacement) throws SQLException {
        Optional<SQLException> refusal = buildIndexes(db, () -> replacement.buildIndexes(db));
        context.lockTable(db);
        Locks.withRetries(db, name, () -> lockExclusively(db));
        if (replacement.isOutdated(db)) {
            throw context.changedMeanwhile();
        }
        return refusal.isPresent() ? refusal : db.withSavepoint(() -> replacement.replaceOriginal(db));
    }

    /**
     * Swaps the tables for an append, which must neither lose rows that were added since the table was found empty, nor
     * wait for readers.
     */
    private Optional<SQLException> swapIfBlank(Session db, TableSwap replacement) throws SQLException {
        Optional<SQLException> refusal = TableDefinition.blank(db, name)
                ? buildIndexes(db, () -> replacement.buildIndexes(db))
                : Optional.of(new SQLException("the table is no longer empty"));
        context.lockTable(db);
        if (refusal.isPresent()) {
            return refusal;
        }
        // A failure rolls back the savepoint, which also releases the lock.
        return db.withSavepoint(() -> {
            if (!db.unlessLocked(() -> lockExclusively(db))
                    || !TableDefinition.blank(db, name)
                    || replacement.isOutdated(db)) {
                throw new SQLException("the table is in use, or has changed");
            }
            replacement.replaceOriginal(db);
        });
    }

    private void lockExclusively(Session db) throws SQLException {
        db.execute("LOCK TABLE " + name.sql() + " IN ACCESS EXCLUSIVE MODE");
    }

    private void insert(Session db) throws SQLException {
        // Defaults were evaluated when the copy was filled, and are not evaluated again. Identity columns are the
        // exception, because the copy has its own sequences.
        Set<String> columns = new LinkedHashSet<>(context.mapping().columnNames());
        columns.addAll(db.texts("""
                SELECT attname FROM pg_attribute WHERE attrelid IN (?::regclass, ?::regclass) AND atthasdef AND attgenerated = ''
                GROUP BY attname HAVING count(*) = 2""", name.sql(), shadow.sql()));
        long stored;
        try {
            stored = db.update("INSERT INTO %1$s (%2$s) OVERRIDING SYSTEM VALUE SELECT %2$s FROM %3$s"
                    .formatted(name.sql(), Sql.quote(columns), shadow.sql()));
        } catch (SQLException e) {
            throw SqlErrors.mayBeARowsFault(e)
                    ? context.rejects()
                            .failure(SqlErrors.describeRow(e, context.spec().modeOrDefault()))
                    : SqlErrors.of(e);
        }
        if (stored != db.number("SELECT count(*) FROM " + shadow.sql())) {
            throw BatchWriter.droppedRows(name);
        }
    }

    /** Builds indexes. It throws if rows caused an error, and returns any other error. */
    private Optional<SQLException> buildIndexes(Session db, Session.Action build) throws SQLException {
        Optional<SQLException> refusal = db.withSavepoint(build);
        if (refusal.filter(SqlErrors::mayBeARowsFault).isPresent()) {
            throw context.rejects()
                    .failure(SqlErrors.describe(refusal.get())
                            .replaceAll(
                                    Pattern.quote(shadow.name()) + "_\\d+",
                                    "of " + Matcher.quoteReplacement(name.name())));
        }
        context.timer().finished(Report.Step.INDEXES);
        return refusal;
    }

    private void logStaging(SQLException refusal) {
        LOG.info("The rows go into {} by staging, because {}.", name, TableSwap.reason(refusal));
    }
}
