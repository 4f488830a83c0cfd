package io.dbload.job.connector.postgres.publish;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Report;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SessionPool;
import io.dbload.job.connector.postgres.copy.CopiedTable;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.spi.RowCounts;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SortedMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Writes the targets of one database, each with the strategy in its plan, and publishes them in one transaction. Several targets
 * go through staging tables, except for the new tables of a copied database. Only {@link #write} may be called by several threads.
 */
public final class Publisher implements AutoCloseable {
    private final int indexBuilders;
    private final SortedMap<Integer, StagedLoad> staged = new ConcurrentSkipListMap<>();
    private final SortedMap<Integer, Unstaged> unstaged = new ConcurrentSkipListMap<>();
    private List<PreparedTable> prepared = List.of();
    private volatile @Nullable WriteContext anyWritten;
    private @Nullable Session transaction;

    private record Unstaged(WriteContext context, PreparedTable.Preparation preparation) {}

    private record IndexJob(WriteContext context, CopiedTable.IndexBuild build) {}

    /** Runs in the publishing transaction, once all rows are in place. */
    public interface Completion {
        void run(Session db) throws SQLException;
    }

    public Publisher(int indexBuilders) {
        this.indexBuilders = indexBuilders;
    }

    public void write(WriteContext context) throws SQLException {
        anyWritten = context;
        if (context.spec().maxRejects() > 0 || (context.table().isEmpty() && context.copied() == null)) {
            try (Session db = context.server().connect()) {
                db.inTransaction(() -> {
                    Ledger.createSchemaIfMissing(db, context.name().schema());
                    context.rejects().create(db);
                });
            }
        }

        PreparedTable.Preparation preparation =
                switch (requireNonNull(context.plan().publish())) {
                    case DIRECT -> DirectLoad.write(transaction(), context);
                    case SHADOW -> new ShadowLoad(context).write().orElse(null);
                    case IN_PLACE -> InPlaceLoad.write(context);
                    default -> null;
                };
        if (preparation != null) {
            unstaged.put(context.id(), new Unstaged(context, preparation));
            return;
        }
        StagedLoad load = new StagedLoad(context.byStaging());
        load.write();
        staged.put(context.id(), load);
    }

    /** Puts the rows in place, and leaves the transaction open. */
    public List<RowCounts> prepare(Completion completion) throws SQLException {
        buildIndexes();
        Session db = transaction();
        List<PreparedTable> tables = new ArrayList<>();
        // Tables are locked in name order, so that two loads that share tables cannot deadlock.
        for (Unstaged table : unstaged.values().stream()
                .sorted(Comparator.comparing(each -> each.context().name().sql()))
                .toList()) {
            table.context().naming(() -> {
                if (table.context().isOneOfMany()) {
                    table.context().fence().join(db);
                }
                tables.add(table.preparation().prepare(db));
            });
        }
        if (!staged.isEmpty()) {
            tables.addAll(StagedCommit.prepare(db, List.copyOf(staged.values())));
        }
        completion.run(db);
        UserStatements.runAfter(db, tables.stream().map(PreparedTable::context).toList());
        prepared = tables.stream()
                .sorted(Comparator.comparingInt(table -> table.context().id()))
                .toList();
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

    /** Builds the indexes of the tables that are copied with their definitions, the largest first. */
    private void buildIndexes() {
        List<IndexJob> jobs = unstaged.values().stream()
                .map(Unstaged::context)
                .flatMap(context -> Stream.ofNullable(context.copied())
                        .flatMap(table -> table.indexBuilds().stream())
                        .map(build -> new IndexJob(context, build)))
                .sorted(Comparator.comparingLong(job -> -job.build().bytes()))
                .toList();
        if (jobs.isEmpty()) {
            return;
        }
        try (SessionPool pool = new SessionPool(jobs.get(0).context().server(), indexBuilders)) {
            for (int stage = 0; stage < CopiedTable.IndexBuild.STAGES; stage++) {
                int current = stage;
                pool.forEach(
                        jobs.stream()
                                .filter(job -> job.build().stage() == current)
                                .toList(),
                        (db, job) -> job.context().naming(() -> {
                            job.context().fence().begin(db);
                            job.build().work().run(db);
                            job.context().fence().commit(db);
                        }));
            }
        }
        jobs.get(0).context().timer().finished(Report.Step.INDEXES);
    }

    private Session transaction() throws SQLException {
        if (transaction == null) {
            transaction = requireNonNull(anyWritten).begin();
        }
        return transaction;
    }
}
