package io.dbload.job.connector.postgres.send;

import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.encode.Batch;
import io.dbload.job.connector.postgres.encode.Buffer;
import io.dbload.job.connector.postgres.encode.RowLayout;
import java.sql.SQLException;
import java.util.HexFormat;
import java.util.Iterator;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;
import org.postgresql.copy.CopyManager;

/** Sends rows by COPY FROM STDIN, in the binary format, or in the text format if a column has no binary format. */
final class CopySender implements Sender {
    private static final byte[] HEADER = HexFormat.of().parseHex("5047434f50590aff0d0a00" + "00000000" + "00000000");
    private static final byte[] TRAILER = {-1, -1};
    /** Messages are kept small, because the server reads a whole message before it parses any of it. */
    private static final int MESSAGE_BYTES = 1 << 16;

    private final CopyManager copyManager;
    private final boolean binary;
    private final String sql;
    private final Buffer text = new Buffer(0);

    CopySender(Session db, TableName table, RowLayout layout) throws SQLException {
        copyManager = db.connection().unwrap(PGConnection.class).getCopyAPI();
        binary = layout.columns().get(0).binary();
        sql = "COPY %s (%s) FROM STDIN (FORMAT %s)"
                .formatted(table.sql(), layout.columnList(), binary ? "binary" : "text");
    }

    @Override
    public long send(Batch batch, int from, int to) throws SQLException {
        CopyIn copy = begin();
        write(copy, batch, from, to);
        return end(copy);
    }

    /** Sends whole batches in one statement, each as soon as it arrives. */
    long send(Iterator<Batch> batches) throws SQLException {
        CopyIn copy = begin();
        while (batches.hasNext()) {
            Batch batch = batches.next();
            write(copy, batch, 0, batch.rows());
        }
        return end(copy);
    }

    private CopyIn begin() throws SQLException {
        CopyIn copy = copyManager.copyIn(sql);
        if (binary) {
            copy.writeToCopy(HEADER, 0, HEADER.length);
        }
        return copy;
    }

    private long end(CopyIn copy) throws SQLException {
        if (binary) {
            copy.writeToCopy(TRAILER, 0, TRAILER.length);
        }
        return copy.endCopy();
    }

    private void write(CopyIn copy, Batch batch, int from, int to) throws SQLException {
        if (binary) {
            write(copy, batch.data().bytes(), batch.start(from), batch.start(to));
        } else {
            text.truncate(0);
            CopyLineFormat.TEXT.write(batch, from, to, text);
            write(copy, text.bytes(), 0, text.size());
        }
    }

    private static void write(CopyIn copy, byte[] bytes, int start, int end) throws SQLException {
        for (int position = start; position < end; position += MESSAGE_BYTES) {
            copy.writeToCopy(bytes, position, Math.min(MESSAGE_BYTES, end - position));
        }
    }
}
