package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.ConvertedRows;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.connector.base.RejectRecord;
import io.dbload.job.connector.base.Slot;
import io.dbload.job.connector.base.Store;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.StateStore;
import io.dbload.job.storage.AtomicFileWriter;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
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
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.fs.FileStatus;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/**
 * A SQLite file. One that exists on a disk is changed where it is, in one transaction. A new file, or a copy of one in S3,
 * is built in the temporary folder, and takes its place only if that is still as it was.
 */
public final class SqliteFileSink implements Store {
    private final Job job;
    private final StoragePath place;
    private final @Nullable SharedFile shared;
    private final Optional<String> versionInS3;
    private final Map<TargetSpec, Found> found = new HashMap<>();
    private @Nullable Path scratch;

    /** @param columns none if there is no such table */
    private record Found(List<Slot> columns, JsonLedger journal) {
        static final Found NOTHING = new Found(List.of(), JsonLedger.EMPTY);
    }

    public SqliteFileSink(Job job, StoragePath place) throws IOException {
        this.job = job;
        this.place = place;
        Optional<FileStatus> status = place.status();
        if (status.filter(FileStatus::isDirectory).isPresent()) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    place.name() + " is a folder. To write files into it, end the path with a slash.");
        }
        SharedFile onDisk =
                place.onDisk().map(path -> new SharedFile(place.name(), path)).orElse(null);
        this.shared = onDisk != null && (status.isPresent() || onDisk.isOccupied()) ? onDisk : null;
        this.versionInS3 = onDisk == null && status.isPresent()
                ? Optional.of(AtomicFileWriter.version(status.get()))
                : Optional.empty();
        try {
            if (status.isPresent()) {
                survey(status.get());
            }
        } catch (IOException | SQLException | RuntimeException e) {
            close();
            throw explain(e);
        }
    }

    @Override
    public boolean exists(TargetSpec target) {
        return !found(target).columns().isEmpty();
    }

    @Override
    public JsonLedger journal(TargetSpec target) {
        return found(target).journal();
    }

    @Override
    public StateStore state(TargetSpec target) {
        return name -> {
            try (SqliteDb db = beginRead()) {
                expectUnchanged(db, target);
                return new StateTable(db, job, target.name()).open(name);
            } catch (SQLException e) {
                throw explain(e);
            }
        };
    }

    @Override
    public boolean isEmpty(TargetSpec target) throws IOException {
        try (SqliteDb db = beginRead()) {
            Optional<Relation> relation = Relation.find(db, target.name());
            return relation.isEmpty() || !relation.get().hasRows(db);
        } catch (SQLException e) {
            throw explain(e);
        }
    }

    @Override
    public List<Slot> columns(TargetSpec target, SparkRunner engine) {
        return found(target).columns();
    }

    @Override
    public StoredType formFor(TargetSpec target, Field field) {
        return SqliteType.of(field);
    }

    @Override
    public List<TargetResult> publish(List<TableWrite> deliveries, SparkRunner engine)
            throws IOException, SQLException {
        if (shared != null) {
            List<JavaRDD<InternalRow>> rows =
                    deliveries.stream().map(each -> readAhead(each, engine)).toList();
            try (SqliteDb db = shared.beginWrite()) {
                for (TableWrite delivery : deliveries) {
                    expectUnchanged(db, delivery.spec());
                }
                return writeAndCommit(db, deliveries, rows, engine);
            }
        }
        List<TargetResult> results;
        try (SqliteDb db = SqliteDb.toBuild(copy())) {
            db.execute("BEGIN");
            results = writeAndCommit(
                    db,
                    deliveries,
                    deliveries.stream().map(each -> each.rows().rdd()).toList(),
                    engine);
        }
        AtomicFileWriter.put(place.fileSystem(), place.path(), versionInS3, AtomicFileWriter.Content.of(copy()));
        return results;
    }

    @Override
    public LoadException explain(Exception failure) {
        return SqliteFailures.of(place.name(), failure);
    }

    @Override
    public void close() {
        if (scratch != null) {
            FileUtils.deleteQuietly(scratch.toFile());
        }
    }

    private Found found(TargetSpec target) {
        return found.getOrDefault(target, Found.NOTHING);
    }

    private Path copy() throws IOException {
        if (scratch == null) {
            scratch = Files.createTempDirectory("dbload-sqlite");
        }
        return scratch.resolve("database");
    }

    private SqliteDb beginRead() throws IOException, SQLException {
        return shared != null ? shared.beginRead() : SqliteDb.toRead(copy());
    }

    private void survey(FileStatus status) throws IOException, SQLException {
        if (shared == null) {
            try (InputStream in = place.open(status)) {
                Files.copy(in, copy());
            }
        }
        try (SqliteDb db = beginRead()) {
            for (TargetSpec target : job.spec().targets()) {
                if (target.sqlite() != null) {
                    found.put(target, look(db, target));
                }
            }
        }
    }

    private Found look(SqliteDb db, TargetSpec target) throws SQLException {
        Optional<Relation> relation = Relation.find(db, target.name());
        List<String> key = target.modeOrDefault() == Mode.UPSERT ? requireNonNull(target.key()) : List.of();
        return new Found(
                relation.isEmpty() ? List.of() : relation.get().columns(db, key),
                new FileLedger(db, job, target.name()).read());
    }

    /** Others may have changed rows and other tables meanwhile, but nothing that this attempt has decided by. */
    private void expectUnchanged(SqliteDb db, TargetSpec target) throws SQLException {
        Found now = look(db, target);
        if (!now.columns().equals(found(target).columns())
                || !now.journal().history().equals(journal(target).history())) {
            throw StorageErrors.overtaken(place.name(), null);
        }
    }

    /** Reads the source before the file is locked, since it may be slow, or be this very file. */
    private static JavaRDD<InternalRow> readAhead(TableWrite delivery, SparkRunner engine) {
        ConvertedRows rows = delivery.rows();
        boolean read = delivery.spec().maxRejects() > 0 || delivery.spec().modeOrDefault() == Mode.UPSERT;
        return read ? rows.rdd() : engine.rows(engine.kept(engine.table(rows.rdd(), rows.schema())));
    }

    private List<TargetResult> writeAndCommit(
            SqliteDb db, List<TableWrite> deliveries, List<JavaRDD<InternalRow>> rows, SparkRunner engine)
            throws IOException, SQLException {
        List<TargetResult> results = new ArrayList<>();
        for (TableWrite delivery : deliveries) {
            new FileLedger(db, job, delivery.spec().name()).noteIfDropped();
        }
        for (int i = 0; i < deliveries.size(); i++) {
            TableWrite delivery = deliveries.get(i);
            TargetSpec spec = delivery.spec();
            TableChange done = TableChange.apply(db, delivery, rows.get(i), engine);
            FileLedger ledger = new FileLedger(db, job, spec.name());
            ledger.keep(done.rejects().stream()
                    .map(reject ->
                            RejectRecord.of(job, spec, reject, delivery.rows().origins()))
                    .toList());
            TargetResult result = delivery.written(done.rows(), done.rejects().size());
            ledger.write(new StateTable(db, job, spec.name()).journalFor(delivery, result));
            results.add(result);
        }
        long bytes = db.bytes();
        db.execute("COMMIT");
        return results.stream().map(result -> result.in(null, 1L, bytes)).toList();
    }
}
