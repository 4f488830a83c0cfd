package io.dbload.job.connector.postgres.connect;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.Method;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.spi.LoadException;
import io.dbload.job.util.Causes;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.sql.SQLException;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** Translates PostgreSQL's errors into the errors of a load. */
public final class SqlErrors {
    public static final String LOCK_NOT_AVAILABLE = "55P03";
    public static final String FOREIGN_KEY_VIOLATION = "23503";
    public static final String UNIQUE_VIOLATION = "23505";
    public static final String CHECK_VIOLATION = "23514";
    public static final String EXCLUSION_VIOLATION = "23P01";

    private SqlErrors() {}

    /** Returns whether the SQLSTATE starts with any of the given prefixes. */
    public static boolean is(SQLException e, String... states) {
        String state = requireNonNullElse(e.getSQLState(), "");
        return Stream.of(states).anyMatch(state::startsWith);
    }

    /**
     * Returns whether a row may have caused the error. That covers a bad value, a constraint, a policy, an exception
     * from a trigger and an index entry that is too large, as well as the syntax and internal errors that extensions
     * such as hstore and PostGIS raise for bad input.
     */
    public static boolean mayBeARowsFault(SQLException e) {
        return is(e, "22", "23", "44", "P0", "54000", "42601", "XX000")
                || fromServer(e)
                        .map(ServerErrorMessage::getRoutine)
                        .filter("ExecWithCheckOptions"::equals)
                        .isPresent();
    }

    public static LoadException of(SQLException e) {
        ErrorCode code = is(e, "42501")
                ? ErrorCode.PERMISSION_DENIED
                : is(e, "23") ? ErrorCode.BAD_ROW : ErrorCode.TARGET_REFUSED;
        String advice = describe(e).startsWith("must be owner of")
                ? " Only its owner may change it, as schemaPolicy evolve does to add a column. Make the change yourself, or make the role a member of the owner."
                : "";
        return asRetryable(e).orElseGet(() -> new LoadException(code, "PostgreSQL says: " + describe(e) + advice, e));
    }

    /** Translates the failure of a statement that sends rows, when no row has caused it. */
    public static LoadException ofSending(Method method, SQLException e) {
        if (!method.usesCopy()) {
            return of(e);
        }
        // A proxy reports 08P01 when it does not support COPY.
        return asRetryable(e)
                .filter(failure -> !is(e, "08P01"))
                .orElseGet(() -> new LoadException(
                        ErrorCode.COPY_REFUSED, method.keyword() + " was refused: " + describe(e), e));
    }

    static LoadException ofConnecting(String address, SQLException e) {
        String message = "Cannot connect to " + address + ": ";
        // Poolers report a wrong password as a protocol violation. Those of Neon and Supabase report anything as XX000.
        if (is(e, "28") || (is(e, "08004", "08P01", "XX000") && describe(e).matches(ServerAddress.REFUSED_LOGIN))) {
            return new LoadException(
                    ErrorCode.AUTHENTICATION_FAILED, message + describe(e) + " Check the user and the password.", e);
        }
        if (Causes.has(e, GeneralSecurityException.class)
                || describe(e).matches("(?s).*(could not be verified|does not support SSL|root certificate).*")) {
            return new LoadException(
                    ErrorCode.AUTHENTICATION_FAILED,
                    message + describe(e) + " Check ca.crt in the secret, and sslmode.",
                    e);
        }
        if (is(e, "3D000")) {
            return new LoadException(ErrorCode.INVALID_SECRET, message + describe(e), e);
        }
        if (is(e, "08", "53", "57", "XX000")) {
            return new LoadException(ErrorCode.CONNECTION_FAILED, message + sentence(Causes.describe(e)), e);
        }
        return new LoadException(of(e).code(), message + describe(e), e);
    }

    /** Returns the server's message and its detail, as sentences. */
    public static String describe(SQLException e) {
        return fromServer(e)
                .map(error -> sentence(String.valueOf(error.getMessage()))
                        + (error.getDetail() == null ? "" : " " + sentence(error.getDetail())))
                .orElseGet(() -> sentence(String.valueOf(e.getMessage())));
    }

    /**
     * Describes why the server refused a row. A duplicate key in an append often belongs to a row that was updated in
     * the source.
     */
    public static String describeRow(SQLException e, Mode mode) {
        return mode == Mode.APPEND && is(e, UNIQUE_VIOLATION)
                ? describe(e) + " To load rows that were updated, use mode upsert with a key."
                : describe(e);
    }

    public static Optional<ServerErrorMessage> fromServer(SQLException e) {
        return Causes.find(e, PSQLException.class).map(PSQLException::getServerErrorMessage);
    }

    private static Optional<LoadException> asRetryable(SQLException e) {
        // 25006 means that a failover has left the connection on a standby. 55000 without a server message comes from
        // the driver, for a closed connection.
        if (is(e, "08", "57P", "25006")
                || Causes.has(e, IOException.class)
                || (is(e, "55000") && fromServer(e).isEmpty())) {
            return Optional.of(new LoadException(
                    ErrorCode.CONNECTION_FAILED, "The connection to PostgreSQL failed: " + describe(e), e));
        }
        if (is(e, "40", "53", "57014", "58", LOCK_NOT_AVAILABLE)) {
            return Optional.of(new LoadException(ErrorCode.TARGET_BUSY, "PostgreSQL says: " + describe(e), e));
        }
        return Optional.empty();
    }

    private static String sentence(String text) {
        String line = StringUtils.abbreviate(text.strip().replaceAll("\\s*\\n\\s*", " "), "…", 400);
        return line.endsWith(".") ? line : line + ".";
    }
}
