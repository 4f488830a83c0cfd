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
 * The markers that parallel writers commit with their rows. A part has one marker, so of a task that runs twice only one
 * transaction commits.
 *
 * @param scope tells this load's markers from those of others in the table
 */
public record PartMarkers(TableName table, String scope, Cut cut) implements Serializable {
    private static final String COLUMNS = """
            scope text, part integer, stage_attempt integer NOT NULL, rows_written bigint NOT NULL, rows_rejected bigint NOT NULL,
            relation regclass NOT NULL, token text, rows_hash text NOT NULL, partitions integer NOT NULL, version text NOT NULL,
            PRIMARY KEY (scope, part)""";

    /** How a run's rows were cut into parts. Markers count only for the same cut. */
    public record Cut(@Nullable String token, String rowsHash, int partitions, String version)
            implements Serializable {}

    /** For one attempt. They are as durable as the rows that they stand for, so a crash empties both or neither. */
    public static PartMarkers createForAttempt(Session db, Fence fence, Cut cut, boolean unlogged) throws SQLException {
        TableName table = fence.table(fence.ledger().schema(), "parts");
        db.execute("CREATE " + (unlogged ? "UNLOGGED " : "") + "TABLE " + table.sql() + " (" + COLUMNS + ")");
        return new PartMarkers(table, fence.ledger().prefix(), cut);
    }

    /** For {@code atomic: false}, where they outlive attempts until the run is recorded. */
    public static PartMarkers createLasting(Session db, Ledger ledger, Cut cut) throws SQLException {
        Ledger.createIfMissing(db, ledger.parts(), COLUMNS);
        // Those of another token were given up by that token's successor, and those of a dropped table went with it.
        db.update(
                "DELETE FROM " + ledger.parts().sql()
                        + " WHERE scope = ? AND (relation <> ?::regclass OR token IS DISTINCT FROM coalesce(?, token))",
                ledger.prefix(),
                ledger.table().sql(),
                cut.token());
        return new PartMarkers(ledger.parts(), ledger.prefix(), cut);
    }

    /** The cut of a run that has committed parts to the table and has not finished, unless a new token gives it up. */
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

    /** The rows of a part that is already there. */
    public Optional<Long> written(Session db, int part) throws SQLException {
        return db.first(
                "SELECT rows_written FROM " + table.sql() + " WHERE scope = ? AND part = ?",
                row -> row.getLong(1),
                scope,
                part);
    }

    /** Fails if the part has a marker, after waiting for a twin that is about to commit one. */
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

    /** The sum of all parts. Fails unless they are all there, and all cut from the same rows. */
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
                    "Only %d of the %d parts that were written are there: the server has crashed or failed over since."
                            .formatted(sums[0], expected));
        }
        if (sums[1] > 1) {
            // A shuffle that is computed again may deal the rows differently, and a right count would prove nothing.
            throw new LoadException(
                    ErrorCode.STAGING_LOST,
                    "Spark lost a shuffle and computed it again after some parts were written, so they may overlap.");
        }
        return new RowCounts(sums[2], sums[3]);
    }
}
