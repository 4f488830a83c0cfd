package io.dbload.job.connector.sqlite;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteOpenMode;

/** A connection to a SQLite file on the local disk. */
record SqliteDb(Connection connection) implements AutoCloseable {
    /** How long a statement waits for another program's lock. */
    static final int LOCK_WAIT_SECONDS = 10;

    private static final int CACHE_KIBIBYTES = 64 << 10;

    interface RowMapper<T> {
        T map(ResultSet row) throws SQLException;
    }

    /** Opens a file that nobody writes to. It takes no lock, and creates no file beside it. */
    static SqliteDb openImmutable(Path file) throws SQLException {
        SQLiteConfig config = new SQLiteConfig();
        config.setReadOnly(true);
        config.setOpenMode(SQLiteOpenMode.OPEN_URI);
        return new SqliteDb(config.createConnection("jdbc:sqlite:" + file.toUri() + "?immutable=1"));
    }

    /**
     * Opens a private file, which is discarded after a crash. It still keeps a journal, without which a failed
     * statement cannot be rolled back.
     */
    static SqliteDb openPrivate(Path file) throws SQLException {
        SQLiteConfig config = new SQLiteConfig();
        config.setSynchronous(SQLiteConfig.SynchronousMode.OFF);
        config.setCacheSize(-CACHE_KIBIBYTES);
        config.setGetGeneratedKeys(false);
        config.setOpenMode(SQLiteOpenMode.NOMUTEX);
        return new SqliteDb(config.createConnection("jdbc:sqlite:" + file));
    }

    /** Opens a file that other programs may use. Nothing is read yet, and the journal mode is left unchanged. */
    static SqliteDb openShared(Path file) throws SQLException {
        SQLiteConfig config = new SQLiteConfig();
        config.setBusyTimeout(LOCK_WAIT_SECONDS * 1000);
        config.setGetGeneratedKeys(false);
        config.setOpenMode(SQLiteOpenMode.OPEN_URI);
        config.setOpenMode(SQLiteOpenMode.NOMUTEX);
        return new SqliteDb(config.createConnection("jdbc:sqlite:" + file.toUri()));
    }

    void enlargeCache() throws SQLException {
        execute("PRAGMA cache_size = " + -CACHE_KIBIBYTES);
    }

    void execute(String sql, @Nullable Object... values) throws SQLException {
        try (PreparedStatement statement = prepare(sql, values)) {
            statement.execute();
        }
    }

    <T> List<T> list(String sql, RowMapper<T> mapper, @Nullable Object... values) throws SQLException {
        try (PreparedStatement statement = prepare(sql, values);
                ResultSet rows = statement.executeQuery()) {
            List<T> results = new ArrayList<>();
            while (rows.next()) {
                results.add(mapper.map(rows));
            }
            return results;
        }
    }

    /** Returns whether a query has a row whose first column is true. */
    boolean queryBoolean(String sql, @Nullable Object... values) throws SQLException {
        return list(sql, row -> row.getBoolean(1), values).contains(true);
    }

    /** Returns the size of the database, including the pages that are still in its WAL. */
    long bytes() throws SQLException {
        return list("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size", row -> row.getLong(1))
                .get(0);
    }

    /** Returns whether a name belongs to a table, a view or an index. */
    boolean has(String name) throws SQLException {
        return queryBoolean("SELECT 1 FROM sqlite_schema WHERE name = ? COLLATE NOCASE AND type <> 'trigger'", name);
    }

    @Override
    public void close() throws SQLException {
        connection.close();
    }

    private PreparedStatement prepare(String sql, @Nullable Object... values) throws SQLException {
        PreparedStatement statement = connection.prepareStatement(sql);
        for (int i = 0; i < values.length; i++) {
            statement.setObject(i + 1, values[i]);
        }
        return statement;
    }
}
