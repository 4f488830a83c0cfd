package io.dbload.job.connector.files.text;

import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.spi.ChainedReader;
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
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** Divides text files among tasks, in ranges of whole rows. */
public final class TextFiles {
    private static final long MIN_RANGE_BYTES = 1 << 20;

    private TextFiles() {}

    /** The rows of one open file. */
    public interface Cursor extends Closeable {
        @Nullable
        SourceRow next() throws IOException;
    }

    public interface Opener extends Serializable {
        Cursor open(FileRange range) throws IOException;
    }

    /**
     * Returns the ranges of each partition. A partition's ranges are consecutive, and the partitions have about equal
     * size.
     *
     * @param boundaries returns how to split a large file, or empty if it cannot be split
     */
    public static List<List<FileRange>> partition(
            TaskRunner runner,
            SourceLocation storage,
            List<SourceFile> files,
            int partitions,
            Function<SourceFile, Optional<RowBoundaries>> boundaries) {
        double total = SourceFile.totalLength(files);
        Map<Integer, List<FileRange>> rangesByPartition = new TreeMap<>();
        long bytesBefore = 0;
        for (SourceFile file : files) {
            long count = Math.round(file.length() / Math.max(MIN_RANGE_BYTES, total / partitions));
            Optional<RowBoundaries> rowBoundaries = count < 2 ? Optional.empty() : boundaries.apply(file);
            for (FileRange range : rowBoundaries.isPresent()
                    ? split(runner, storage, file, count, rowBoundaries.get())
                    : List.of(FileRange.whole(file))) {
                rangesByPartition
                        .computeIfAbsent(
                                (int) ((bytesBefore + range.length() / 2) / total * partitions),
                                partition -> new ArrayList<>())
                        .add(range);
                bytesBefore += range.length();
            }
        }
        return List.copyOf(rangesByPartition.values());
    }

    private static List<FileRange> split(
            TaskRunner runner, SourceLocation storage, SourceFile file, long count, RowBoundaries boundaries) {
        List<FileRange> byteRanges = LongStream.range(0, count)
                .mapToObj(i -> new FileRange(file, file.length() * i / count, file.length() * (i + 1) / count, 0))
                .toList();
        return RowBoundaries.ranges(
                file,
                runner.run(Partitions.ofLists(byteRanges.stream().map(List::of).toList()), (context, range) -> {
                    try {
                        return boundaries.scan(storage, range.next());
                    } catch (IOException e) {
                        throw StorageErrors.ofReading(file.name(), e);
                    }
                }));
    }

    public static Partitions<SourceRow> rows(List<List<FileRange>> rangesByPartition, Opener opener) {
        return Partitions.ofSplits(rangesByPartition.stream()
                .<Split<SourceRow>>map(partition -> () -> new ChainedReader<>(partition.stream()
                        .<Split<SourceRow>>map(range -> () -> read(range, opener))
                        .iterator()))
                .toList());
    }

    private static SplitReader<SourceRow> read(FileRange range, Opener opener) {
        try {
            Cursor cursor = opener.open(range);
            return SplitReader.of(Iterators.untilNull(() -> next(cursor, range)), () -> IOUtils.closeQuietly(cursor));
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(range.file().name(), e);
        }
    }

    private static @Nullable SourceRow next(Cursor cursor, FileRange range) {
        try {
            return cursor.next();
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(range.file().name(), e);
        }
    }
}
