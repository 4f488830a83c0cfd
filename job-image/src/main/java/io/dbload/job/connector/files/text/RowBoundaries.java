package io.dbload.job.connector.files.text;

import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.FSDataInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds where a large text file can be split. A line break may be inside quotes, which can be known only by reading
 * from the start of the file. So the ranges are scanned in parallel, each for both cases at once, and the results are
 * then chained from the start.
 *
 * @param delimiter the field delimiter, or null if every line break ends a row
 * @param rawLines the number of lines at the start of the file in which quotes have no meaning
 */
public record RowBoundaries(@Nullable Byte delimiter, byte quote, int rawLines) implements Serializable {

    public static final RowBoundaries LINES = new RowBoundaries(null, (byte) 0, 0);
    private static final int FIELD_START = 0;
    private static final int PLAIN = 1;
    private static final int QUOTED = 2;
    private static final int QUOTE_IN_QUOTED = 3;

    /**
     * The result of scanning the lines that start in a range.
     *
     * @param endsQuoted whether the range ends inside quotes: first if it starts outside quotes, then if it starts
     *     inside
     * @param firstRow the offset of the first row and the number of lines before it, if the range starts inside quotes.
     *     It is null if no row starts in the range
     */
    record Scan(
            long start,
            long lines,
            List<Boolean> endsQuoted,
            @Nullable List<Long> firstRow) implements Serializable {}

    static List<FileRange> ranges(SourceFile file, List<Scan> scans) {
        List<FileRange> ranges = new ArrayList<>();
        FileRange rest = FileRange.whole(file);
        long lines = 0;
        boolean quoted = false;
        for (Scan scan : scans) {
            List<Long> boundary = quoted ? scan.firstRow() : List.of(scan.start(), 0L);
            if (boundary != null && lines > 0 && boundary.get(0) > rest.start() && boundary.get(0) < file.length()) {
                ranges.add(new FileRange(file, rest.start(), boundary.get(0), rest.linesBefore()));
                rest = new FileRange(file, boundary.get(0), file.length(), lines + boundary.get(1));
            }
            lines += scan.lines();
            quoted = scan.endsQuoted().get(quoted ? 1 : 0);
        }
        ranges.add(rest);
        return ranges;
    }

    Scan scan(SourceLocation storage, FileRange range) throws IOException {
        byte[] next = transitions();
        byte[] buffer = new byte[1 << 16];
        long position = Math.max(0, range.start() - 1);
        long start = range.start() == 0 ? 0 : -1;
        long lines = 0;
        int raw = range.start() == 0 ? rawLines : 0;
        int outside = FIELD_START;
        int inside = QUOTED;
        byte last = '\n';
        List<Long> firstRow = null;
        try (FSDataInputStream bytes = storage.fileSystem().open(range.file().path())) {
            bytes.seek(position);
            for (int count = bytes.readNBytes(buffer, 0, buffer.length);
                    count > 0;
                    count = bytes.readNBytes(buffer, 0, buffer.length)) {
                int from = position == 0 && buffer[0] == (byte) 0xEF && buffer[1] == (byte) 0xBB ? 3 : 0;
                for (int i = from; i < count; i++) {
                    byte b = buffer[i];
                    if (start >= 0) {
                        lines += b == '\r' || (b == '\n' && last != '\r') ? 1 : 0;
                        outside = lines < raw ? FIELD_START : next[outside << 8 | (b & 0xff)];
                        inside = next[inside << 8 | (b & 0xff)];
                        last = b;
                    }
                    if (b == '\n') {
                        long lineStart = position + i + 1;
                        if (start < 0) {
                            start = lineStart;
                        } else if (firstRow == null && inside != QUOTED) {
                            firstRow = List.of(lineStart, lines);
                        }
                        if (lineStart >= range.end()) {
                            return new Scan(start, lines, List.of(outside == QUOTED, inside == QUOTED), firstRow);
                        }
                    }
                }
                position += count;
            }
        }
        return new Scan(start < 0 ? position : start, lines, List.of(outside == QUOTED, inside == QUOTED), firstRow);
    }

    /** Returns the next state for each state and byte. As in the parser, a quote opens only at the start of a field. */
    private byte[] transitions() {
        byte[] next = new byte[4 << 8];
        for (int b = 0; b < 256 && delimiter != null; b++) {
            boolean ends = (byte) b == delimiter || b == '\n' || b == '\r';
            int plain = ends ? FIELD_START : PLAIN;
            next[FIELD_START << 8 | b] = (byte) (b == quote ? QUOTED : plain);
            next[PLAIN << 8 | b] = (byte) plain;
            next[QUOTED << 8 | b] = (byte) (b == quote ? QUOTE_IN_QUOTED : QUOTED);
            next[QUOTE_IN_QUOTED << 8 | b] = (byte) (b == quote ? QUOTED : plain);
        }
        return next;
    }
}
