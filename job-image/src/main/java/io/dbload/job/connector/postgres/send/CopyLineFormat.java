package io.dbload.job.connector.postgres.send;

import io.dbload.job.connector.postgres.encode.Batch;
import io.dbload.job.connector.postgres.encode.Buffer;

/** COPY's two line formats, which are written from rows whose fields are all text. */
enum CopyLineFormat {
    TEXT('\t') {
        @Override
        void field(byte[] bytes, int start, int length, Buffer out) {
            if (length < 0) {
                out.put("\\N");
            }
            for (int i = start; i < start + length; i++) {
                byte b = bytes[i];
                if (b == '\\' || b == '\t' || b == '\n' || b == '\r') {
                    out.putByte('\\');
                }
                out.putByte(b == '\t' ? 't' : b == '\n' ? 'n' : b == '\r' ? 'r' : b);
            }
        }
    },
    /** Every value is quoted, so that neither empty text nor {@code \.} can be mistaken for anything else. */
    CSV(',') {
        @Override
        void field(byte[] bytes, int start, int length, Buffer out) {
            if (length < 0) {
                return;
            }
            out.putByte('"');
            for (int i = start; i < start + length; i++) {
                if (bytes[i] == '"') {
                    out.putByte('"');
                }
                out.putByte(bytes[i]);
            }
            out.putByte('"');
        }
    };

    private final char delimiter;

    CopyLineFormat(char delimiter) {
        this.delimiter = delimiter;
    }

    /** @param length the number of bytes, or -1 for NULL */
    abstract void field(byte[] bytes, int start, int length, Buffer out);

    void write(Batch batch, int from, int to, Buffer out) {
        Buffer data = batch.data();
        for (int row = from; row < to; row++) {
            int end = batch.start(row + 1);
            for (int position = batch.start(row) + 2; position < end; ) {
                int length = data.intAt(position);
                field(data.bytes(), position + 4, length, out);
                position += 4 + Math.max(0, length);
                out.putByte(position < end ? delimiter : '\n');
            }
        }
    }
}
