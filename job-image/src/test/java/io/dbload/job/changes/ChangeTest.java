package io.dbload.job.changes;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.job.connector.base.SinkTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Running;
import io.dbload.job.testing.Servers;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A test that captures the changes of the database of the Secret "shop". */
abstract class ChangeTest extends SinkTest {
    /** Text that no compression brings under the size at which PostgreSQL stores a value apart from its row. */
    static final String LARGE = "(SELECT string_agg(md5(n::text || random()), '') FROM generate_series(1, 300) n)";

    Database source;

    Database newSource() {
        return new Database(server());
    }

    @BeforeEach
    void createSource() {
        source = newSource();
        secrets.put("shop", Map.of("uri", source.uri()));
    }

    @AfterEach
    void dropSource() {
        if (Servers.isShared(source.server())) {
            await().ignoreExceptions().untilAsserted(source::drop);
        } else {
            source.server().close();
        }
    }

    /** Mirrors all tables into PostgreSQL. */
    static Manifest mirror() {
        return Manifest.from("none")
                .spec("sources: [{jdbc: {secret: shop, tables: {include: ['*']}}, changes: {}}]")
                .target("mode: upsert")
                .postgres("table: '${table}'");
    }

    /** Logs the changes of the table t into PostgreSQL. */
    static Manifest log() {
        return Manifest.from("none")
                .spec("sources: [{jdbc: {secret: shop, table: t}, changes: {onDelete: keep}}]")
                .target("mode: append");
    }

    static Manifest continuous(Manifest manifest) {
        return manifest.spec("continuous: {interval: 200ms}");
    }

    Running start(Manifest manifest) {
        return new Running(spawn(manifest, "continuous"));
    }

    /** Runs a load that may find nothing new, and returns its warnings. */
    List<String> sync(Manifest manifest, String... options) {
        Outcome outcome = run(manifest, options);
        assertThat(outcome.exitCode()).as(outcome.err()).isZero();
        assertThat(db.stagingTables()).isEmpty();
        return requireNonNullElse(outcome.run().warnings(), List.<String>of()).stream()
                .filter(warning -> !warning.contains("is unlimited"))
                .toList();
    }

    /** Runs the load, and requires that it has applied changes, and has copied nothing again. */
    void assertFollows(Manifest manifest, String... tables) {
        assertThat(sync(manifest)).noneMatch(warning -> warning.contains("copied again"));
        assertMirrored(tables);
    }

    void assertMirrored(String... tables) {
        for (String table : tables) {
            String query = "SELECT to_jsonb(x.*) FROM " + table + " x ORDER BY 1";
            assertThat(db.rows(query)).as(table).isEqualTo(source.rows(query));
        }
    }

    List<String> slots() {
        return source.rows("SELECT slot_name FROM pg_replication_slots WHERE database = current_database()");
    }

    String slot() {
        assertThat(slots()).hasSize(1);
        return slots().get(0);
    }

    List<String> published() {
        return source.rows("SELECT tablename FROM pg_publication_tables ORDER BY 1");
    }

    /** Returns whether the slot has confirmed everything before a position. */
    boolean isConfirmed(String lsn) {
        return source.one("SELECT confirmed_flush_lsn >= '" + lsn
                        + "' FROM pg_replication_slots WHERE database = current_database()")
                .equals("t");
    }

    /** Returns the rows that a log's table t amounts to, by its column id. */
    List<String> replayed(String columns) {
        return db.rows("""
                SELECT %s FROM (
                    SELECT DISTINCT ON (id) * FROM t WHERE (_lsn, _seq) > ALL (SELECT _lsn, _seq FROM t WHERE _op = 'truncate')
                    ORDER BY id, _lsn DESC, _seq DESC) last
                WHERE _op <> 'delete' ORDER BY id""".formatted(columns));
    }
}
