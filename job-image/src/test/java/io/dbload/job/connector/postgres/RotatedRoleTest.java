package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import org.junit.jupiter.api.Test;

/** Runs may sign in as different members of one group role. */
class RotatedRoleTest extends LoadTest {

    private void signInAsNewMember(String suffix) {
        db.execute("CREATE ROLE $role_%s LOGIN PASSWORD 'plain-secret' IN ROLE $role, $role_staff".formatted(suffix));
        connectBy("postgresql://%s_%s:plain-secret@%s:%d/%s"
                .formatted(db.role(), suffix, db.server().host(), db.server().port(), db.name()));
    }

    @Test
    void theLedgerOutlivesTheUserThatMadeIt() {
        db.createRole();
        db.execute("CREATE ROLE $role_staff; CREATE TABLE t (id int); GRANT ALL ON t TO $role");
        Manifest manifest = csv("id\n1\nbad").target("rejects: {maxRows: 1}").postgres("atomic: false");
        signInAsNewMember("first");
        load(manifest, "--run-id", "1");
        db.execute("DROP OWNED BY $role_first; DROP ROLE $role_first");

        signInAsNewMember("second");
        run(manifest, "--run-id", "1").assertIs(Phase.SKIPPED);
        csv("id\n2\nworse");
        load(manifest, "--run-id", "2");

        db.assertIdsOnce("t", 2);
        assertThat(db.rows("TABLE _dbload_rejects")).hasSize(2);
        assertThat(db.one("SELECT has_table_privilege('$role_staff', '_dbload_rejects', 'SELECT')"))
                .as("a group that has nothing to do with the table")
                .isEqualTo("f");
    }

    @Test
    void controlTablesOfALaterReleaseAreRefused() {
        Manifest manifest = csv("id\n1").source("incremental: {column: id}");
        load(manifest);

        db.execute("COMMENT ON TABLE _dbload_ledger IS 'dbload format 2'");
        assertThat(fail(ErrorCode.TARGET_REFUSED, manifest)).contains("later release");
        db.execute(
                "COMMENT ON TABLE _dbload_ledger IS NULL; UPDATE _dbload_runs SET memory = memory || '{\"format\": 3}'");
        assertThat(fail(ErrorCode.TARGET_REFUSED, manifest)).contains("later release");
    }

    @Test
    void aControlSchemaAndPartitionsOutliveTheUserThatMadeThem() {
        db.createRole();
        db.execute("""
                CREATE ROLE $role_staff; GRANT CREATE ON DATABASE %s TO $role;
                CREATE TABLE t (id int) PARTITION BY LIST (id); ALTER TABLE t OWNER TO $role""".formatted(db.name()));
        Manifest manifest = csv("id\n1").target("schemaPolicy: evolve").postgres("controlSchema: etl, partitionBy: id");
        signInAsNewMember("first");
        load(manifest);
        db.execute("DROP OWNED BY $role_first; DROP ROLE $role_first");

        signInAsNewMember("second");
        csv("id,added\n2,x");
        load(manifest);

        db.assertIdsOnce("t", 2);
        assertThat(db.rows("TABLE etl._dbload_runs")).hasSize(2);
    }
}
