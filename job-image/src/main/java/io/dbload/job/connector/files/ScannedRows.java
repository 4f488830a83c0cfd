package io.dbload.job.connector.files;

import io.dbload.job.spi.Field;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.storage.StorageErrors;
import java.io.Serializable;
import java.net.URI;
import java.time.Instant;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.InputFileBlockHolder;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Turns the rows of a scan, which end with their file and their index in it or else -1, into source rows. */
final class ScannedRows implements Serializable {
    private static final long serialVersionUID = 1L;

    private final String path;
    private final Map<String, SourceFile> files = new HashMap<>();
    private final List<Field> fields;
    private final int[] nanosColumns;

    ScannedRows(String path, List<SourceFile> files, List<Field> fields, int[] nanosColumns) {
        this.path = path;
        files.forEach(file -> this.files.put(file.uri().getPath(), file));
        this.fields = fields;
        this.nanosColumns = nanosColumns;
    }

    Iterator<SourceRow> of(Iterator<InternalRow> scan) {
        return new Iterator<>() {
            private final SourceRow row = new SourceRow();
            private UTF8String fileUri = UTF8String.EMPTY_UTF8;
            private int fileIndex;
            private long count;

            @Override
            public boolean hasNext() {
                try {
                    return scan.hasNext();
                } catch (Exception e) { // Scala throws checked exceptions without declaring them
                    String uri = InputFileBlockHolder.getInputFilePath().toString();
                    if (uri.isEmpty() || TaskContext.get().isInterrupted()) {
                        throw e; // not a file's fault: Spark knows what to do about a lost shuffle or a kill
                    }
                    throw StorageErrors.ofReading(
                            file(uri).map(SourceFile::name).orElse(path), e);
                }
            }

            @Override
            public SourceRow next() {
                InternalRow values = scan.next();
                UTF8String uri = values.getUTF8String(fields.size());
                if (!uri.binaryEquals(fileUri)) {
                    fileUri = uri.clone();
                    count = 0;
                    fileIndex = file(uri.toString()).orElseThrow().index();
                }
                long index = values.getLong(fields.size() + 1);
                long origin = Origins.of(fileIndex, index < 0 ? ++count : index + 1);
                SourceRow.ParseError parseError = nanosColumns.length == 0 ? null : toMicros(values);
                return parseError == null ? row.set(values, origin) : row.setParseError(parseError, origin);
            }
        };
    }

    private Optional<SourceFile> file(String uri) {
        return Optional.ofNullable(files.get(URI.create(uri).getPath()));
    }

    private SourceRow.@Nullable ParseError toMicros(InternalRow values) {
        for (int column : nanosColumns) {
            if (!values.isNullAt(column)) {
                long nanos = values.getLong(column);
                if (nanos % 1000 != 0) {
                    String time = Instant.EPOCH.plusNanos(nanos).toString();
                    return new SourceRow.ParseError(
                            fields.get(column).name(), time + " is finer than a microsecond", time);
                }
                values.setLong(column, nanos / 1000);
            }
        }
        return null;
    }
}
