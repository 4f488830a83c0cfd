package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.FolderManifest;
import io.dbload.job.connector.base.FolderSink;
import io.dbload.job.connector.base.ManifestFolder;
import io.dbload.job.connector.base.PendingCommit;
import io.dbload.job.connector.base.StoredSchema;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RejectLimit;
import io.dbload.job.spi.RowCodec;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.Task;
import io.dbload.job.spi.TaskContext;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.storage.AtomicFileWriter;
import io.dbload.job.storage.StoragePath;
import java.io.File;
import java.io.IOException;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Murmur3HashFunction;
import org.jspecify.annotations.Nullable;

/**
 * Writes to a folder of SQLite files, each of which holds a part of one table. Each task builds a file on its own disk.
 */
public final class SqliteFolderSink extends FolderSink {
    private final @Nullable Layout layout;

    /** The table's name and columns. This record is stored as JSON in the manifest. */
    record Layout(String table, List<Declared> columns) {}

    record Declared(String name, String type) {}

    private record BuiltFile(FolderManifest.Part file, List<Reject> rejects) implements Serializable {}

    /** The task that builds one file and copies it to the folder. */
    private record BuildFileTask(
            StoragePath folder,
            String prefix,
            SqliteTable table,
            List<TargetColumn<StoredType>> columns,
            RejectLimit limit)
            implements Task<InternalRow, BuiltFile> {
        @Override
        public BuiltFile run(TaskContext context, Iterator<InternalRow> rows) {
            // Each try of a task has its own file name, and only the name from the successful try goes into the
            // manifest.
            String name =
                    String.format(Locale.ROOT, "%s-%05d-%d.sqlite", prefix, context.partition(), context.attemptId());
            File scratch = new File(FileUtils.getTempDirectory(), name);
            try {
                BuiltFile built;
                try (SqliteDb db = SqliteDb.openPrivate(scratch.toPath())) {
                    db.execute("BEGIN");
                    try (RowWriter writer = new RowWriter(db, table.create(db), columns, List.of(), limit)) {
                        writer.fill(context, rows);
                        List<Reject> rejects = writer.finish();
                        table.buildIndexes(db);
                        db.execute("COMMIT");
                        built = new BuiltFile(
                                new FolderManifest.Part(name, scratch.length(), writer.written()), rejects);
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

    public SqliteFolderSink(StoragePath root) throws IOException {
        super(root);
        JsonNode stored = folder.manifest().layout();
        this.layout = stored == null ? null : Json.convert(stored, Layout.class);
    }

    @Override
    public Capabilities capabilities() {
        return new Capabilities(EnumSet.complementOf(EnumSet.of(Mode.UPSERT, Mode.REPLACE_WHERE)), false, false);
    }

    @Override
    protected boolean exists(LoadTarget target) {
        return layout != null;
    }

    @Override
    public void checkMayLoad(LoadTarget target) {
        if (layout != null && !target.name().equalsIgnoreCase(layout.table())) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    folder.root().name() + " holds another table. Each needs a folder of its own.");
        }
    }

    @Override
    protected StoredSchema schema(LoadTarget target) {
        List<TargetColumn<StoredType>> columns = Stream.ofNullable(layout)
                .flatMap(stored -> stored.columns().stream())
                .map(column -> new TargetColumn<StoredType>(column.name(), SqliteType.declaredAs(column.type()), false))
                .toList();
        return new StoredSchema(target.name(), columns, SqliteType::of);
    }

    @Override
    protected PendingCommit write(TableWrite write, TaskRunner runner) throws IOException {
        SqliteTable table = SqliteTable.of(write, true);
        RejectLimit limit =
                new RejectLimit(write.spec().maxRejects(), write.rows().origins());
        boolean overwrite = write.spec().modeOrDefault() == Mode.OVERWRITE;
        Layout next = new Layout(
                table.name(),
                table.columns().stream()
                        .map(column -> new Declared(column.name(), column.type().display()))
                        .toList());
        return folder.write(write, prefix -> {
            List<BuiltFile> built = runner.run(
                    partitionByFile(write, table.key(), runner),
                    new BuildFileTask(
                            folder.root(), prefix, table, write.mapping().columns(), limit));
            List<Reject> rejects = limit.checked(Stream.concat(
                            write.rows().rejects().stream(), built.stream().flatMap(file -> file.rejects().stream()))
                    .toList());

            folder.list();
            return new ManifestFolder.Change(
                    built.stream()
                            .mapToLong(part -> requireNonNull(part.file().rows()))
                            .sum(),
                    rejects,
                    Json.tree(next),
                    overwrite ? List.of() : folder.published(),
                    overwrite ? folder.published() : List.of(),
                    built.stream().map(BuiltFile::file).toList());
        });
    }

    @Override
    public LoadException explain(Exception failure) {
        return SqliteFailures.of(folder.root().name(), failure);
    }

    /**
     * Divides the rows into one partition for each file. Rows with the same key go to the same file, whose primary key
     * then refuses the second one.
     */
    private static Partitions<InternalRow> partitionByFile(TableWrite write, List<String> key, TaskRunner runner) {
        int files = requireNonNull(write.plan().files());
        Partitions<InternalRow> rows = write.rows().partitions();
        if (rows.count() >= files && (files == 1 || key.isEmpty())) {
            return rows.coalesce(files);
        }
        List<TargetColumn<StoredType>> columns = write.mapping().columns();
        int[] keyOrdinals = IntStream.range(0, columns.size())
                .filter(i -> key.contains(columns.get(i).name()))
                .toArray();
        return RowCodec.of(write.rows().schema()).shuffle(runner, rows, files, row -> {
            // The origin comes right after the columns.
            long hash = keyOrdinals.length == 0 ? Origins.position(row.getLong(columns.size())) : 0;
            for (int ordinal : keyOrdinals) {
                hash = Murmur3HashFunction.hash(
                        row.get(ordinal, columns.get(ordinal).type().storedType()),
                        columns.get(ordinal).type().storedType(),
                        hash);
            }
            return hash;
        });
    }
}
