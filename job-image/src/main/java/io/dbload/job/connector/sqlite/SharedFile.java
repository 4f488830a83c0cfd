package io.dbload.job.connector.sqlite;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * A database on a disk, which other programs may have open. Only SQLite ever opens the file, because closing any other
 * descriptor for it would release the locks of every connection in this process.
 *
 * @param name the path as the manifest gives it
 */
record SharedFile(String name, Path path) {
    private static final Pattern NETWORK = Pattern.compile(
            "nfs.*|cifs|smb.*|ceph|afs|lustre|gpfs|beegfs|wekafs|ocfs2|gfs2|fuse|fuse\\.(?!fuse-overlayfs|mergerfs).*");

    /**
     * Returns whether a link or a journal is in the way of a new file. SQLite follows a dangling link, and discards the
     * journal of a deleted database. If a finished file were moved there instead, SQLite would apply that journal to
     * it.
     */
    boolean isOccupied() throws IOException {
        return Files.exists(path, LinkOption.NOFOLLOW_LINKS) || hasJournal();
    }

    /**
     * Opens the file in a transaction that sees one consistent state. The changes of a killed writer are rolled back
     * first.
     */
    SqliteDb beginRead() throws IOException, SQLException {
        // A read-only user cannot remove the -wal and -shm files that it creates, and they would lock the owner out.
        return begin(Files.isWritable(path) || hasJournal() ? open() : SqliteDb.openImmutable(path), "BEGIN");
    }

    /**
     * Opens the file in a transaction that holds every lock that its commit needs. With a weaker lock, SQLite would
     * wait for readers again at each statement, and keep all changes in memory meanwhile. In WAL mode, readers are not
     * blocked.
     */
    SqliteDb beginWrite() throws IOException, SQLException {
        if (Files.exists(path) && !Files.isWritable(path)) {
            throw SqliteFailures.denied(name, null);
        }
        return begin(open(), "BEGIN EXCLUSIVE");
    }

    private SqliteDb open() throws IOException, SQLException {
        boolean exists = Files.exists(path);
        Optional<String> network = exists ? networkFileSystem() : Optional.empty();
        if (network.isPresent() && Files.exists(siblingFile("-wal"))) {
            throw walOnNetwork(network.get());
        }
        boolean linked = exists && (Integer) Files.getAttribute(path, "unix:nlink") > 1;
        SqliteDb db = SqliteDb.openShared(path);
        try {
            if ((linked || network.isPresent()) && lockExclusivelyIfWal(db) && network.isPresent()) {
                throw walOnNetwork(network.get());
            }
            return db;
        } catch (SQLException | RuntimeException e) {
            db.close();
            if (linked && e instanceof SQLException refusal && SqliteFailures.isBusy(refusal)) {
                throw new LoadException(
                        ErrorCode.TARGET_BUSY,
                        "Another program is using " + name + ", which has several hard links. In WAL mode such a file"
                                + " cannot be shared. Close that program, or use symbolic links.",
                        e);
            }
            throw e;
        }
    }

    /**
     * Takes exclusive access to a file that is in WAL mode. Programs share a WAL through memory that is mapped from a
     * file named after the path. A program that uses another hard link or another host would keep a separate WAL, so
     * the file may be opened only if nobody else has it open.
     *
     * @return whether the file is in WAL mode
     */
    private static boolean lockExclusivelyIfWal(SqliteDb db) throws SQLException {
        db.execute("PRAGMA locking_mode = EXCLUSIVE");
        if (db.list("PRAGMA journal_mode", row -> row.getString(1)).contains("wal")) {
            return true;
        }
        db.execute("PRAGMA locking_mode = NORMAL");
        db.execute("PRAGMA schema_version"); // This read releases the lock.
        return false;
    }

    private static SqliteDb begin(SqliteDb db, String begin) throws SQLException {
        try {
            db.enlargeCache();
            db.execute(begin);
            return db;
        } catch (SQLException e) {
            db.close();
            throw e;
        }
    }

    private Optional<String> networkFileSystem() {
        try {
            return Optional.of(Files.getFileStore(path).type()).filter(NETWORK.asMatchPredicate());
        } catch (IOException e) {
            // A chroot or a sandbox may hide the mount table.
            return Optional.empty();
        }
    }

    private LoadException walOnNetwork(String type) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED,
                ("%s is in WAL mode on a network file system (%s), where SQLite cannot lock out other writers. Nothing was"
                                + " written. Run PRAGMA journal_mode = DELETE on it, or move it to a local disk.")
                        .formatted(name, type));
    }

    private boolean hasJournal() throws IOException {
        return Files.exists(siblingFile("-wal")) || Files.exists(siblingFile("-journal"));
    }

    private Path siblingFile(String suffix) throws IOException {
        return Path.of((Files.exists(path) ? path.toRealPath() : path) + suffix);
    }
}
