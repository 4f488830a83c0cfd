package io.dbload.job.example;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.FolderManifest;
import io.dbload.job.connector.base.FolderSink;
import io.dbload.job.connector.base.ManifestFolder;
import io.dbload.job.connector.base.PendingCommit;
import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredSchema;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Task;
import io.dbload.job.spi.TaskContext;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.value.ValueFormatter;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/** A folder of files that hold one JSON object on each line, with every value as text. */
public final class JsonLinesSink extends FolderSink {
    public JsonLinesSink(StoragePath root) throws IOException {
        super(root);
        // Readers would take the files of other programs for rows of the table.
        if (!folder.foreign().isEmpty()) {
            throw new LoadException(ErrorCode.TARGET_REFUSED, root.name() + " holds files that dbload did not write.");
        }
    }

    @Override
    public Capabilities capabilities() {
        return new Capabilities(
                Set.of(Mode.APPEND, Mode.OVERWRITE, Mode.IGNORE, Mode.ERROR_IF_EXISTS),
                /* holdsLocks= */ false,
                /* commitMayRefuseRows= */ false);
    }

    @Override
    protected boolean exists(LoadTarget target) {
        return folder.manifest().layout() != null;
    }

    /** The manifest's layout holds the columns, as the JSON of a Spark schema. */
    @Override
    protected StoredSchema schema(LoadTarget target) {
        JsonNode layout = folder.manifest().layout();
        StructType columns = layout == null ? new StructType() : (StructType) DataType.fromJson(layout.toString());
        return new StoredSchema(
                target.name(),
                SparkColumnType.columnsOf(columns, List.of()),
                field -> SparkColumnType.of(SparkColumnType.typeOf(field)));
    }

    @Override
    protected PendingCommit write(TableWrite write, TaskRunner runner) throws IOException {
        StructType table = StoredType.schema(write.mapping().after());
        StructType given = StoredType.schema(write.mapping().columns());
        boolean overwrite = write.spec().modeOrDefault() == Mode.OVERWRITE;
        return folder.write(write, prefix -> {
            List<FolderManifest.Part> added =
                    runner.run(write.rows().partitions(), new WriteFile(folder.root(), prefix, table, given));
            return new ManifestFolder.Change(
                    added.stream()
                            .mapToLong(file -> requireNonNull(file.rows()))
                            .sum(),
                    write.rows().rejects(),
                    Json.read(table.json(), JsonNode.class),
                    /* retained= */ overwrite ? List.of() : folder.published(),
                    /* replaced= */ overwrite ? folder.published() : List.of(),
                    added);
        });
    }

    @Override
    public LoadException explain(Exception failure) {
        return StorageErrors.ofWriting(folder.root().name(), failure);
    }

    /** Writes one partition. A task may run twice, so each attempt writes a file of its own. */
    private record WriteFile(StoragePath folder, String prefix, StructType table, StructType given)
            implements Task<InternalRow, FolderManifest.Part> {
        @Override
        public FolderManifest.Part run(TaskContext context, Iterator<InternalRow> rows) {
            String name = prefix + "-" + context.attemptId() + ".ndjson";
            try (FSDataOutputStream out =
                    folder.fileSystem().create(folder.child(name).path())) {
                long count = 0;
                while (rows.hasNext()) {
                    out.write((toJson(rows.next()) + "\n").getBytes(UTF_8));
                    context.reportRows(++count);
                }
                return new FolderManifest.Part(name, out.getPos(), count);
            } catch (IOException e) {
                throw StorageErrors.ofWriting(folder.name(), e);
            }
        }

        private ObjectNode toJson(InternalRow row) {
            ObjectNode object = JsonNodeFactory.instance.objectNode();
            Stream.of(table.fieldNames()).forEach(object::putNull);
            for (int i = 0; i < given.size(); i++) {
                if (!row.isNullAt(i)) {
                    object.put(given.fields()[i].name(), ValueFormatter.of(row, i, given.fields()[i].dataType()));
                }
            }
            return object;
        }
    }
}
