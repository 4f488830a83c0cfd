package io.dbload.job.target.sqlite;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Field;
import io.dbload.job.core.LoadException;
import io.dbload.job.state.StateStore;
import io.dbload.job.store.Conditional;
import io.dbload.job.store.Place;
import io.dbload.job.store.StoreFailures;
import io.dbload.job.table.Delivery;
import io.dbload.job.table.Form;
import io.dbload.job.table.Journal;
import io.dbload.job.table.KeptReject;
import io.dbload.job.table.Shaped;
import io.dbload.job.table.Slot;
import io.dbload.job.table.Store;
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
public final class SqliteFileStore implements Store {
    private final Job job;
    private final Place place;
    private final @Nullable SharedFile shared;
    private final Optional<String> versionInS3;
    private final Map<TargetSpec, Found> found = new HashMap<>();
    private @Nullable Path scratch;

    /** @param columns none if there is no such table */
    private record Found(List<Slot> columns, Journal journal) {
        static final Found NOTHING = new Found(List.of(), Journal.EMPTY);
    }

    public SqliteFileStore(Job job, Place place) throws IOException {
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
                ? Optional.of(Conditional.version(status.get()))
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
    public Journal journal(TargetSpec target) {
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
    public List<Slot> columns(TargetSpec target, Engine engine) {
        return found(target).columns();
    }

    @Override
    public Form formFor(TargetSpec target, Field field) {
        return SqliteType.of(field);
    }

    @Override
    public List<TargetResult> publish(List<Delivery> deliveries, Engine engine) throws IOException, SQLException {
        if (shared != null) {
            List<JavaRDD<InternalRow>> rows =
                    deliveries.stream().map(each -> readAhead(each, engine)).toList();
            try (SqliteDb db = shared.beginWrite()) {
                for (Delivery delivery : deliveries) {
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
        Conditional.put(place.fileSystem(), place.path(), versionInS3, Conditional.Content.of(copy()));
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
            throw StoreFailures.overtaken(place.name(), null);
        }
    }

    /** Reads the source before the file is locked, since it may be slow, or be this very file. */
    private static JavaRDD<InternalRow> readAhead(Delivery delivery, Engine engine) {
        Shaped rows = delivery.rows();
        boolean read = delivery.spec().maxRejects() > 0 || delivery.spec().modeOrDefault() == Mode.UPSERT;
        return read ? rows.rdd() : engine.rows(engine.kept(engine.table(rows.rdd(), rows.schema())));
    }

    private List<TargetResult> writeAndCommit(
            SqliteDb db, List<Delivery> deliveries, List<JavaRDD<InternalRow>> rows, Engine engine)
            throws IOException, SQLException {
        List<TargetResult> results = new ArrayList<>();
        for (Delivery delivery : deliveries) {
            new FileLedger(db, job, delivery.spec().name()).noteIfDropped();
        }
        for (int i = 0; i < deliveries.size(); i++) {
            Delivery delivery = deliveries.get(i);
            TargetSpec spec = delivery.spec();
            TableWrite done = TableWrite.apply(db, delivery, rows.get(i), engine);
            FileLedger ledger = new FileLedger(db, job, spec.name());
            ledger.keep(done.rejects().stream()
                    .map(reject ->
                            KeptReject.of(job, spec, reject, delivery.rows().origins()))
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
