package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.FolderManifest;
import io.dbload.job.connector.base.FolderSink;
import io.dbload.job.connector.base.ManifestFolder;
import io.dbload.job.connector.base.Slot;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RejectLimit;
import io.dbload.job.spi.SqlText;
import io.dbload.job.storage.AtomicFileWriter;
import io.dbload.job.storage.StoragePath;
import java.io.File;
import java.io.IOException;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** A folder of SQLite files that each hold a part of one table. Each task builds a file on its own disk. */
public final class SqliteFolderSink extends FolderSink {
    private final @Nullable Layout layout;

    /** Stored in the manifest. */
    record Layout(String table, List<Declared> columns) {}

    record Declared(String name, String type) {}

    private record Built(FolderManifest.Part file, List<Reject> rejects) implements Serializable {}

    /** What a task does. */
    private record Builder(StoragePath folder, String prefix, SqliteTable table, List<Slot> slots, RejectLimit limit)
            implements SparkRunner.Task<InternalRow, Built> {
        @Override
        public Built run(int partition, Iterator<InternalRow> rows) {
            // Each try has a name of its own, and only that of the try that counts gets into the manifest.
            String name = String.format(
                    Locale.ROOT,
                    "%s-%05d-%d.sqlite",
                    prefix,
                    partition,
                    TaskContext.get().taskAttemptId());
            File scratch = new File(FileUtils.getTempDirectory(), name);
            try {
                Built built;
                try (SqliteDb db = SqliteDb.toBuild(scratch.toPath())) {
                    db.execute("BEGIN");
                    try (RowWriter writer = new RowWriter(db, table.create(db), slots, List.of(), limit)) {
                        writer.fill(rows);
                        List<Reject> rejects = writer.finish();
                        table.buildIndexes(db);
                        db.execute("COMMIT");
                        built = new Built(new FolderManifest.Part(name, scratch.length(), writer.written()), rejects);
                    }
                }
                AtomicFileWriter.put(
                        folder.fileSystem(),
                        folder.child(name).path(),
                        Optional.empty(),
                        AtomicFileWriter.Content.of(scratch.toPath()));
                return built;
            } catch (IOException | SQLException e) {
                throw SqliteFailures.of(folder.name(), e);
            } finally {
                FileUtils.deleteQuietly(scratch);
            }
        }
    }

    public SqliteFolderSink(Job job, StoragePath place) throws IOException {
        super(job, place);
        JsonNode stored = folder.manifest().layout();
        this.layout = stored == null ? null : Json.convert(stored, Layout.class);
    }

    @Override
    public boolean exists(TargetSpec target) {
        if (layout != null && !target.name().equalsIgnoreCase(layout.table())) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    folder.place().name() + " holds another table. Each needs a folder of its own.");
        }
        return layout != null;
    }

    @Override
    public List<Slot> columns(TargetSpec target, SparkRunner engine) {
        return requireNonNull(layout).columns().stream()
                .map(column -> new Slot(column.name(), SqliteType.declaredAs(column.type()), false))
                .toList();
    }

    @Override
    public StoredType formFor(TargetSpec target, Field field) {
        return SqliteType.of(field);
    }

    @Override
    public List<TargetResult> publish(List<TableWrite> deliveries, SparkRunner engine) throws IOException {
        TableWrite delivery = deliveries.get(0);
        SqliteTable table = SqliteTable.of(delivery, true);
        RejectLimit limit =
                new RejectLimit(delivery.spec().maxRejects(), delivery.rows().origins());
        boolean overwrite = delivery.spec().modeOrDefault() == Mode.OVERWRITE;
        Layout next = new Layout(
                table.name(),
                table.columns().stream()
                        .map(slot -> new Declared(slot.name(), slot.form().display()))
                        .toList());
        return List.of(folder.publish(delivery, prefix -> {
            List<Built> built = engine.run(
                    spread(delivery, table.key(), engine),
                    new Builder(
                            folder.place(), prefix, table, delivery.fitting().slots(), limit));
            List<Reject> rejects = limit.checked(Stream.concat(
                            delivery.rows().rejects().stream(), built.stream().flatMap(file -> file.rejects().stream()))
                    .toList());
            TargetResult counted = delivery.written(
                    built.stream()
                            .mapToLong(each -> requireNonNull(each.file().rows()))
                            .sum(),
                    rejects.size());
            delivery.keep(rejects, folder.place());
            folder.list();
            return new ManifestFolder.Change(
                    counted,
                    Json.tree(next),
                    overwrite ? List.of() : folder.published(),
                    overwrite ? folder.published() : List.of(),
                    built.stream().map(Built::file).toList());
        }));
    }

    @Override
    public LoadException explain(Exception failure) {
        return SqliteFailures.of(folder.place().name(), failure);
    }

    /** In as many partitions as there are to be files. Rows with one key meet in one, whose primary key then refuses the second. */
    private static JavaRDD<InternalRow> spread(TableWrite delivery, List<String> key, SparkRunner engine) {
        int files = requireNonNull(delivery.plan().files());
        JavaRDD<InternalRow> rows = delivery.rows().rdd();
        if (rows.getNumPartitions() >= files && (files == 1 || key.isEmpty())) {
            return rows.coalesce(files);
        }
        Dataset<Row> table = engine.table(rows, delivery.rows().schema());
        return engine.rows(
                key.isEmpty()
                        ? table.repartition(files)
                        : table.repartition(
                                files, key.stream().map(SqlText::column).toArray(Column[]::new)));
    }
}
