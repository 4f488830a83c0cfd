package io.dbload.job.connector.postgres.publish;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;

/**
 * Fills a scratch table with parallel writers. The table is named like a staging table, so it is dropped like one, even
 * after a kill.
 */
public final class TrialWrite {
    private TrialWrite() {}

    public record Result(long rows, Duration time) {
        public long rowsPerSecond() {
            return rows * 1_000_000 / Math.max(1, time.toNanos() / 1000);
        }
    }

    public static Result run(WriteContext context) throws SQLException {
        // The scratch table would accept a COPY that the target itself refuses.
        Optional<String> refusal = context.table()
                .flatMap(Table::copyRefusal)
                .filter(why -> context.plan().method() == Method.COPY);
        if (refusal.isPresent()) {
            throw new LoadException(ErrorCode.COPY_REFUSED, refusal.get() + ".");
        }
        TableName scratch = context.fence().table(context.fence().ledger().schema(), "bench");
        ParallelFill fill;
        try (Session db = context.begin()) {
            context.rejects().create(db);
            db.execute("CREATE TABLE " + scratch.sql() + " (" + PgColumnType.definitions(context.mapping()) + ")");
            fill = new ParallelFill(db, context, scratch, false, context.rows(), context.mapping());
            context.fence().commit(db);
        }
        long start = System.nanoTime();
        fill.write();
        Duration time = Duration.ofNanos(System.nanoTime() - start);
        try (Session db = context.begin()) {
            return new Result(fill.verify(db).written(), time);
        }
    }
}
