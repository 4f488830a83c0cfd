package io.dbload.job.source.files;

import io.dbload.job.core.Engine;
import io.dbload.job.core.Iterators;
import io.dbload.job.core.SourceRow;
import io.dbload.job.store.StoreFailures;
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
        Cursor open(Piece piece) throws IOException;
    }

    /**
     * Runs of neighbouring pieces of about equal size, one run to a partition.
     *
     * @param boundaries how to cut a large file, if it can be
     */
    static JavaRDD<Piece> share(
            Engine engine,
            Storage storage,
            List<SourceFile> files,
            int partitions,
            Function<SourceFile, Optional<RowBoundaries>> boundaries) {
        double total = SourceFile.totalLength(files);
        Map<Integer, List<Piece>> runs = new TreeMap<>();
        long before = 0;
        for (SourceFile file : files) {
            long count = Math.round(file.length() / Math.max(SMALLEST_PIECE, total / partitions));
            Optional<RowBoundaries> cuts = count < 2 ? Optional.empty() : boundaries.apply(file);
            for (Piece piece :
                    cuts.isPresent() ? cut(engine, storage, file, count, cuts.get()) : List.of(Piece.whole(file))) {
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

    private static List<Piece> cut(
            Engine engine, Storage storage, SourceFile file, long count, RowBoundaries boundaries) {
        List<Piece> ranges = LongStream.range(0, count)
                .mapToObj(i -> new Piece(file, file.length() * i / count, file.length() * (i + 1) / count, 0))
                .toList();
        return RowBoundaries.pieces(
                file, engine.run(engine.context().parallelize(ranges, ranges.size()), (partition, range) -> {
                    try {
                        return boundaries.scan(storage, range.next());
                    } catch (IOException e) {
                        throw StoreFailures.ofReading(file.name(), e);
                    }
                }));
    }

    static JavaRDD<SourceRow> rows(JavaRDD<Piece> files, Opener opener) {
        return files.mapPartitions(run -> {
            Chain chain = new Chain(run, opener);
            TaskContext.get().addTaskCompletionListener((TaskCompletionListener) ended -> chain.close());
            return Iterators.untilNull(chain::next);
        });
    }

    /** Reads files one after the other. */
    private static final class Chain {
        private final Iterator<Piece> files;
        private final Opener opener;
        private String name = "";
        private @Nullable Cursor cursor;

        Chain(Iterator<Piece> files, Opener opener) {
            this.files = files;
            this.opener = opener;
        }

        @Nullable
        SourceRow next() {
            try {
                SourceRow row = cursor == null ? null : cursor.next();
                while (row == null && files.hasNext()) {
                    close();
                    Piece piece = files.next();
                    name = piece.file().name();
                    cursor = opener.open(piece);
                    row = cursor.next();
                }
                return row;
            } catch (IOException | RuntimeException e) {
                throw StoreFailures.ofReading(name, e);
            }
        }

        void close() {
            IOUtils.closeQuietly(cursor);
        }
    }
}
