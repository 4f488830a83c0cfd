package io.dbload.job.target.sqlite;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Field;
import io.dbload.job.core.Identifiers;
import io.dbload.job.core.LoadException;
import io.dbload.job.state.StateStore;
import io.dbload.job.store.Conditional;
import io.dbload.job.store.Place;
import io.dbload.job.table.Delivery;
import io.dbload.job.table.Fitting;
import io.dbload.job.table.Form;
import io.dbload.job.table.Journal;
import io.dbload.job.table.KeptReject;
import io.dbload.job.table.RejectLimit;
import io.dbload.job.table.Slot;
import io.dbload.job.table.Store;
import io.dbload.job.value.Reject;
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
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.fs.FileStatus;

/** A SQLite file. A copy of it is changed on the local disk, and takes its place unless it has changed too. */
public final class SqliteFileStore implements Store {
    /** Tasks are serialized even in local mode, so they find their writer by name. */
    private static final Map<UUID, RowWriter> WRITERS = new ConcurrentHashMap<>();

    private final Job job;
    private final Place place;
    private final Optional<String> seen;
    private final Path scratch;
    private final Path copy;
    private final Map<String, List<Slot>> tables = new HashMap<>();
    private final Map<String, Journal> journals = new HashMap<>();

    public SqliteFileStore(Job job, Place place) throws IOException {
        this.job = job;
        this.place = place;
        Optional<FileStatus> found = place.status();
        if (found.filter(FileStatus::isDirectory).isPresent()) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    place.name() + " is a folder. To write files into it, end the path with a slash.");
        }
        refuseIfInUse();
        this.seen = found.isEmpty() ? Optional.empty() : Optional.of(Conditional.version(found.get()));
        this.scratch = Files.createTempDirectory("dbload-sqlite");
        this.copy = scratch.resolve("database");
        try {
            if (found.isPresent()) {
                survey(found.get());
            }
        } catch (IOException | SQLException | RuntimeException e) {
            close();
            throw explain(e);
        }
    }

    @Override
    public boolean exists(TargetSpec target) {
        return tables.containsKey(target.name());
    }

    @Override
    public Journal journal(TargetSpec target) {
        return journals.getOrDefault(target.name(), Journal.EMPTY);
    }

    @Override
    public StateStore state(TargetSpec target) {
        return name -> {
            try (SqliteDb db = SqliteDb.toRead(place.onDisk().orElse(copy))) {
                return new StateTable(db, job, target.name()).open(name);
            } catch (SQLException e) {
                throw new IOException(e);
            }
        };
    }

    @Override
    public boolean isEmpty(TargetSpec target) throws IOException {
        try (SqliteDb db = SqliteDb.toRead(place.onDisk().orElse(copy))) {
            return db.list("SELECT 1 FROM " + Identifiers.quote(target.name()) + " LIMIT 1", row -> true)
                    .isEmpty();
        } catch (SQLException e) {
            throw new IOException(e);
        }
    }

    @Override
    public List<Slot> columns(TargetSpec target, Engine engine) {
        return requireNonNull(tables.get(target.name()));
    }

    @Override
    public Form formFor(TargetSpec target, Field field) {
        return SqliteType.of(field);
    }

    @Override
    public List<TargetResult> publish(List<Delivery> deliveries, Engine engine) throws IOException, SQLException {
        if (seen.isPresent() && place.onDisk().isPresent()) {
            try (InputStream in = Files.newInputStream(place.onDisk().get())) {
                Files.copy(in, copy);
            }
        }
        List<TargetResult> results = new ArrayList<>();
        try (SqliteDb db = SqliteDb.toBuild(copy)) {
            for (Delivery delivery : deliveries) {
                db.execute("BEGIN");
                results.add(write(db, delivery, engine));
                db.execute("COMMIT");
            }
        }
        refuseIfInUse();
        Conditional.put(place.fileSystem(), place.path(), seen, Conditional.Content.of(copy));
        long bytes = Files.size(copy);
        return results.stream().map(result -> result.in(null, 1L, bytes)).toList();
    }

    @Override
    public LoadException explain(Exception failure) {
        return SqliteFailures.of(place.name(), failure);
    }

    @Override
    public void close() {
        FileUtils.deleteQuietly(scratch.toFile());
    }

    private void survey(FileStatus found) throws IOException, SQLException {
        if (place.onDisk().isEmpty()) {
            try (InputStream in = place.open(found)) {
                Files.copy(in, copy);
            }
        }
        try (SqliteDb db = SqliteDb.toRead(place.onDisk().orElse(copy))) {
            for (TargetSpec target : job.spec().targets()) {
                Optional<String> kind = target.sqlite() == null ? Optional.empty() : db.kindOf(target.name());
                if (kind.filter("table"::equals).isPresent()) {
                    tables.put(target.name(), SqliteTable.columnsOf(db, target.name()));
                }
                journals.put(target.name(), new FileLedger(db, job, target.name()).read());
            }
        }
    }

    private TargetResult write(SqliteDb db, Delivery delivery, Engine engine) throws IOException, SQLException {
        TargetSpec spec = delivery.spec();
        Fitting fitting = delivery.fitting();
        SqliteTable table = SqliteTable.of(delivery, fitting.creates());
        List<Slot> slots = fitting.slots();
        List<String> key = fitting.names(delivery.merges() ? spec.key() : null, "key");
        if (fitting.creates()) {
            table.create(db);
        } else {
            for (Slot column : fitting.added()) {
                table.add(db, column);
            }
            if (spec.modeOrDefault() == Mode.OVERWRITE) {
                db.execute("DELETE FROM " + table.sql());
            } else if (spec.where() != null) {
                Slice.delete(db, table, slots, spec.where(), engine);
            }
        }
        // Without an index, each row of an upsert would read the whole table.
        String compared = key.stream()
                .map(name -> table.compared(name, Identifiers.quote(name)))
                .collect(joining(", "));
        boolean ownIndex = !key.isEmpty() && !(compared.equals(Identifiers.quote(key)) && table.indexed(db, key, true));
        if (ownIndex) {
            db.execute("CREATE INDEX _dbload_upsert ON " + table.sql() + " (" + compared + ")");
        }
        RejectLimit limit = new RejectLimit(spec.maxRejects(), delivery.rows().origins());
        UUID id = UUID.randomUUID();
        List<Reject> rejects;
        TargetResult result;
        try (RowWriter writer = new RowWriter(db, table, slots, key, limit)) {
            WRITERS.put(id, writer);
            engine.run(delivery.rows().rdd(), (partition, rows) -> {
                Engine.refuseSecondTry();
                return requireNonNull(WRITERS.get(id), "the writer has ended").fill(rows, slots);
            });
            rejects = limit.checked(Stream.concat(delivery.rows().rejects().stream(), writer.rejects().stream())
                    .toList());
            result = delivery.written(writer.written(), rejects.size());
        } finally {
            WRITERS.remove(id);
        }
        if (ownIndex) {
            db.execute("DROP INDEX _dbload_upsert");
        }
        table.buildIndexes(db);
        FileLedger ledger = new FileLedger(db, job, table.name());
        ledger.keep(rejects.stream()
                .map(reject -> KeptReject.of(job, spec, reject, delivery.rows().origins()))
                .toList());
        ledger.write(new StateTable(db, job, table.name()).journalFor(delivery, result));
        return result;
    }

    /** Such a file holds changes that the database itself lacks, and SQLite would apply them to its replacement. */
    private void refuseIfInUse() {
        for (String suffix : List.of("-wal", "-journal")) {
            Optional<Path> beside = place.onDisk().map(file -> Path.of(file + suffix));
            if (beside.filter(file -> suffix.equals("-wal")
                            ? Files.exists(file)
                            : file.toFile().length() > 0)
                    .isPresent()) {
                throw new LoadException(
                        ErrorCode.TARGET_BUSY,
                        "Another program has " + place.name() + " open, or has left it unfinished: there is a " + suffix
                                + " file beside it. Close that program, or open the file once with sqlite3.");
            }
        }
    }
}
