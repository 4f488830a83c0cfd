package io.dbload.job.connector.postgres.connect;

import java.sql.SQLException;

/**
 * PostgreSQL's setting for applying another server's changes, under which no ordinary trigger fires and no foreign key
 * acts. The source has already run its own, and their effects are among its changes.
 */
public final class ReplicaRole {
    private static final String SET = "SET LOCAL session_replication_role = replica";

    private ReplicaRole() {}

    public static boolean isAllowed(Session db) throws SQLException {
        try {
            db.rehearse(() -> db.execute(SET));
            return true;
        } catch (SQLException e) {
            if (SqlErrors.is(e, "42501")) {
                return false;
            }
            throw e;
        }
    }

    /** Runs an action in an open transaction. If it fails, the setting ends with the rollback. */
    public static void run(Session db, Session.Action action) throws SQLException {
        db.execute(SET);
        action.run();
        db.execute("SET LOCAL session_replication_role TO DEFAULT");
    }

    /** Returns the statement that allows the setting, from PostgreSQL 15 on. */
    public static String grant(Session db) throws SQLException {
        return "GRANT SET ON PARAMETER session_replication_role TO "
                + db.text("SELECT quote_ident(current_user)").orElseThrow();
    }
}
