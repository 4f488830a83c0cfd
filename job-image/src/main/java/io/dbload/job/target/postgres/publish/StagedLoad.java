package io.dbload.job.target.postgres.publish;

import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.TargetResult;
import io.dbload.job.target.postgres.catalog.Table;
import io.dbload.job.target.postgres.catalog.TableName;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.schema.SparkCondition;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Parallel writers fill an unlogged staging table, and one transaction applies it to the target in any mode. */
final class StagedLoad {
    private StagedLoad() {}

    static TargetResult run(Attempt attempt) throws SQLException {
        TargetSpec spec = attempt.spec();
        Optional<SparkCondition> slice = condition(attempt, spec.where(), "where");
        Optional<SparkCondition> deletions = condition(attempt, spec.deleteWhen(), "deleteWhen");
        Optional<String> orderBy = Optional.ofNullable(spec.orderBy())
                .map(name -> attempt.mapping().column(name, "orderBy"));
        Optional<Partitioning> partitioning = Partitioning.of(attempt);
        List<String> key = attempt.mapping().key(spec);
        TableName table = attempt.fence().table(attempt.fence().ledger().schema(), "rows");
        Filling filling;
        try (Db db = attempt.begin()) {
            filling = Staging.create(db, attempt, table);
            for (SparkCondition condition : slice.or(() -> deletions).stream().toList()) {
                condition.tryOn(db, table);
            }
            attempt.fence().commit(db);
        }
        filling.write();
        try (Db db = attempt.begin()) {
            Staging staging = new Staging(db, attempt, table, filling.verify(db));
            // What needs only the input comes before any lock on the target.
            if (slice.isPresent()) {
                staging.rejectOutside(slice.get());
            }
            if (spec.modeOrDefault() == Mode.UPSERT) {
                staging.rejectNullKeys(key);
                staging.keepOnePerKey(key, orderBy);
            }
            Evolution evolution = Evolution.plan(db, attempt, table);
            attempt.lockTable(db);
            if (attempt.table().isEmpty()) {
                attempt.createTable(db);
            }
            evolution.apply(db);
            if (partitioning.isPresent()) {
                partitioning.get().addMissing(db, table);
            }
            apply(db, attempt, staging, slice, deletions);
            return attempt.commit(db, staging.totals());
        }
    }

    private static void apply(
            Db db, Attempt attempt, Staging staging, Optional<SparkCondition> slice, Optional<SparkCondition> deletions)
            throws SQLException {
        Table table = Table.describe(db, attempt.name()).orElseThrow();
        Transfer transfer = new Transfer(db, attempt, table, staging);
        switch (attempt.spec().modeOrDefault()) {
            case OVERWRITE, REPLACE_WHERE -> new Overwrite(db, attempt, table, staging, slice).apply(transfer);
            case UPSERT -> {
                List<String> key = attempt.mapping().key(attempt.spec());
                if (deletions.isPresent()) {
                    transfer.delete(key, deletions.get());
                }
                transfer.merge(key, table.name().sql());
            }
            case APPEND, IGNORE, ERROR_IF_EXISTS -> transfer.insert();
        }
    }

    private static Optional<SparkCondition> condition(Attempt attempt, @Nullable String sql, String setting) {
        return Optional.ofNullable(sql)
                .map(text -> new SparkCondition(text, setting, attempt.mapping(), attempt.engine()));
    }
}
