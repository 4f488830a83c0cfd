package io.dbload.job.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PostgresProxy;
import java.net.URI;
import java.sql.Connection;
import java.sql.DriverManager;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a load asks of its source, what it leaves there, and what it does when its slot cannot go on. */
@Tag("slow")
class SlotTest extends ChangeTest {
    private static final String TABLE = "CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 1)";

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            CREATE TABLE bad (n int)                                                  | ALTER TABLE bad ADD PRIMARY KEY
            CREATE TABLE bad (n int PRIMARY KEY); ALTER TABLE bad REPLICA IDENTITY NOTHING | ALTER TABLE bad REPLICA IDENTITY DEFAULT
            CREATE TABLE bad (n int PRIMARY KEY DEFERRABLE)                           | primary key of bad is deferrable
            CREATE UNLOGGED TABLE bad (n int PRIMARY KEY)                             | ALTER TABLE bad SET LOGGED
            CREATE TABLE bad (n int) PARTITION BY LIST (n)                            | ALTER TABLE bad ADD PRIMARY KEY
            """)
    void aTableThatTheLogCannotFollowIsRefusedBeforeAnythingIsPublished(String table, String advice) {
        source.execute(TABLE + ";" + table);

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, mirror())).contains(advice);
        assertThat(source.rows("SELECT FROM pg_publication")).isEmpty();
        assertThat(slots()).isEmpty();
    }

    @Test
    void theStatementsThatARefusalGivesAreAllThatAPlainRoleNeeds() {
        source.execute(TABLE);
        secrets.put("shop", Map.of("uri", source.createRole()));
        int refusals = 0;
        for (Outcome outcome = run(mirror()); outcome.exitCode() != 0; outcome = run(mirror())) {
            String message = outcome.run().error().message();
            assertThat(message).containsPattern("(Run|superuser): ");
            source.execute(message.replaceFirst("(?s).*(Run|superuser): ", ""));
            assertThat(++refusals).isLessThan(4);
        }
        source.execute("UPDATE t SET n = 2");

        assertFollows(mirror(), "t");
        assertThat(refusals).isEqualTo(3);
        assertThat(source.one("SELECT puballtables FROM pg_publication")).isEqualTo("f");
    }

    @Test
    void aPlanWarnsOfUnlimitedWalAndChangesNothing() {
        source.execute(TABLE);
        Outcome plan = cli("plan", save(log()).toString());

        assertThat(plan.exitCode()).as(plan.err()).isZero();
        assertThat(plan.out() + plan.err()).contains("max_slot_wal_keep_size is unlimited");
        assertThat(slots()).isEmpty();
        assertThat(published()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            SELECT pg_drop_replication_slot('$slot')                                                                      | was dropped
            SELECT pg_drop_replication_slot('$slot'), pg_create_logical_replication_slot('$slot', 'pgoutput')             | past the target's
            SELECT pg_replication_slot_advance('$slot', pg_current_wal_lsn())                                             | past the target's
            DROP PUBLICATION $slot; CREATE PUBLICATION $slot FOR TABLE t                                                  | publication
            """)
    void aSlotThatCannotGoOnStallsAMirrorUntilANewToken(String damage, String reason) {
        source.execute(TABLE);
        load(mirror());
        source.execute("UPDATE t SET n = 2");
        String sql = damage.replace("$slot", slot());
        await().ignoreExceptions().untilAsserted(() -> source.execute(sql));

        assertThat(fail(ErrorCode.POSITION_LOST, mirror(), "--run-id", "stalls"))
                .contains(reason, "dbload.io/run");
        fail(ErrorCode.POSITION_LOST, mirror(), "--run-id", "stalls");
        assertThat(db.one("SELECT n FROM t")).isEqualTo("1");

        load(mirror(), "--run-id", "consents");
        source.execute("INSERT INTO t VALUES (2, 2)");
        assertFollows(mirror(), "t");
        assertThat(source.one("SELECT failover FROM pg_replication_slots WHERE database = current_database()"))
                .isEqualTo("t");
    }

    @Test
    void anotherDatabaseInTheSecretDoesNotReplaceTheMirror() {
        source.execute(TABLE);
        load(mirror());
        Database other = new Database(server());
        other.execute("CREATE TABLE t (id int PRIMARY KEY, n int)");
        secrets.put("shop", Map.of("uri", other.uri()));

        assertThat(fail(ErrorCode.POSITION_LOST, mirror())).contains("another database");
        assertMirrored("t");
        other.drop();
    }

    @Test
    void afterACleanupAMirrorCopiesAgainAndALogStalls() {
        source.execute(TABLE);
        Manifest mirror = mirror().named("mirror").postgres("table: 'mirror_${table}'");
        load(mirror);
        load(log());
        List<String> both = slots();

        Outcome cleanup = cli("cleanup", save(mirror).toString());
        assertThat(cleanup.out())
                .as(cleanup.err())
                .contains("Dropped the replication slot dbload_mirror_", "Dropped the publication");
        assertThat(both).hasSize(2).contains(slot());
        cli("cleanup", save(log()).toString());
        assertThat(slots()).isEmpty();
        assertThat(published()).isEmpty();

        source.execute("UPDATE t SET n = 2");
        load(mirror);
        assertThat(db.one("SELECT n FROM mirror_t")).isEqualTo("2");
        for (int token = 0; token < 2; token++) {
            assertThat(fail(ErrorCode.POSITION_LOST, log())).contains("would have a gap");
        }
    }

    @Test
    void aLoadOfTheSameNameIntoACopyOfTheTargetLeavesTheOriginalsSlotAlone() {
        source.execute(TABLE);
        load(mirror());
        String original = slot();
        Database first = db;
        Database clone = new Database(server(), "TEMPLATE " + db.name());
        source.execute("UPDATE t SET n = 2");
        load(mirror());

        use(clone);
        assertThat(fail(ErrorCode.POSITION_LOST, mirror())).contains("past the target's");
        cli("cleanup", save(mirror()).toString());
        assertThat(slots()).containsExactly(original);

        use(first);
        source.execute("UPDATE t SET n = 3");
        assertFollows(mirror(), "t");
        clone.drop();
    }

    @Test
    void theSlotWaitsForATargetThatIsBehind() {
        source.execute(TABLE);
        Manifest manifest = log().spec(
                        "targets: [{mode: append, sqlite: {path: out/t.sqlite, table: t}}, {mode: append, postgres: {secret: db, table: t}}]");
        load(manifest);
        source.execute("INSERT INTO t VALUES (2, 2)");
        String behind = source.one("SELECT pg_current_wal_lsn()");
        try (PostgresProxy proxy = new PostgresProxy(
                db,
                (sql, earlier) -> PostgresProxy.publishes(sql, earlier)
                        ? PostgresProxy.Fate.CUT_BEFORE
                        : PostgresProxy.Fate.PASS)) {
            connectBy(proxy.uri());
            assertThat(fail(ErrorCode.CONNECTION_FAILED, manifest)).contains("has already published");
        }
        assertThat(isConfirmed(behind)).isFalse();

        connectBy(db.uri());
        source.execute("INSERT INTO t VALUES (3, 3)");
        load(manifest);

        assertThat(isConfirmed(behind)).isTrue();
        db.assertIdsOnce("t", 3);
        assertThat(sqlite(out().resolve("t.sqlite"), "SELECT id FROM t ORDER BY 1"))
                .containsExactly("1", "2", "3");
    }

    @Test
    void aKillBetweenTheCommitAndTheConfirmationDoublesNothing() throws Exception {
        source.execute(TABLE);
        load(log());
        source.execute("INSERT INTO t VALUES (2, 2)");
        String end = source.one("SELECT pg_current_wal_lsn()");
        CompletableFuture<Process> process = new CompletableFuture<>();
        try (PostgresProxy proxy = new PostgresProxy(db, (sql, earlier) -> {
            if (PostgresProxy.publishes(sql, earlier)) {
                process.get().destroyForcibly().waitFor();
                return PostgresProxy.Fate.CUT_AFTER;
            }
            return PostgresProxy.Fate.PASS;
        })) {
            connectBy(proxy.uri());
            process.complete(spawn(log(), "killed"));
            process.get().waitFor();
            await().untilAsserted(() -> db.assertIdsOnce("t", 2));
        }
        assertThat(isConfirmed(end)).isFalse();

        connectBy(db.uri());
        source.execute("INSERT INTO t VALUES (3, 3)");
        load(log());
        db.assertIdsOnce("t", 3);
    }

    @Test
    void writesDuringAFirstCopyThatIsCutAndRepeatedArriveOnce() {
        source.execute(TABLE);
        AtomicInteger commits = new AtomicInteger();
        try (PostgresProxy proxy = new PostgresProxy(db, (sql, earlier) -> {
            if (sql.startsWith("COPY") || (sql.contains("unnest") && sql.startsWith("INSERT"))) {
                source.execute("INSERT INTO t SELECT max(id) + 1 FROM t");
            }
            return PostgresProxy.publishes(sql, earlier) && commits.incrementAndGet() == 1
                    ? PostgresProxy.Fate.CUT_BEFORE
                    : PostgresProxy.Fate.PASS;
        })) {
            connectBy(proxy.uri());
            load(log().retrying());
        }
        connectBy(db.uri());
        load(log());

        assertThat(db.rows("SELECT _op, id FROM t ORDER BY id")).containsExactly("copy|1", "copy|2", "insert|3");
        assertThat(slots()).hasSize(1);
    }

    @Test
    void theTransactionThatASlotWaitsForIsNamed() throws Exception {
        source.execute(TABLE);
        try (Connection open = source.connect()) {
            Database.execute(open, "SET application_name = forgotten; BEGIN; INSERT INTO t VALUES (2, 2)");
            String pid = Database.rows(open, "SELECT pg_backend_pid()").get(0);

            assertThat(fail(ErrorCode.SOURCE_BUSY, mirror())).contains("process " + pid, "\"forgotten\"");
            assertThat(slots()).isEmpty();
        }
    }

    @Test
    void ourOwnReaderIsEndedAndAnotherIsNamed() throws Exception {
        source.execute(TABLE);
        load(mirror());
        source.execute("UPDATE t SET n = 2");
        try (Connection unused = readSlot("somebody")) {
            assertThat(fail(ErrorCode.SOURCE_BUSY, mirror())).contains("\"somebody\"", "pg_terminate_backend");
        }
        try (Connection unused = readSlot(slot())) {
            assertFollows(mirror(), "t");
        }
    }

    private Connection readSlot(String application) throws Exception {
        await().until(() -> source.one("SELECT active FROM pg_replication_slots WHERE database = current_database()")
                .equals("f"));
        URI uri = URI.create(source.uri());
        Connection connection = DriverManager.getConnection(
                "jdbc:postgresql://%s:%d%s?replication=database&assumeMinServerVersion=12&preferQueryMode=simple&ApplicationName=%s"
                        .formatted(uri.getHost(), uri.getPort(), uri.getPath(), application),
                "postgres",
                uri.getUserInfo().split(":", 2)[1]);
        connection
                .unwrap(org.postgresql.PGConnection.class)
                .getReplicationAPI()
                .replicationStream()
                .logical()
                .withSlotName(slot())
                .withSlotOption("proto_version", 1)
                .withSlotOption("publication_names", slot())
                .withAutomaticFlush(false)
                .start();
        return connection;
    }

    @Test
    void aLoadThatHasMovedToAnotherTargetNamesTheSlotThatItHasLeft() {
        source.execute("CREATE TABLE moved (id int PRIMARY KEY)");
        Manifest manifest = mirror().source("jdbc: {secret: shop, tables: {include: [moved]}}");
        load(manifest);
        String left = slot();
        assertThat(sync(manifest.spec("targets: [{mode: upsert, sqlite: {path: out/x.sqlite, table: '${table}'}}]")))
                .anyMatch(warning -> warning.contains("--slot " + left));
    }
}
