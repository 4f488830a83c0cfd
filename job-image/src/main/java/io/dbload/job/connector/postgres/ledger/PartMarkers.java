package io.dbload.job.connector.postgres.ledger;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.RowCounts;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The markers that parallel writers commit with their rows. Each part has one marker, so if a task runs twice, only one
 * of its transactions commits.
 *
 * @param scope distinguishes this load's markers from those of other loads in the same table
 */
public record PartMarkers(TableName table, String scope, Cut cut) implements Serializable {
    private static final String COLUMNS = """
            scope text, part integer, stage_attempt integer NOT NULL, rows_written bigint NOT NULL, rows_rejected bigint NOT NULL,
            relation regclass NOT NULL, token text, rows_hash text NOT NULL, partitions integer NOT NULL, version text NOT NULL,
            PRIMARY KEY (scope, part)""";

    /** Describes how a run's rows were divided into parts. Markers are valid only for the same division. */
    public record Cut(@Nullable String token, String rowsHash, int partitions, String version)
            implements Serializable {}

    /**
     * Creates the markers for one attempt. They are exactly as durable as their rows, so a crash empties both tables or
     * neither.
     */
    public static PartMarkers createForAttempt(Session db, Fence fence, Cut cut, boolean unlogged) throws SQLException {
        TableName table = fence.table(fence.ledger().schema(), "parts");
        db.execute("CREATE " + (unlogged ? "UNLOGGED " : "") + "TABLE " + table.sql() + " (" + COLUMNS + ")");
        ControlTableOwner.hideFromPublicApi(db, table);
        return new PartMarkers(table, fence.ledger().prefix(), cut);
    }

    /** Creates the markers for {@code atomic: false}, which are kept across attempts until the run is recorded. */
    public static PartMarkers createPermanent(Session db, Ledger ledger, Cut cut) throws SQLException {
        Ledger.createIfMissing(db, ledger.parts(), COLUMNS);
        // A new token abandons the markers of the previous one, and the markers of a dropped table have lost their
        // rows.
        db.update(
                "DELETE FROM " + ledger.parts().sql()
                        + " WHERE scope = ? AND (relation <> ?::regclass OR token IS DISTINCT FROM coalesce(?, token))",
                ledger.prefix(),
                ledger.table().sql(),
                cut.token());
        return new PartMarkers(ledger.parts(), ledger.prefix(), cut);
    }

    /**
     * Returns the division of a run that has committed parts to the table but has not finished, unless a new token
     * abandons that run.
     */
    public static Optional<Cut> unfinished(Session db, Ledger ledger, @Nullable String token) throws SQLException {
        if (!ledger.parts().exists(db)) {
            return Optional.empty();
        }
        return db.first(
                        "SELECT token, rows_hash, partitions, version FROM "
                                + ledger.parts().sql() + " WHERE scope = ? AND relation = to_regclass(?) LIMIT 1",
                        row -> new Cut(row.getString(1), row.getString(2), row.getInt(3), row.getString(4)),
                        ledger.prefix(),
                        ledger.table().sql())
                .filter(cut -> token == null || token.equals(cut.token()));
    }

    public static void forgetUnfinished(Session db, Ledger ledger) throws SQLException {
        if (ledger.parts().exists(db)) {
            db.update("DELETE FROM " + ledger.parts().sql() + " WHERE scope = ?", ledger.prefix());
        }
    }

    /** Returns the row count of a part that has already been committed, or empty if it has not. */
    public Optional<Long> written(Session db, int part) throws SQLException {
        return db.first(
                "SELECT rows_written FROM " + table.sql() + " WHERE scope = ? AND part = ?",
                row -> row.getLong(1),
                scope,
                part);
    }

    /**
     * Inserts a part's marker. Fails if the part already has one, after waiting for a duplicate task that is about to
     * commit it.
     */
    public void mark(Session db, int part, int stageAttempt, RowCounts totals, TableName destination)
            throws SQLException {
        db.update(
                "INSERT INTO " + table.sql() + " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                scope,
                part,
                stageAttempt,
                totals.written(),
                totals.rejected(),
                destination.sql(),
                cut.token(),
                cut.rowsHash(),
                cut.partitions(),
                cut.version());
    }

    /** Returns the total of all parts. Fails unless every part is present and all were divided from the same rows. */
    public RowCounts total(Session db, int expected) throws SQLException {
        long[] sums = db.first(
                        "SELECT count(*), count(DISTINCT stage_attempt), sum(rows_written), sum(rows_rejected) FROM "
                                + table.sql() + " WHERE scope = ?",
                        row -> new long[] {row.getLong(1), row.getLong(2), row.getLong(3), row.getLong(4)},
                        scope)
                .orElseThrow();
        if (sums[0] != expected) {
            throw new LoadException(
                    ErrorCode.STAGING_LOST,
                    "Only %d of the %d parts that were written still exist: the server has crashed or failed over since."
                            .formatted(sums[0], expected));
        }
        if (sums[1] > 1) {
            // A recomputed shuffle may distribute the rows differently, so a correct count would prove nothing.
            throw new LoadException(
                    ErrorCode.STAGING_LOST,
                    "Spark lost a shuffle and computed it again after some parts were written, so they may overlap.");
        }
        return new RowCounts(sums[2], sums[3]);
    }
}
