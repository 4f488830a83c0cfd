package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Loads by a role that is no superuser. */
class RightsTest extends LoadTest {
    @BeforeEach
    void plainRole() {
        connectBy(db.createRole());
        db.execute("CREATE TABLE t (id int PRIMARY KEY, name text); INSERT INTO t VALUES (100, 'old')");
    }

    /** Runs each GRANT that the errors ask for, until the load passes. */
    private List<String> grantsFor(Manifest manifest) {
        List<String> grants = new ArrayList<>();
        for (Outcome outcome = run(manifest); outcome.exitCode() != 0; outcome = run(manifest)) {
            List<String> asked = Pattern.compile("Run: (GRANT .*?) TO ")
                    .matcher(outcome.assertFailed(ErrorCode.PERMISSION_DENIED))
                    .results()
                    .map(match -> match.group(1))
                    .toList();
            assertThat(asked).isNotEmpty().noneMatch(grants::contains);
            grants.addAll(asked);
            asked.forEach(grant -> db.execute(grant + " TO $role"));
        }
        return grants;
    }

    @Test
    void deleteServesWhereTheRoleMayNotTruncate() {
        assertThat(grantsFor(ids(1, 3).target("mode: overwrite"))).containsExactly("GRANT INSERT, DELETE ON public.t");
        db.assertIdsOnce("t", 3);
    }

    @Test
    void aRoleThatMayNotCreateIsToldBeforeSparkStarts() {
        db.execute(
                "GRANT ALL ON t TO $role; REVOKE CREATE ON SCHEMA public FROM $role; CREATE SCHEMA etl AUTHORIZATION $role");

        Outcome outcome = run(ids(1, 3));
        assertThat(outcome.assertFailed(ErrorCode.PERMISSION_DENIED))
                .contains("GRANT CREATE ON SCHEMA public TO " + db.role(), "controlSchema");
        assertThat(outcome.run().attempt()).isZero();

        load(ids(1, 3).target("mode: overwrite").postgres("controlSchema: etl"));
        db.assertIdsOnce("t", 3);
    }

    @Test
    void everyMissingRightComesWithItsGrant() {
        db.execute("CREATE SCHEMA locked; CREATE TABLE locked.s (id serial PRIMARY KEY, name text)");
        String role = secret.get("uri");
        connectBy(db.uri());
        load(ids(1, 1).named("admin").postgres("table: locked.other").target("rejects: {maxRows: 1}"));
        connectBy(role);

        assertThat(grantsFor(ids(1, 3)
                        .target("mode: upsert, key: [id], rejects: {maxRows: 1}")
                        .postgres("table: locked.s")))
                .contains(
                        "GRANT USAGE ON SCHEMA locked",
                        "GRANT SELECT, INSERT, UPDATE ON locked._dbload_ledger, locked._dbload_runs",
                        "GRANT SELECT, INSERT ON locked._dbload_rejects",
                        "GRANT INSERT, SELECT, UPDATE ON locked.s",
                        "GRANT SELECT, UPDATE ON SEQUENCE locked.s_id_seq");
        db.assertIdsOnce("locked.s", 3);
    }

    @Test
    void rowSecurityIsEnforcedAndCopyFallsBack() {
        db.execute(
                "GRANT ALL ON t TO $role; ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY small ON t USING (id < 5)");

        Outcome outcome = load(ids(1, 3).postgres("method: copy"));
        assertThat(outcome.target().method()).isEqualTo(Method.JDBC);
        assertThat(outcome.run().attempt()).isEqualTo(2);

        assertThat(fail(ErrorCode.COPY_REFUSED, csv("id\n4").postgres("method: copy, fallback: false")))
                .contains("row-level security");
        assertThat(fail(ErrorCode.BAD_ROW, csv("id\n4\n5"))).contains("line 3", "row-level security policy");

        load(csv("id\n4").target("mode: overwrite"));
        assertThat(db.rows("SELECT id FROM t ORDER BY id"))
                .as("the row that the policy hides stays")
                .containsExactly("4", "100");
    }

    @Test
    void aLargeLoadIntoSuchATableIsPlannedAsJdbcAtOnce() {
        db.execute(
                "GRANT ALL ON t TO $role; ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY open ON t USING (true)");

        Outcome outcome = load(ids(1, 3).source("estimatedRows: 5000000"));

        assertThat(outcome.run().attempt()).isEqualTo(1);
        assertThat(outcome.status().plan().reasons())
                .contains("jdbc, because COPY cannot be used for the table: row-level security applies.");
    }

