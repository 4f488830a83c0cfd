package io.dbload.job.connector.postgres.copy;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.schema.PostgresSchema;
import io.dbload.job.spi.schema.DatabaseCopy;
import io.dbload.job.spi.schema.Omission;
import io.dbload.job.spi.schema.QualifiedName;
import java.sql.SQLException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.ServerErrorMessage;

/** Runs the statements that define a copy. One that the target cannot take is left out and reported, as when it calls a function that is not there, or indexes values that are too long. */
record Definitions(DatabaseCopy copy, CopyNames names, Set<String> knownTypes) {

    Definitions(DatabaseCopy copy, CopyNames names) {
        this(copy, names, ConcurrentHashMap.newKeySet());
    }

    boolean hasType(Session db, String type) throws SQLException {
        if (!knownTypes.contains(type) && PostgresSchema.isKnownType(db, type)) {
            knownTypes.add(type);
        }
        return knownTypes.contains(type);
    }

    /** Returns whether the server took the statement. */
    boolean add(Session db, String sql, String kind, String name, QualifiedName owner) throws SQLException {
        Optional<String> refusal = refusal(db, sql);
        refusal.ifPresent(reason -> copy.omit(Omission.of(kind, name, owner, reason)));
        return refusal.isEmpty();
    }

    /**
     * As {@link #add}, for a check or a foreign key. Rows that break it are kept, as they are in the source, and it then applies only to new ones.
     *
     * @param proven whether the source guarantees that no row breaks it
     */
    boolean addConstraint(Session db, String sql, String kind, String name, QualifiedName owner, boolean proven)
            throws SQLException {
        try {
            return add(db, sql, kind, name, owner);
        } catch (SQLException e) {
            if (proven || !SqlErrors.is(e, SqlErrors.FOREIGN_KEY_VIOLATION, SqlErrors.CHECK_VIOLATION)) {
                throw e;
            }
            copy.omit(Omission.of("validation of " + kind, name, owner, "some rows break it, so it is NOT VALID"));
            return add(db, sql + " NOT VALID", kind, name, owner);
        }
    }

    /**
     * Returns why the server refuses a definition, as a clause.
     *
     * @throws SQLException for a failure of any other kind, such as a missing privilege
     */
    static Optional<String> refusal(Session db, String sql) throws SQLException {
        Optional<SQLException> failure = db.withSavepoint(() -> db.execute(sql));
        if (failure.isPresent()
                && (!SqlErrors.is(failure.get(), "42", "0A", "3F", "22", "2BP01", "54000")
                        || SqlErrors.is(failure.get(), "42501"))) {
            throw failure.get();
        }
        return failure.flatMap(SqlErrors::fromServer).map(ServerErrorMessage::getMessage);
    }

    /** @param object what follows COMMENT ON */
    static void comment(Session db, String object, @Nullable String comment) throws SQLException {
        if (comment != null) {
            db.execute("COMMENT ON " + object + " IS "
                    + db.text("SELECT quote_literal(?::text)", comment).orElseThrow());
        }
    }
}
