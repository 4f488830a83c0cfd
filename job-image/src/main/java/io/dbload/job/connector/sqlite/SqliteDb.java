package io.dbload.job.connector.sqlite;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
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

    /** For a file that nobody writes. It takes no lock, and leaves no file beside it. */
    static SqliteDb toRead(Path file) throws SQLException {
        SQLiteConfig config = new SQLiteConfig();
        config.setReadOnly(true);
        config.setOpenMode(SQLiteOpenMode.OPEN_URI);
        return new SqliteDb(config.createConnection("jdbc:sqlite:" + file.toUri() + "?immutable=1"));
    }

    /** A file of our own, which is thrown away after a crash. It keeps a journal, without which a statement that fails cannot be undone. */
    static SqliteDb toBuild(Path file) throws SQLException {
        SQLiteConfig config = new SQLiteConfig();
        config.setSynchronous(SQLiteConfig.SynchronousMode.OFF);
        config.setCacheSize(-CACHE_KIBIBYTES);
        config.setGetGeneratedKeys(false);
        config.setOpenMode(SQLiteOpenMode.NOMUTEX);
        return new SqliteDb(config.createConnection("jdbc:sqlite:" + file));
    }

    /** A file that others may use. Nothing is read yet, and its journal mode stays as it is. */
    static SqliteDb toShare(Path file) throws SQLException {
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

    /** Whether a query gives a row that starts with true. */
    boolean queryBoolean(String sql, @Nullable Object... values) throws SQLException {
        return list(sql, row -> row.getBoolean(1), values).contains(true);
    }

    /** The size of the database, with what its WAL still holds. */
    long bytes() throws SQLException {
        return list("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size", row -> row.getLong(1))
                .get(0);
    }

    /** What a name stands for: a table, a view or an index. */
    Optional<String> kindOf(String name) throws SQLException {
        return list(
                        "SELECT type FROM sqlite_schema WHERE name = ? COLLATE NOCASE AND type <> 'trigger'",
                        row -> row.getString(1),
                        name)
                .stream()
                .findFirst();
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
