package io.dbload.job.connector.base;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.spi.Spool;
import java.io.IOException;
import java.io.InputStream;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;

/** Reads a large value from a database in chunks, without holding it in the heap. */
public final class ChunkedInput {
    private ChunkedInput() {}

    /**
     * Concatenates the first column of a query's rows, encoding text as UTF-8. PostgreSQL streams the rows only within
     * a transaction.
     */
    public static InputStream read(Connection connection, String query, String... parameters) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(query)) {
            for (int i = 0; i < parameters.length; i++) {
                statement.setString(i + 1, parameters[i]);
            }
            statement.setFetchSize(2);
            Spool spool = new Spool();
            try (ResultSet rows = statement.executeQuery()) {
                while (rows.next()) {
                    Object chunk = rows.getObject(1);
                    spool.write(chunk instanceof String text ? text.getBytes(UTF_8) : (byte[]) chunk);
                }
            }
            return spool.open();
        } catch (IOException e) {
            throw Spool.unwritable(e);
        }
    }
}
