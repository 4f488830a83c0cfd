package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.connector.base.JsonLedgerSink;
import io.dbload.job.connector.base.RejectRecord;
import io.dbload.job.connector.base.StoredSchema;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spi.Committer;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.SinkWriter;
import io.dbload.job.spi.StateStore;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.storage.AtomicFileWriter;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.util.Causes;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.fs.FileStatus;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Writes to a SQLite file. An existing file on a disk is changed in place, in one transaction. A new file, or a copy of
 * one in S3, is built in the temporary folder, and is moved to the destination only if that has not changed in the
 * meantime.
 */
public final class SqliteFileSink extends JsonLedgerSink {
    private final Job job;
    private final StoragePath file;
    private final @Nullable SharedFile shared;
    private final Optional<String> versionInS3;
    private final Map<TargetSpec, TableState> openedStates = new HashMap<>();
    private @Nullable Path scratch;

    /**
     * The state of a table when the sink was opened.
     *
     * @param columns the columns, or an empty list if the table does not exist
     */
    private record TableState(List<TargetColumn<StoredType>> columns, JsonLedger ledger) {
        static final TableState MISSING = new TableState(List.of(), JsonLedger.EMPTY);
    }

    public SqliteFileSink(List<LoadTarget> tables, StoragePath file) throws IOException {
        this.job = tables.get(0).job();
        this.file = file;
        Optional<FileStatus> status = file.status();
        if (status.filter(FileStatus::isDirectory).isPresent()) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    file.name() + " is a folder. To write files into it, end the path with a slash.");
        }
        SharedFile onDisk =
                file.onDisk().map(path -> new SharedFile(file.name(), path)).orElse(null);
        this.shared = onDisk != null && (status.isPresent() || onDisk.isOccupied()) ? onDisk : null;
        this.versionInS3 = onDisk == null && status.isPresent()
                ? Optional.of(AtomicFileWriter.version(status.get()))
                : Optional.empty();
        try {
            if (status.isPresent()) {
                readTableStates(tables, status.get());
            }
        } catch (IOException | SQLException | RuntimeException e) {
            close();
            throw explain(e);
        }
    }

    @Override
    public Capabilities capabilities() {
        return new Capabilities(Set.of(Mode.values()), shared != null, false);
    }

    @Override
    protected boolean exists(LoadTarget target) {
        return !openedState(target.spec()).columns().isEmpty();
    }

    @Override
    protected JsonLedger ledger(LoadTarget target) {
        return openedState(target.spec()).ledger();
    }

    @Override
    protected StateStore state(LoadTarget target) {
        return name -> {
            try (SqliteDb db = beginRead()) {
                checkUnchanged(db, target.spec());
                return new StateTable(db, job, target.name()).open(name);
            } catch (SQLException e) {
                throw explain(e);
            }
        };
    }

    @Override
    public boolean isEmpty(LoadTarget target) throws IOException {
        try (SqliteDb db = beginRead()) {
            Optional<Relation> relation = Relation.find(db, target.name());
            return relation.isEmpty() || !relation.get().hasRows(db);
        } catch (SQLException e) {
            throw explain(e);
        }
    }

    @Override
    protected StoredSchema schema(LoadTarget target) {
        return new StoredSchema(
                target.name(),
                openedState(target.spec()).columns(),
                field -> CopiedDefinition.typeOf(field, target.copy()));
    }

    @Override
    public void validateCopies(List<LoadTarget> tables) throws IOException {
        Optional<Path> own = file.onDisk().filter(Files::exists);
        for (LoadTarget target : tables) {
            DatabaseDescriptor source = requireNonNull(target.copy()).database().source();
            if (own.isPresent()
                    && own.get().toRealPath().toString().equals(source.identity())
                    && source.tables().stream()
                            .anyMatch(table -> table.name().name().equalsIgnoreCase(target.name()))) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        target.name() + " is one of the source's own tables. Copy into another file, or exclude it.");
            }
        }
    }

    @Override
    public void rehearseCopies(List<LoadTarget> tables) {
        tables.stream()
                .filter(target -> !exists(target))
                .map(target -> requireNonNull(target.copy()))
                .filter(LoadTarget.TableCopy::copiesSchema)
                .forEach(CopiedDefinition::new);
    }

    @Override
    public Committer claim(List<LoadTarget> targets, TaskRunner runner, StepTimer timer) {
        return new FileCommitter(targets, runner);
    }

    @Override
    public LoadException explain(Exception failure) {
        return SqliteFailures.of(file.name(), failure);
    }

    @Override
    public void close() {
        if (scratch != null) {
            FileUtils.deleteQuietly(scratch.toFile());
        }
    }

    private TableState openedState(TargetSpec target) {
        return openedStates.getOrDefault(target, TableState.MISSING);
    }

    private Path workingCopy() throws IOException {
        if (scratch == null) {
            scratch = Files.createTempDirectory("dbload-sqlite");
        }
        return scratch.resolve("database");
    }

    private SqliteDb beginRead() throws IOException, SQLException {
        return shared != null ? shared.beginRead() : SqliteDb.openImmutable(workingCopy());
    }

    private void readTableStates(List<LoadTarget> tables, FileStatus status) throws IOException, SQLException {
        if (shared == null) {
            try (InputStream in = file.open(status)) {
                Files.copy(in, workingCopy());
            }
        }
        try (SqliteDb db = beginRead()) {
            for (LoadTarget table : tables) {
                openedStates.put(table.spec(), readTableState(db, table.spec()));
            }
        }
    }

    private TableState readTableState(SqliteDb db, TargetSpec target) throws SQLException {
        Optional<Relation> relation = Relation.find(db, target.name());
        List<String> key = target.modeOrDefault() == Mode.UPSERT ? requireNonNull(target.key()) : List.of();
        return new TableState(
                relation.isEmpty() ? List.of() : relation.get().columns(db, key),
                new FileLedger(db, job, target.name()).read());
    }

    /**
     * Fails if the table's columns or ledger have changed. Other programs may have changed rows and other tables, but
     * nothing that this attempt's decisions depend on.
     */
    private void checkUnchanged(SqliteDb db, TargetSpec target) throws SQLException {
        TableState now = readTableState(db, target);
        if (!now.columns().equals(openedState(target).columns())
                || !now.ledger().history().equals(openedState(target).ledger().history())) {
            throw StorageErrors.overtaken(file.name(), null);
        }
    }

    /** Changes all tables in one transaction, on the shared file or on the copy. */
    private final class FileCommitter implements Committer {
        private final List<LoadTarget> targets;
        private final TaskRunner runner;
        private final List<TableWrite> writes = new ArrayList<>();
        private final List<Partitions<InternalRow>> readAhead = new ArrayList<>();
        private final List<TableChange> changes = new ArrayList<>();
        private @Nullable SqliteDb db;

        FileCommitter(List<LoadTarget> targets, TaskRunner runner) {
            this.targets = targets;
            this.runner = runner;
        }

        @Override
        public SinkWriter<StoredType> writer(LoadTarget target) throws IOException {
            return newWriter(target, runner, this::write);
        }

        @Override
        public List<RowCounts> prepare() throws IOException, SQLException {
            if (shared != null) {
                SqliteDb locked = shared.beginWrite();
                db = locked;
                for (TableWrite write : writes) {
                    checkUnchanged(locked, write.spec());
                }
                for (int i = 0; i < writes.size(); i++) {
                    apply(locked, writes.get(i), readAhead.get(i));
                }
            }
            return changes.stream().map(TableChange::counts).toList();
        }

        @Override
        public List<TargetResult> commit() throws IOException, SQLException {
            SqliteDb connection = requireNonNull(db);
            List<TargetResult> results = new ArrayList<>();
            for (int i = 0; i < writes.size(); i++) {
                results.add(record(connection, writes.get(i), changes.get(i)));
            }
            long bytes = connection.bytes();
            connection.execute("COMMIT");
            close();
            if (shared == null) {
                AtomicFileWriter.put(
                        file.fileSystem(), file.path(), versionInS3, AtomicFileWriter.Content.of(workingCopy()));
            }
            return results.stream().map(result -> result.in(null, 1L, bytes)).toList();
        }

        @Override
        public void close() {
            try {
                if (db != null) {
                    db.close();
                }
            } catch (SQLException e) {
                LoggerFactory.getLogger(SqliteFileSink.class)
                        .warn("{} could not be closed: {}", file.name(), Causes.describe(e));
            }
            db = null;
        }

        private void write(TableWrite write) throws IOException, SQLException {
            writes.add(write);
            if (shared != null) {
                // The source is read before the file is locked, because it may be slow, or may be this same file.
                readAhead.add(write.rows().materialize(runner));
                return;
            }
            if (db == null) {
                db = SqliteDb.openPrivate(workingCopy());
                db.execute("BEGIN");
            }
            apply(db, write, write.rows().partitions());
        }

        private void apply(SqliteDb connection, TableWrite write, Partitions<InternalRow> rows) throws SQLException {
            if (changes.isEmpty()) {
                // All tables are looked at before any is written, since a trigger on one may put rows into another.
                for (LoadTarget target : targets) {
                    new FileLedger(connection, job, target.name()).recordIfDropped();
                }
            }
            changes.add(TableChange.apply(connection, write, rows, runner));
        }

        private TargetResult record(SqliteDb connection, TableWrite write, TableChange change)
                throws IOException, SQLException {
            TargetSpec spec = write.spec();
            FileLedger ledger = new FileLedger(connection, job, spec.name());
            ledger.writeRejects(change.rejects().stream()
                    .map(reject ->
                            RejectRecord.of(job, spec, reject, write.rows().origins()))
                    .toList());
            TargetResult result = write.result(change.counts());
            ledger.write(new StateTable(connection, job, spec.name()).ledgerFor(write, result));
            return result;
        }
    }
}
