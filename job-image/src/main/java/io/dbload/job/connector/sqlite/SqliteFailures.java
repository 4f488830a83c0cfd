package io.dbload.job.connector.sqlite;

import static org.sqlite.SQLiteErrorCode.SQLITE_BUSY;
import static org.sqlite.SQLiteErrorCode.SQLITE_CANTOPEN;
import static org.sqlite.SQLiteErrorCode.SQLITE_CONSTRAINT;
import static org.sqlite.SQLiteErrorCode.SQLITE_ERROR;
import static org.sqlite.SQLiteErrorCode.SQLITE_FULL;
import static org.sqlite.SQLiteErrorCode.SQLITE_IOERR;
import static org.sqlite.SQLiteErrorCode.SQLITE_MISMATCH;
import static org.sqlite.SQLiteErrorCode.SQLITE_PERM;
import static org.sqlite.SQLiteErrorCode.SQLITE_PROTOCOL;
import static org.sqlite.SQLiteErrorCode.SQLITE_READONLY;
import static org.sqlite.SQLiteErrorCode.SQLITE_TOOBIG;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Causes;
import java.sql.SQLException;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteErrorCode;

/** Translates SQLite's errors into the errors of a load. */
final class SqliteFailures {
    private SqliteFailures() {}

    static LoadException of(String name, Exception failure) {
        Optional<SQLException> refusal = Causes.find(failure, SQLException.class);
        if (refusal.isEmpty() || Causes.has(failure, LoadException.class)) {
            return StorageErrors.ofWriting(name, failure);
        }
        SQLException cause = refusal.get();
        if (isBusy(cause)) {
            return new LoadException(
                    ErrorCode.TARGET_BUSY,
                    "Another program has kept %s locked for %d seconds. Nothing was written. End its transaction, or try again later."
                            .formatted(name, SqliteDb.LOCK_WAIT_SECONDS),
                    failure);
        }
        if (is(cause, SQLITE_READONLY, SQLITE_CANTOPEN, SQLITE_PERM)) {
            return denied(name, failure);
        }
        String message = "SQLite says of " + name + ": " + describe(cause) + ".";
        return is(cause, SQLITE_FULL, SQLITE_IOERR)
                ? new LoadException(
                        ErrorCode.TARGET_BUSY,
                        message
                                + " Make room on the file's disk, which also holds its journal, and in the temporary folder.",
                        failure)
                : new LoadException(ErrorCode.TARGET_REFUSED, message, failure);
    }

    static LoadException denied(String name, @Nullable Throwable cause) {
        return new LoadException(
                ErrorCode.PERMISSION_DENIED,
                "SQLite cannot write " + name
                        + ". It needs the right to write the file, and its folder for the journal."
                        + " Pods run as the user 65534.",
                cause);
    }

    static LoadException skippedRows(Relation relation, String verb) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED,
                "A trigger of %s drops or skips rows that the load must %s. Nothing was written."
                        .formatted(relation.sql(), verb));
    }

    static boolean isBusy(SQLException failure) {
        return is(failure, SQLITE_BUSY, SQLITE_PROTOCOL);
    }

    /**
     * Returns whether a row caused the failure of a statement that is already prepared. A generic error then comes from
     * a function, as when an index expression gets malformed JSON.
     */
    static boolean isRefusalOfRow(SQLException failure) {
        return is(failure, SQLITE_CONSTRAINT, SQLITE_MISMATCH, SQLITE_TOOBIG, SQLITE_ERROR);
    }

    /** Returns the error message without the driver's name for the error code. */
    static String describe(SQLException failure) {
        return String.valueOf(failure.getMessage()).replaceFirst("(?s)^\\[SQLITE_\\w+] [^(]*\\((.*)\\)$", "$1");
    }

    private static boolean is(SQLException failure, SQLiteErrorCode... codes) {
        return Stream.of(codes).anyMatch(code -> code.code == failure.getErrorCode());
    }
}
