package io.dbload.job.target.sqlite;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Causes;
import io.dbload.job.core.LoadException;
import io.dbload.job.store.StoreFailures;
import java.sql.SQLException;
import java.util.Optional;
import org.sqlite.SQLiteErrorCode;

/** Says what SQLite's errors mean for a load. */
final class SqliteFailures {
    private SqliteFailures() {}

    static LoadException of(String name, Exception failure) {
        Optional<SQLException> refusal = Causes.find(failure, SQLException.class);
        if (refusal.isEmpty() || Causes.has(failure, LoadException.class)) {
            return StoreFailures.ofWriting(name, failure);
        }
        int code = refusal.get().getErrorCode();
        boolean disk = code == SQLiteErrorCode.SQLITE_FULL.code || code == SQLiteErrorCode.SQLITE_IOERR.code;
        return new LoadException(
                disk ? ErrorCode.TARGET_BUSY : ErrorCode.TARGET_REFUSED,
                "SQLite says of " + name + ": " + describe(refusal.get())
                        + (disk ? ". The file is built in the temporary folder." : "."),
                failure);
    }

    /** Without the driver's name for the code. */
    static String describe(SQLException failure) {
        return String.valueOf(failure.getMessage()).replaceFirst("(?s)^\\[SQLITE_\\w+] [^(]*\\((.*)\\)$", "$1");
    }
}
