package io.dbload.job.connector.files;

import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.FSDataInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds where a large text file can be cut. A line break may lie inside quotes, and only the file's start says whether it
 * does. So each range is scanned for both cases at once, in parallel, and the answers are chained from the start.
 *
 * @param delimiter absent where every line break ends a row
 * @param rawLines lines at the top in which quotes mean nothing
 */
record RowBoundaries(@Nullable Byte delimiter, int rawLines) implements Serializable {
    private static final int FIELD_START = 0;
    private static final int PLAIN = 1;
    private static final int QUOTED = 2;
    private static final int QUOTE_IN_QUOTED = 3;

    /**
     * The lines that start in a range.
     *
     * @param endsQuoted for a start outside quotes, and inside
     * @param firstRow for a start inside quotes, where the first row begins, and after how many lines; null if none does
     */
    record Scan(
            long start,
            long lines,
            List<Boolean> endsQuoted,
            @Nullable List<Long> firstRow) implements Serializable {}

    static List<FileRange> pieces(SourceFile file, List<Scan> scans) {
        List<FileRange> pieces = new ArrayList<>();
        FileRange rest = FileRange.whole(file);
        long lines = 0;
        boolean quoted = false;
        for (Scan scan : scans) {
            List<Long> cut = quoted ? scan.firstRow() : List.of(scan.start(), 0L);
            if (cut != null && lines > 0 && cut.get(0) > rest.start() && cut.get(0) < file.length()) {
                pieces.add(new FileRange(file, rest.start(), cut.get(0), rest.linesBefore()));
                rest = new FileRange(file, cut.get(0), file.length(), lines + cut.get(1));
            }
            lines += scan.lines();
            quoted = scan.endsQuoted().get(quoted ? 1 : 0);
        }
        pieces.add(rest);
        return pieces;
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

    /** As the parser has it: a quote opens only at the start of a field. */
    private byte[] transitions() {
        byte[] next = new byte[4 << 8];
        for (int b = 0; b < 256 && delimiter != null; b++) {
            boolean ends = (byte) b == delimiter || b == '\n' || b == '\r';
            int plain = ends ? FIELD_START : PLAIN;
            next[FIELD_START << 8 | b] = (byte) (b == '"' ? QUOTED : plain);
            next[PLAIN << 8 | b] = (byte) plain;
            next[QUOTED << 8 | b] = (byte) (b == '"' ? QUOTE_IN_QUOTED : QUOTED);
            next[QUOTE_IN_QUOTED << 8 | b] = (byte) (b == '"' ? QUOTED : plain);
        }
        return next;
    }
}
