package io.dbload.job.connector.files;

import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.spi.TaskRunner;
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
    static List<List<FileRange>> share(
            TaskRunner runner,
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
                    cuts.isPresent() ? cut(runner, storage, file, count, cuts.get()) : List.of(FileRange.whole(file))) {
                runs.computeIfAbsent(
                                (int) ((before + piece.length() / 2) / total * partitions), run -> new ArrayList<>())
                        .add(piece);
                before += piece.length();
            }
        }
        return List.copyOf(runs.values());
    }

    private static List<FileRange> cut(
            TaskRunner runner, SourceLocation storage, SourceFile file, long count, RowBoundaries boundaries) {
        List<FileRange> ranges = LongStream.range(0, count)
                .mapToObj(i -> new FileRange(file, file.length() * i / count, file.length() * (i + 1) / count, 0))
                .toList();
        return RowBoundaries.pieces(
                file,
                runner.run(Partitions.ofLists(ranges.stream().map(List::of).toList()), (context, range) -> {
                    try {
                        return boundaries.scan(storage, range.next());
                    } catch (IOException e) {
                        throw StorageErrors.ofReading(file.name(), e);
                    }
                }));
    }

    static Partitions<SourceRow> rows(List<List<FileRange>> runs, Opener opener) {
        return Partitions.ofSplits(runs.stream()
                .<Split<SourceRow>>map(run -> () -> {
                    Chain chain = new Chain(run.iterator(), opener);
                    return SplitReader.of(Iterators.untilNull(chain::next), chain::close);
                })
                .toList());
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