    @Test
    void anUpdatableViewIsLoadedWithinItsCheck() {
        db.execute("CREATE VIEW v AS SELECT * FROM t WHERE id < 5 WITH CHECK OPTION; GRANT ALL ON v TO $role");

        assertThat(load(ids(1, 2).postgres("table: v, method: copy")).target().method())
                .isEqualTo(Method.JDBC);
        load(csv("id,name\n2,new\n3,new").target("mode: upsert, key: [id]").postgres("table: v"));
        assertThat(db.rows("TABLE v ORDER BY id")).containsExactly("1|row 1", "2|new", "3|new");

        assertThat(fail(ErrorCode.BAD_ROW, csv("id\n5").postgres("table: v"))).contains("check option");
        load(csv("id\n4").target("mode: overwrite").postgres("table: v"));
        assertThat(db.rows("SELECT id FROM t ORDER BY id")).containsExactly("4", "100");
    }

    @Test
    void writersStayWithinTheRolesConnections() {
        db.execute("ALTER ROLE $role CONNECTION LIMIT 8");

        Plan plan = load(ids(8, 5).source("estimatedRows: 5000000").postgres("table: u"))
                .status()
                .plan();

        assertThat(plan.targets().get(0).partitions()).isBetween(1, 2);
        db.assertIdsOnce("u", 40);
    }

    @Test
    void aRolesTimeoutsDoNotCutALoadShort() {
        db.execute("""
                ALTER ROLE $role SET statement_timeout = '1s'; ALTER ROLE $role SET default_transaction_isolation = serializable; GRANT ALL ON t TO $role;
                CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(1.2); RETURN NULL; END';
                CREATE TRIGGER slow AFTER INSERT ON t EXECUTE FUNCTION slow()""");

        load(ids(1, 3).target("mode: overwrite"));

        db.assertIdsOnce("t", 3);
    }

    @Test
    void aPublicationOfAllTablesGetsTheRowsUnderTheTablesOwnName() {
        connectBy(db.uri());
        db.execute("CREATE PUBLICATION everything FOR ALL TABLES");
        db.execute("SELECT pg_create_logical_replication_slot('" + db.name() + "', 'pgoutput')");
        try {
            Manifest manifest =
                    ids(2, 3).target("key: [id], rejects: {maxRows: 1}").postgres("table: u, partitions: 2");
            load(manifest);
            load(manifest.target("mode: overwrite"));
            load(manifest.target("mode: upsert"));
            load(ids(2, 3).postgres("atomic: false"));

            assertThat(db.rows("""
                    SELECT DISTINCT split_part(encode(substr(data, 6), 'escape'), '\\000', 2)
                    FROM pg_logical_slot_get_binary_changes(current_database(), NULL, NULL, 'proto_version', '1', 'publication_names', 'everything')
                    WHERE get_byte(data, 0) = ascii('R')"""))
                    .containsExactlyInAnyOrder("t", "u", "_dbload_ledger", "_dbload_runs", "_dbload_parts");
            db.assertIdsOnce("u", 6);
        } finally {
            db.execute("SELECT pg_drop_replication_slot('" + db.name() + "')");
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"mode: overwrite", "mode: upsert, key: [id]", "mode: upsert, key: [id], deleteWhen: id > 0"})
    void aPolicyThatQuietlyKeepsOldRowsFailsTheLoad(String mode) {
        db.execute("""
        GRANT ALL ON t TO $role; ALTER TABLE t DROP CONSTRAINT t_pkey, ENABLE ROW LEVEL SECURITY;
        CREATE POLICY reads ON t FOR SELECT USING (true); CREATE POLICY inserts ON t FOR INSERT WITH CHECK (true)""");

        assertThat(fail(ErrorCode.TARGET_REFUSED, csv("id,name\n100,new").target(mode)))
                .contains("skips rows");
    }

    @Test
    void theRightsOnTheTableAndOnItsSchemaAreAskedForTogether() {
        db.execute("REVOKE CREATE ON SCHEMA public FROM $role");

        assertThat(fail(ErrorCode.PERMISSION_DENIED, ids(1, 3)))
                .contains("GRANT INSERT ON public.t", "GRANT CREATE ON SCHEMA public");
    }

    @Test
    void aNewColumnNeedsTheOwner() {
        db.execute("GRANT ALL ON t TO $role");

        assertThat(fail(ErrorCode.PERMISSION_DENIED, csv("id,added\n1,x").target("schemaPolicy: evolve")))
                .contains("Only its owner");
    }
}
