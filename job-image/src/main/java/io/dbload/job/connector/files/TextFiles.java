package io.dbload.job.connector.files;

import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Iterators;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.apache.commons.io.IOUtils;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** Shares text files among tasks, in pieces of whole rows. */
final class TextFiles {
    private static final long SMALLEST_PIECE = 1 << 20;

    private TextFiles() {}

    /** The rows of one open file. */
    interface Cursor extends Closeable {
        @Nullable
        SourceRow next() throws IOException;
    }

    interface Opener extends Serializable {
        Cursor open(FileRange piece) throws IOException;
    }

    /**
     * Runs of neighbouring pieces of about equal size, one run to a partition.
     *
     * @param boundaries how to cut a large file, if it can be
     */
    static JavaRDD<FileRange> share(
            SparkRunner engine,
            SourceLocation storage,
            List<SourceFile> files,
            int partitions,
            Function<SourceFile, Optional<RowBoundaries>> boundaries) {
        double total = SourceFile.totalLength(files);
        Map<Integer, List<FileRange>> runs = new TreeMap<>();
        long before = 0;
        for (SourceFile file : files) {
            long count = Math.round(file.length() / Math.max(SMALLEST_PIECE, total / partitions));
            Optional<RowBoundaries> cuts = count < 2 ? Optional.empty() : boundaries.apply(file);
            for (FileRange piece :
                    cuts.isPresent() ? cut(engine, storage, file, count, cuts.get()) : List.of(FileRange.whole(file))) {
                runs.computeIfAbsent(
                                (int) ((before + piece.length() / 2) / total * partitions), run -> new ArrayList<>())
                        .add(piece);
                before += piece.length();
            }
        }
        return engine.context()
                .parallelize(new ArrayList<>(runs.values()), runs.size())
                .flatMap(List::iterator);
    }

    private static List<FileRange> cut(
            SparkRunner engine, SourceLocation storage, SourceFile file, long count, RowBoundaries boundaries) {
        List<FileRange> ranges = LongStream.range(0, count)
                .mapToObj(i -> new FileRange(file, file.length() * i / count, file.length() * (i + 1) / count, 0))
                .toList();
        return RowBoundaries.pieces(
                file, engine.run(engine.context().parallelize(ranges, ranges.size()), (partition, range) -> {
                    try {
                        return boundaries.scan(storage, range.next());
                    } catch (IOException e) {
                        throw StorageErrors.ofReading(file.name(), e);
                    }
                }));
    }

    static JavaRDD<SourceRow> rows(JavaRDD<FileRange> files, Opener opener) {
        return files.mapPartitions(run -> {
            Chain chain = new Chain(run, opener);
            TaskContext.get().addTaskCompletionListener((TaskCompletionListener) ended -> chain.close());
            return Iterators.untilNull(chain::next);
        });
    }

    /** Reads files one after the other. */
    private static final class Chain {
        private final Iterator<FileRange> files;
        private final Opener opener;
        private String name = "";
        private @Nullable Cursor cursor;

        Chain(Iterator<FileRange> files, Opener opener) {
            this.files = files;
            this.opener = opener;
        }

        @Nullable
        SourceRow next() {
            try {
                SourceRow row = cursor == null ? null : cursor.next();
                while (row == null && files.hasNext()) {
                    close();
                    FileRange piece = files.next();
                    name = piece.file().name();
                    cursor = opener.open(piece);
                    row = cursor.next();
                }
                return row;
            } catch (IOException | RuntimeException e) {
                throw StorageErrors.ofReading(name, e);
            }
        }

        void close() {
            IOUtils.closeQuietly(cursor);
        }
    }
}
