package io.dbload.job.connector.postgres.publish;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.spi.RowCounts;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Writes the targets of one database, each with the strategy in its plan, and publishes them in one transaction.
 * Multiple targets always go through staging tables.
 */
public final class Publisher implements AutoCloseable {
    private final List<StagedLoad> staged = new ArrayList<>();
    private PreparedTable.@Nullable Preparation unstaged;
    private List<PreparedTable> prepared = List.of();
    private @Nullable WriteContext first;
    private @Nullable Session transaction;

    public void write(WriteContext context) throws SQLException {
        first = requireNonNullElse(first, context);
        try (Session db = context.server().connect()) {
            db.inTransaction(() -> {
                Ledger.createSchemaIfMissing(db, context.name().schema());
                context.rejects().create(db);
            });
        }
        unstaged = switch (requireNonNull(context.plan().publish())) {
            case DIRECT -> DirectLoad.write(transaction(), context);
            case SHADOW -> new ShadowLoad(context).write().orElse(null);
            case IN_PLACE -> InPlaceLoad.write(context);
            default -> null;
        };
        if (unstaged == null) {
            StagedLoad load = new StagedLoad(context.byStaging());
            load.write();
            staged.add(load);
        }
    }

    /** Puts the rows in place, and leaves the transaction open. */
    public List<RowCounts> prepare() throws SQLException {
        Session db = transaction();
        prepared = unstaged != null ? List.of(unstaged.prepare(db)) : StagedCommit.prepare(db, staged);
        return prepared.stream().map(PreparedTable::counts).toList();
    }

    /** Records the run in each ledger and commits. This is the single moment at which the run becomes published. */
    public List<TargetResult> commit() throws SQLException {
        Session db = transaction();
        List<TargetResult> results = new ArrayList<>();
        for (PreparedTable table : prepared) {
            results.add(table.context().record(db, table.counts()));
        }
        db.commit();
        close();
        return results;
    }

    /** Rolls back what has not been committed. */
    @Override
    public void close() {
        if (transaction != null) {
            transaction.close();
            transaction = null;
        }
    }

    private Session transaction() throws SQLException {
        if (transaction == null) {
            transaction = requireNonNull(first).begin();
        }
        return transaction;
    }
}
