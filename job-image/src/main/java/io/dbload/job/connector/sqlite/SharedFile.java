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
 * A database on a disk, which other programs may have open. Only SQLite ever opens it: closing a descriptor of our own
 * would release the locks of every connection in this process.
 *
 * @param name as the manifest has it
 */
record SharedFile(String name, Path path) {
    private static final Pattern NETWORK = Pattern.compile(
            "nfs.*|cifs|smb.*|ceph|afs|lustre|gpfs|beegfs|wekafs|ocfs2|gfs2|fuse|fuse\\.(?!fuse-overlayfs|mergerfs).*");

    /**
     * Whether anything is in the way of a new file. SQLite follows a link that leads nowhere yet, and discards the journal
     * of a deleted database, which it would otherwise apply to a finished file that took its place.
     */
    boolean isOccupied() throws IOException {
        return Files.exists(path, LinkOption.NOFOLLOW_LINKS) || hasJournal();
    }

    /** In a transaction that sees one state of the file. What a killed writer has left is rolled back first. */
    SqliteDb beginRead() throws IOException, SQLException {
        // A reader that may not write cannot remove the -wal and -shm that it makes, and they would lock the owner out.
        return begin(Files.isWritable(path) || hasJournal() ? open() : SqliteDb.toRead(path), "BEGIN");
    }

    /**
     * In a transaction that has every lock that its commit needs. With a lesser one, SQLite would wait for a reader anew at
     * each statement, and keep all changes in memory meanwhile. In WAL mode, readers go on.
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
        if (network.isPresent() && Files.exists(beside("-wal"))) {
            throw walOnNetwork(network.get());
        }
        boolean linked = exists && (Integer) Files.getAttribute(path, "unix:nlink") > 1;
        SqliteDb db = SqliteDb.toShare(path);
        try {
            if ((linked || network.isPresent()) && keepToItselfIfWal(db) && network.isPresent()) {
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
     * Programs share a WAL through memory that is mapped from a file named after the path. One that uses another hard link
     * or another host would keep a WAL of its own, so the file is then opened only if nobody else has it open.
     *
     * @return whether the file is in WAL mode
     */
    private static boolean keepToItselfIfWal(SqliteDb db) throws SQLException {
        db.execute("PRAGMA locking_mode = EXCLUSIVE");
        if (db.list("PRAGMA journal_mode", row -> row.getString(1)).contains("wal")) {
            return true;
        }
        db.execute("PRAGMA locking_mode = NORMAL");
        db.execute("PRAGMA schema_version"); // The lock is released by the next read.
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
            // A chroot or a sandbox may hide the table of mounts.
            return Optional.empty();
        }
    }

    private LoadException walOnNetwork(String type) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED,
                ("%s is in WAL mode on a network file system (%s), where SQLite cannot keep writers apart. Nothing was"
                                + " written. Run PRAGMA journal_mode = DELETE on it, or move it to a local disk.")
                        .formatted(name, type));
    }

    private boolean hasJournal() throws IOException {
        return Files.exists(beside("-wal")) || Files.exists(beside("-journal"));
    }

    private Path beside(String suffix) throws IOException {
        return Path.of((Files.exists(path) ? path.toRealPath() : path) + suffix);
    }
}
