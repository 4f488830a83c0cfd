package io.dbload.job.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Running;
import io.dbload.job.testing.Servers;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Faults of a whole source server, each on a server of its own. */
@Tag("slow")
class SourceServerTest extends ChangeTest {
    @Override
    Database newSource() {
        Database own = new Database(Servers.ownPostgres("wal_level = logical"));
        own.execute("CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 1)");
        return own;
    }

    @Test
    void aServerWhoseSettingsWouldNotDoIsRefusedWithTheStatementToRun() throws Exception {
        source.execute("ALTER SYSTEM SET wal_level = replica");
        source.server().control("restart");
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, mirror())).contains("ALTER SYSTEM SET wal_level = logical");

        source.execute("ALTER SYSTEM SET wal_level = logical");
        source.execute("ALTER SYSTEM SET synchronous_standby_names = '*'");
        source.server().control("restart");
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, mirror())).contains("synchronous_standby_names");
    }

    @Test
    void anInvalidatedSlotStallsAndANewTokenCopiesAgain() {
        load(mirror());
        source.execute("ALTER SYSTEM SET max_slot_wal_keep_size = 0");
        source.execute("SELECT pg_reload_conf()");
        await().until(() -> {
            source.execute("UPDATE t SET n = n + 1; SELECT pg_switch_wal()");
            source.execute("CHECKPOINT");
            return source.one("SELECT wal_status FROM pg_replication_slots").equals("lost");
        });

        assertThat(fail(ErrorCode.POSITION_LOST, mirror())).contains("has invalidated the slot");
        sync(mirror());
        assertMirrored("t");
    }

    @Test
    void aPromotedServerGoesOnIfItHasAllThatTheTargetHasAndStallsIfNot() throws Exception {
        load(mirror());
        source.execute("UPDATE t SET n = 2");
        promote();
        source.execute("INSERT INTO t VALUES (2, 2)");
        assertFollows(mirror(), "t");

        // A standby that is behind has the slot too, and soon has a log as long as the one that was read.
        Path data = source.server().data();
        source.server().control("stop");
        shell("cp", "-a", data.toString(), data + ".standby");
        source.server().control("start");
        source.execute("INSERT INTO t VALUES (3, 3)");
        assertFollows(mirror(), "t");
        source.server().control("stop");
        shell("rm", "-r", data.toString());
        shell("mv", data + ".standby", data.toString());
        source.server().control("start");
        promote();
        source.execute("INSERT INTO t SELECT generate_series(10, 10000)");

        assertThat(fail(ErrorCode.POSITION_LOST, mirror())).contains("failover");
        sync(mirror());
        assertMirrored("t");
    }

    @Test
    void aContinuousLoadDoesNotHoldUpAShutdownAndGoesOnAfterIt() throws Exception {
        try (Running running = start(mirror().spec("continuous: {interval: 3s}, retry: {backoff: 100ms}"))
                .untilCaughtUp()) {
            source.execute("UPDATE t SET n = 2");
            source.server().control("restart", "--mode=fast", "--timeout=20");
            source.execute("INSERT INTO t VALUES (2, 2)");

            running.until(() -> assertMirrored("t"));
            assertThat(running.output()).contains("Retry 1 follows").doesNotContain("copied again");
        }
    }

    private void promote() throws Exception {
        String timeline = "SELECT substr(pg_walfile_name(pg_current_wal_lsn()), 1, 8)";
        String before = source.one(timeline);
        source.server().control("stop");
        Files.setAttribute(
                Files.createFile(source.server().data().resolve("standby.signal")),
                "unix:uid",
                Files.getAttribute(source.server().data(), "unix:uid"));
        source.server().control("start");
        source.server().control("promote");
        assertThat(source.one(timeline)).isGreaterThan(before);
    }

    private static void shell(String... command) throws Exception {
        assertThat(new ProcessBuilder(command).start().waitFor()).isZero();
    }
}
