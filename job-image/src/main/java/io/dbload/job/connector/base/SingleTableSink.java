package io.dbload.job.connector.base;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.TargetResult;
import io.dbload.job.spi.Committer;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.SinkWriter;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.TaskRunner;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A {@link JsonLedgerSink} that holds one table. */
public abstract class SingleTableSink extends JsonLedgerSink {
    /** Writes and checks the rows without publishing them. It must leave nothing behind if it fails. */
    protected abstract PendingCommit write(TableWrite write, TaskRunner runner) throws Exception;

    @Override
    public final Committer claim(List<LoadTarget> targets, TaskRunner runner, StepTimer timer) {
        return new Committer() {
            private @Nullable PendingCommit pending;
            private boolean commitTried;

            @Override
            public SinkWriter<StoredType> writer(LoadTarget target) throws IOException {
                return newWriter(target, runner, rows -> pending = write(rows, runner));
            }

            @Override
            public List<RowCounts> prepare() {
                return List.of(requireNonNull(pending).counts());
            }

            @Override
            public List<TargetResult> commit() throws Exception {
                commitTried = true;
                return List.of(requireNonNull(pending).commit().call());
            }

            @Override
            public void afterCommit() throws Exception {
                SingleTableSink.this.afterCommit();
            }

            @Override
            public void close() {
                // Once a commit has been tried, the files must stay: it may have succeeded even though its reply was
                // lost.
                if (pending != null && !commitTried) {
                    pending.discard().run();
                }
            }
        };
    }

    /** See {@link Committer#afterCommit}. */
    protected void afterCommit() throws Exception {}
}
