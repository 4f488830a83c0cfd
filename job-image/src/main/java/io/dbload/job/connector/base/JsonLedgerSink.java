package io.dbload.job.connector.base;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.TargetFacts;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LedgerState;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Sink;
import io.dbload.job.spi.SinkWriter;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.StateStore;
import io.dbload.job.spi.TablePreview;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.WriteRequest;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.ValueFormatter;
import java.io.IOException;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;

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

    protected abstract StoredSchema schema(LoadTarget target) throws IOException;

    /** Describes the table for a write, where that needs the runner. */
    protected StoredSchema schemaForWriting(LoadTarget target, TaskRunner runner) throws IOException {
        return schema(target);
    }

    @Override
    public final TablePreview<StoredType> preview(LoadTarget target) {
        return new TablePreview<>() {
            @Override
            public StoredSchema schema(List<Field> fields) throws IOException {
                return JsonLedgerSink.this.schema(target);
            }

            @Override
            public List<Cell> stored(ColumnMapping.Link<StoredType> link, List<InternalRow> rows) {
                Converter converter = requireNonNull(link.type().converterFrom(link.field()));
                return rows.stream()
                        .map(row -> {
                            try {
                                InternalRow value =
                                        new GenericInternalRow(new Object[] {converter.orNull(row, link.ordinal())});
                                return Cell.of(
                                        value.isNullAt(0)
                                                ? null
                                                : ValueFormatter.of(
                                                        value, 0, link.type().storedType()));
                            } catch (BadValueException e) {
                                return Cell.refused(e.describe(row, link.ordinal(), link.field()));
                            }
                        })
                        .toList();
            }
        };
    }

    @Override
    public final LedgerState readLedger(LoadTarget target) throws IOException {
        JsonLedger ledger = ledger(target);
        return new LedgerState(
                target.name(),
                exists(target),
                ledger.history(target.run()),
                ledger.hasAllRuns(),
                ledger.resultOf(target.job().commitId()),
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
                return schemaForWriting(target, runner);
            }

            @Override
            public void write(WriteRequest<StoredType> request) throws Exception {
                ConvertedRows rows = target.changesMirror()
                        ? ConvertedRows.ofMirror(target.spec(), request.rows(), request.mapping(), runner)
                        : ConvertedRows.of(target, request.rows(), request.mapping(), runner);
                action.accept(new TableWrite(target, request.mapping(), rows, ledger, request.checkpoint()));
            }
        };
    }
}
