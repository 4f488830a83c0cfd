package io.dbload.job.connector.postgres;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.ledger.Lease;
import io.dbload.job.connector.postgres.publish.Publisher;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.spi.Committer;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.SinkWriter;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.TaskRunner;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Holds the lease on each claimed table of a database, from the claim until its staging tables are dropped. */
final class PostgresCommitter implements Committer {
    private final TaskRunner runner;
    private final StepTimer timer;
    private final Map<Integer, Claim> claims = new LinkedHashMap<>();
    private final Map<PostgresTable, TargetResult> published = new LinkedHashMap<>();
    private final List<PostgresTable> written = new ArrayList<>();
    private final Publisher publisher = new Publisher();

    private record Claim(PostgresTable table, Lease lease) {}

    private PostgresCommitter(TaskRunner runner, StepTimer timer) {
        this.runner = runner;
        this.timer = timer;
    }

    static PostgresCommitter claim(List<PostgresTable> tables, TaskRunner runner, StepTimer timer) {
        PostgresCommitter committer = new PostgresCommitter(runner, timer);
        try {
            tables.forEach(table -> committer.claims.put(table.index(), new Claim(table, table.claim())));
            return committer;
        } catch (RuntimeException e) {
            committer.close();
            throw e;
        }
    }

    @Override
    public SinkWriter<PgColumnType> writer(LoadTarget target) {
        Claim claim = claim(target);
        return claim.table().writer(claim.lease().fence(), runner, timer, context -> {
            publisher.write(context);
            written.add(claim.table());
        });
    }

    @Override
    public List<RowCounts> prepare() throws SQLException {
        return publisher.prepare();
    }

    @Override
    public List<TargetResult> commit() throws SQLException {
        List<TargetResult> results = publisher.commit();
        for (int i = 0; i < results.size(); i++) {
            published.put(written.get(i), results.get(i));
        }
        return results;
    }

    @Override
    public List<TargetResult> recover(List<LoadTarget> targets, LoadException failure) {
        publisher.close();
        for (LoadTarget target : targets) {
            published.put(claim(target).table(), claim(target).lease().settle(failure, target.name()));
        }
        return targets.stream()
                .map(target -> published.get(claim(target).table()))
                .toList();
    }

    @Override
    public void afterCommit() {
        published.forEach(PostgresTable::analyze);
    }

    @Override
    public void close() {
        publisher.close();
        for (Claim claim : claims.values()) {
            claim.lease().close();
            claim.table().clearBucket();
        }
    }

    private Claim claim(LoadTarget target) {
        return requireNonNull(claims.get(target.index()));
    }
}
