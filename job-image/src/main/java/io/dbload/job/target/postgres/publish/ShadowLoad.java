package io.dbload.job.target.postgres.publish;

import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.target.postgres.catalog.Blueprint;
import io.dbload.job.target.postgres.catalog.TableName;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.connect.Sql;
import io.dbload.job.target.postgres.connect.SqlErrors;
import io.dbload.job.target.postgres.ledger.Locks;
import io.dbload.job.target.postgres.ledger.Totals;
import io.dbload.job.target.postgres.send.BatchWriter;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Parallel writers fill a new table, which gets its indexes afterwards and then the target's name. */
final class ShadowLoad {
    private static final Logger LOG = LoggerFactory.getLogger(ShadowLoad.class);

    private final Attempt attempt;
    private final TableName name;
    private final TableName shadow;

    ShadowLoad(Attempt attempt) {
        this.attempt = attempt;
        this.name = attempt.name();
        // In the table's own schema, whose default privileges a new table must get.
        this.shadow = attempt.fence().table(name.schema(), "rows");
    }

    TargetResult run() throws SQLException {
        Optional<Replacement> replacement = Optional.empty();
        List<String> key = attempt.table().isEmpty() ? attempt.mapping().key(attempt.spec()) : List.of();
        Filling filling;
        try (Db db = attempt.begin()) {
            if (attempt.table().isPresent()) {
                replacement = Optional.of(Replacement.create(db, name, shadow));
            } else {
                db.execute("CREATE TABLE " + shadow.sql() + " ("
                        + attempt.mapping().definitions() + ")");
                for (String column : key) {
                    db.execute("ALTER TABLE " + shadow.sql() + " ALTER " + Sql.quote(column) + " SET NOT NULL");
                }
            }
            boolean unlogged =
                    replacement.filter(copy -> copy.blueprint().unlogged()).isPresent();
            filling = new Filling(db, attempt, shadow, unlogged, attempt.rows(), attempt.mapping());
            attempt.fence().commit(db);
        }
        filling.write();
        attempt.finishedWriting();
        try (Db db = attempt.begin()) {
            Totals totals = filling.verify(db);
            if (replacement.isPresent() && attempt.spec().modeOrDefault() == Mode.APPEND) {
                append(db, replacement.get());
            } else if (replacement.isPresent()) {
                swap(db, replacement.get());
            } else {
                attempt.lockTable(db);
                db.execute("ALTER TABLE " + shadow.sql() + " RENAME TO " + Sql.quote(name.name()));
                if (!key.isEmpty()) {
                    index(() -> db.execute("ALTER TABLE " + name.sql() + " ADD PRIMARY KEY (" + Sql.quote(key) + ")"));
                }
            }
            return attempt.commit(db, totals);
        }
    }

    private void swap(Db db, Replacement replacement) throws SQLException {
        index(() -> replacement.buildIndexes(db));
        attempt.lockTable(db);
        Locks.patiently(db, name, () -> db.execute("LOCK TABLE " + name.sql() + " IN ACCESS EXCLUSIVE MODE"));
        if (!replacement.stillMatches(db)) {
            throw attempt.changedMeanwhile();
        }
        replacement.takePlace(db);
    }

    /** Into a table that was blank. An append may neither lose rows that have come since, nor wait for readers. */
    private void append(Db db, Replacement replacement) throws SQLException {
        boolean blank = Blueprint.blank(db, name);
        if (blank) {
            index(() -> replacement.buildIndexes(db));
        }
        attempt.lockTable(db);
        // A failure also gives up the lock.
        Optional<SQLException> hindrance = db.attempt(() -> {
            if (!blank
                    || !db.unlessLocked(() -> db.execute("LOCK TABLE " + name.sql() + " IN ACCESS EXCLUSIVE MODE"))
                    || !Blueprint.blank(db, name)
                    || !replacement.stillMatches(db)) {
                throw new SQLException("it is in use, or has changed");
            }
            replacement.takePlace(db);
        });
        if (hindrance.isPresent()) {
            LOG.info(
                    "Inserting the rows, since no copy can take the place of {}: {}",
                    name,
                    hindrance.get().getMessage());
            insert(db);
        }
    }

    private void insert(Db db) throws SQLException {
        long stored;
        try {
            stored = db.update("INSERT INTO %1$s (%2$s) OVERRIDING SYSTEM VALUE SELECT %2$s FROM %3$s"
                    .formatted(name.sql(), Sql.quote(attempt.mapping().columns()), shadow.sql()));
        } catch (SQLException e) {
            throw SqlErrors.mayBeARowsFault(e) ? attempt.rejects().failure(SqlErrors.describe(e)) : SqlErrors.of(e);
        }
        if (stored != db.number("SELECT count(*) FROM " + shadow.sql())) {
            throw BatchWriter.droppedRows(name);
        }
    }

    private void index(Db.Action build) throws SQLException {
        try {
            build.run();
        } catch (SQLException e) {
            if (SqlErrors.mayBeARowsFault(e)) {
                throw attempt.rejects()
                        .failure(SqlErrors.describe(e)
                                .replaceAll(
                                        Pattern.quote(shadow.name()) + "_\\d+",
                                        "of " + Matcher.quoteReplacement(name.name())));
            }
            throw e;
        }
        attempt.stopwatch().finished(Report.Step.INDEXES);
    }
}
