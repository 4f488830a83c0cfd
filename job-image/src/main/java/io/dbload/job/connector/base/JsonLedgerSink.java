package io.dbload.job.connector.base;

import io.dbload.api.status.TargetFacts;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LedgerState;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Sink;
import io.dbload.job.spi.SinkWriter;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.StateStore;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.WriteRequest;
import java.io.IOException;
import java.util.List;

/**
 * A sink that keeps each target's ledger as a {@link JsonLedger}, and whose rows are converted before they reach it. It
 * describes its tables as they were when it was opened, and commits only if their ledgers are still the same. That
 * conditional commit is all the fencing that an attempt needs.
 */
public abstract class JsonLedgerSink implements Sink {
    /** Receives the converted rows of a target. */
    public interface WriteAction {
        void accept(TableWrite write) throws Exception;
    }

    protected abstract boolean exists(LoadTarget target);

    protected abstract JsonLedger ledger(LoadTarget target) throws IOException;

    /** Returns the store for the long lists that an existing table's ledger refers to. */
    protected abstract StateStore state(LoadTarget target);

    protected abstract StoredSchema schema(LoadTarget target, TaskRunner runner) throws IOException;

    @Override
    public final LedgerState readLedger(LoadTarget target) throws IOException {
        JsonLedger ledger = ledger(target);
        return new LedgerState(
                target.name(),
                exists(target),
                ledger.history(target.run()),
                ledger.resultOf(target.job().runId()),
                ledger.memory().readFrom(name -> state(target).open(name)));
    }

    @Override
    public final TargetFacts inspect(LoadTarget target) {
        return new TargetFacts(exists(target), 0, null, null, null, null);
    }

    /** Returns a writer that converts the rows of a target and hands them to an action. */
    protected final SinkWriter<StoredType> newWriter(LoadTarget target, TaskRunner runner, WriteAction action)
            throws IOException {
        JsonLedger ledger = ledger(target);
        if (ledger.supersedes(target.job())) {
            throw LedgerErrors.superseded();
        }
        return new SinkWriter<>() {
            @Override
            public Source.ReadOptions readOptions() {
                return new Source.ReadOptions(target.plan().partitions(), true, true);
            }

            @Override
            public StoredSchema schema(List<Field> fields) throws IOException {
                return JsonLedgerSink.this.schema(target, runner);
            }

            @Override
            public void write(WriteRequest<StoredType> request) throws Exception {
                ConvertedRows rows = ConvertedRows.of(target.spec(), request.rows(), request.mapping(), runner);
                action.accept(new TableWrite(target, request.mapping(), rows, ledger, request.checkpoint()));
            }
        };
    }
}
