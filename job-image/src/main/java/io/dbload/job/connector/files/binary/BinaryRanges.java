package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.files.SourceFile;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Divides Parquet, ORC and Avro files among partitions. An unfinished run with {@code atomic: false} is resumed by the
 * numbers of its partitions, so a change to either way of dividing needs a new {@link Rows#version}.
 */
final class BinaryRanges {
    private record Piece(SourceFile file, long start, long length) {}

    private BinaryRanges() {}

    /**
     * Returns whether a file can be read in parts. Spark selects row groups by their midpoints, so they must not
     * overlap.
     */
    static boolean isSplittable(BinaryFormat.Contents file) {
        List<BinaryFormat.Block> blocks =
                file.blocks().stream().filter(block -> block.rows() > 0).toList();
        return blocks.stream().allMatch(block -> block.bytes() > 0)
                && IntStream.range(1, blocks.size())
                        .allMatch(i ->
                                blocks.get(i - 1).start() + blocks.get(i - 1).bytes()
                                        <= blocks.get(i).start());
    }

    /** Divides row groups, in file order, into partitions of about equal size in bytes. */
    static List<List<BinaryRange>> byRowGroups(
            List<SourceFile> files, List<BinaryFormat.Contents> contents, int partitions) {
        double total = Math.max(
                1,
                contents.stream()
                        .flatMap(file -> file.blocks().stream())
                        .mapToLong(BinaryFormat.Block::bytes)
                        .sum());
        Map<Integer, List<BinaryRange>> rangesByPartition = new TreeMap<>();
        long bytesBefore = 0;
        for (SourceFile file : files) {
            long row = 0;
            for (BinaryFormat.Block block : contents.get(file.index()).blocks()) {
                if (block.rows() > 0) {
                    int partition =
                            Math.min(partitions - 1, (int) ((bytesBefore + block.bytes() / 2.0) / total * partitions));
                    append(rangesByPartition.computeIfAbsent(partition, first -> new ArrayList<>()), file, block, row);
                }
                bytesBefore += block.bytes();
                row += block.rows();
            }
        }
        return rangesByPartition.isEmpty() ? List.of(List.of()) : List.copyOf(rangesByPartition.values());
    }

    /**
     * Divides files as Spark's scan does: each file is cut at multiples of one size, and the pieces are packed into
     * partitions, longest first.
     *
     * @param splittable false if each file must be read by one reader
     */
    static List<List<BinaryRange>> byBytes(
            List<SourceFile> files, List<BinaryFormat.Contents> contents, int partitions, boolean splittable) {
        long bytesPerPartition = Math.max(1, (SourceFile.totalLength(files) + partitions - 1) / partitions);
        long size = splittable
                ? bytesPerPartition
                : Math.max(
                        bytesPerPartition,
                        files.stream().mapToLong(SourceFile::length).max().orElseThrow());
        List<Piece> pieces = new ArrayList<>();
        for (SourceFile file : files) {
            for (long start = 0; start < file.length(); start += size) {
                pieces.add(new Piece(file, start, Math.min(size, file.length() - start)));
            }
        }
        pieces.sort(Comparator.comparingLong(Piece::length).reversed());
        List<List<BinaryRange>> rangesByPartition = new ArrayList<>();
        long filled = size;
        for (Piece piece : pieces) {
            if (filled + piece.length() > size) {
                rangesByPartition.add(new ArrayList<>());
                filled = 0;
            }
            filled += piece.length();
            rangesByPartition
                    .get(rangesByPartition.size() - 1)
                    .addAll(
                            splittable
                                    ? rowGroupsOf(
                                            piece, contents.get(piece.file().index()))
                                    : List.of(BinaryRange.whole(piece.file())));
        }
        return rangesByPartition;
    }

    /** Returns the row groups of a piece. A row group belongs to the piece that contains its midpoint. */
    private static List<BinaryRange> rowGroupsOf(Piece piece, BinaryFormat.Contents contents) {
        List<BinaryRange> ranges = new ArrayList<>();
        long row = 0;
        for (BinaryFormat.Block block : contents.blocks()) {
            long middle =
                    Math.min(block.start() + block.bytes() / 2, piece.file().length() - 1);
            if (block.rows() > 0 && middle >= piece.start() && middle < piece.start() + piece.length()) {
                append(ranges, piece.file(), block, row);
            }
            row += block.rows();
        }
        return ranges;
    }

    /** Extends the last range by a block if both are in the same file, and otherwise starts a new range. */
    private static void append(List<BinaryRange> ranges, SourceFile file, BinaryFormat.Block block, long firstRow) {
        boolean continues =
                !ranges.isEmpty() && ranges.get(ranges.size() - 1).file().equals(file);
        BinaryRange previous =
                continues ? ranges.remove(ranges.size() - 1) : new BinaryRange(file, block.start(), 0, firstRow, 0);
        ranges.add(new BinaryRange(
                file,
                previous.start(),
                block.start() + block.bytes(),
                previous.firstRow(),
                previous.rows() + block.rows()));
    }
}
