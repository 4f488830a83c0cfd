package io.dbload.job.connector.postgres.publish;

import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableDefinition;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Locks;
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
 * Parallel writers fill a new table, which gets its indexes afterwards and then the target's name. If it cannot take the
 * place of an existing table, the rows are moved into that table instead.
 */
final class ShadowLoad {
    private static final Logger LOG = LoggerFactory.getLogger(ShadowLoad.class);

    private final WriteContext attempt;
    private final TableName name;
    private final TableName shadow;

    private record Copy(TableSwap replacement, ParallelFill filling) {}

    ShadowLoad(WriteContext attempt) {
        this.attempt = attempt;
        this.name = attempt.name();
        // In the table's own schema, whose default privileges a new table must get.
        this.shadow = attempt.fence().table(name.schema(), "rows");
    }

    TargetResult run() throws SQLException {
        return attempt.table().isPresent() ? replace(attempt.table().get()) : create();
    }

    private TargetResult create() throws SQLException {
        List<String> key = attempt.mapping().key(attempt.spec());
        ParallelFill filling;
        try (Session db = attempt.begin()) {
            db.execute("CREATE TABLE " + shadow.sql() + " (" + attempt.mapping().definitions() + ")");
            for (String column : key) {
                db.execute("ALTER TABLE " + shadow.sql() + " ALTER " + Sql.quote(column) + " SET NOT NULL");
            }
            filling = new ParallelFill(db, attempt, shadow, false, attempt.rows(), attempt.mapping());
            attempt.fence().commit(db);
        }
        filling.write();
        attempt.finishedWriting();
        try (Session db = attempt.begin()) {
            RowCounts totals = filling.verify(db);
            attempt.lockTable(db);
            db.execute("ALTER TABLE " + shadow.sql() + " RENAME TO " + Sql.quote(name.name()));
            if (!key.isEmpty()) {
                Optional<SQLException> refusal = index(
                        db,
                        () -> db.execute("ALTER TABLE " + name.sql() + " ADD PRIMARY KEY (" + Sql.quote(key) + ")"));
                if (refusal.isPresent()) {
                    throw refusal.get();
                }
            }
            return attempt.commit(db, totals);
        }
    }

    private TargetResult replace(Table table) throws SQLException {
        Optional<Copy> copy = createCopy();
        if (copy.isEmpty()) {
            return StagedCommit.run(List.of(attempt.byStaging())).get(0);
        }
        copy.get().filling().write();
        attempt.finishedWriting();
        try (Session db = attempt.begin()) {
            RowCounts totals = copy.get().filling().verify(db);
            boolean overwrite = attempt.spec().modeOrDefault() == Mode.OVERWRITE;
            TableSwap replacement = copy.get().replacement();
            Optional<SQLException> refusal = overwrite ? swap(db, replacement) : swapIfBlank(db, replacement);
            if (refusal.isEmpty()) {
                return attempt.commit(db, totals);
            }
            logStaging(refusal.get());
            if (overwrite) {
                db.execute((Overwrite.mayTruncate(db, attempt.spec(), table) ? "TRUNCATE " : "DELETE FROM ")
                        + table.only());
            }
            insert(db);
            return attempt.byStaging().commit(db, totals);
        }
    }

    private Optional<Copy> createCopy() throws SQLException {
        try (Session db = attempt.begin()) {
            TableSwap replacement;
            try {
                replacement = TableSwap.create(db, name, shadow);
            } catch (SQLException e) {
                logStaging(e);
                return Optional.empty();
            }
            ParallelFill filling = new ParallelFill(
                    db, attempt, shadow, replacement.blueprint().unlogged(), attempt.rows(), attempt.mapping());
            attempt.fence().commit(db);
            return Optional.of(new Copy(replacement, filling));
        }
    }

    /** Returns why the swap was undone, if it was. The table stays locked. */
    private Optional<SQLException> swap(Session db, TableSwap replacement) throws SQLException {
        Optional<SQLException> refusal = index(db, () -> replacement.buildIndexes(db));
        attempt.lockTable(db);
        Locks.patiently(db, name, () -> lockExclusively(db));
        if (replacement.outdated(db)) {
            throw attempt.changedMeanwhile();
        }
        return refusal.isPresent() ? refusal : db.attempt(() -> replacement.takePlace(db));
    }

    /** An append may neither lose rows that have come since the table was found blank, nor wait for readers. */
    private Optional<SQLException> swapIfBlank(Session db, TableSwap replacement) throws SQLException {
        Optional<SQLException> refusal = TableDefinition.blank(db, name)
                ? index(db, () -> replacement.buildIndexes(db))
                : Optional.of(new SQLException("the table is no longer empty"));
        attempt.lockTable(db);
        if (refusal.isPresent()) {
            return refusal;
        }
        // A failure also gives up the lock.
        return db.attempt(() -> {
            if (!db.unlessLocked(() -> lockExclusively(db))
                    || !TableDefinition.blank(db, name)
                    || replacement.outdated(db)) {
                throw new SQLException("the table is in use, or has changed");
            }
            replacement.takePlace(db);
        });
    }

    private void lockExclusively(Session db) throws SQLException {
        db.execute("LOCK TABLE " + name.sql() + " IN ACCESS EXCLUSIVE MODE");
    }

    private void insert(Session db) throws SQLException {
        // Defaults were drawn as the copy was filled, and are not drawn again. Its identity columns have other
        // sequences.
        Set<String> columns = new LinkedHashSet<>(attempt.mapping().columns());
        columns.addAll(db.texts("""
                SELECT attname FROM pg_attribute WHERE attrelid IN (?::regclass, ?::regclass) AND atthasdef AND attgenerated = ''
                GROUP BY attname HAVING count(*) = 2""", name.sql(), shadow.sql()));
        long stored;
        try {
            stored = db.update("INSERT INTO %1$s (%2$s) OVERRIDING SYSTEM VALUE SELECT %2$s FROM %3$s"
                    .formatted(name.sql(), Sql.quote(columns), shadow.sql()));
        } catch (SQLException e) {
            throw SqlErrors.mayBeARowsFault(e)
                    ? attempt.rejects()
                            .failure(SqlErrors.describeRow(e, attempt.spec().modeOrDefault()))
                    : SqlErrors.of(e);
        }
        if (stored != db.number("SELECT count(*) FROM " + shadow.sql())) {
            throw BatchWriter.droppedRows(name);
        }
    }

    /** Fails if rows are to blame, and returns any other refusal. */
    private Optional<SQLException> index(Session db, Session.Action build) throws SQLException {
        Optional<SQLException> refusal = db.attempt(build);
        if (refusal.filter(SqlErrors::mayBeARowsFault).isPresent()) {
            throw attempt.rejects()
                    .failure(SqlErrors.describe(refusal.get())
                            .replaceAll(
                                    Pattern.quote(shadow.name()) + "_\\d+",
                                    "of " + Matcher.quoteReplacement(name.name())));
        }
        attempt.stopwatch().finished(Report.Step.INDEXES);
        return refusal;
    }

    private void logStaging(SQLException refusal) {
        LOG.info("The rows go into {} by staging, because {}.", name, TableSwap.reason(refusal));
    }
}
