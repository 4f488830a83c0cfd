package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.spec.Method;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PostgresProxy;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class FallbackTest extends ClusterTest {
    private static final String SECURED = """
            CREATE TABLE t (id int, name text); GRANT ALL ON t TO $role;
            ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY positive ON t USING (id > 0)""";

    @Test
    void rowSecurityRefusesCopy() {
        connectBy(db.createRole());
        db.execute(SECURED);
        Manifest manifest = ids(2, 250).postgres("method: copy");

        assertFallsBack(manifest, "row-level security");

        db.assertIdsOnce("t", 500);
        assertSameOnCommandLine(manifest, SECURED, "TABLE t ORDER BY id");

        cluster.apply(manifest.postgres("batchSize: 9").json());
        await().atMost(PATIENCE)
                .until(() -> resource().annotation(DbLoad.FALLBACK_ANNOTATION).isEmpty());
    }

    @Test
    void aProxyRefusesCopyAfterSomePartitionsHaveCommitted() {
        AtomicInteger copies = new AtomicInteger();
        Callable<Integer> committed = () -> db.stagingTables().stream()
                .filter(table -> table.endsWith("_parts"))
                .mapToInt(table -> db.rows("TABLE " + table).size())
                .sum();
        try (PostgresProxy proxy = new PostgresProxy(db, (sql, earlier) -> {
            if (!sql.startsWith("COPY") || copies.incrementAndGet() <= 3) {
                return PostgresProxy.Fate.PASS;
            }
            await().atMost(PATIENCE).until(committed, parts -> parts == 3);
            return PostgresProxy.Fate.REFUSE;
        })) {
            connectBy(proxy.uri());

            assertFallsBack(
                    ids(8, 1000).postgres("method: copy, partitions: 8").spec("spark: {executors: 2}"),
                    "this proxy does not pass COPY");
        }

        db.assertIdsOnce("t", 8000);
        assertThat(db.stagingTables()).isEmpty();
    }

    private void assertFallsBack(Manifest manifest, String cause) {
        DbLoadStatus status = load(manifest);

        DbLoad resource = resource();
        assertThat(resource.annotation(DbLoad.FALLBACK_ANNOTATION))
                .get()
                .asString()
                .contains("\"t\"");
        assertThat(events())
                .filteredOn(event -> event.startsWith("Fallback: "))
                .singleElement()
                .asString()
                .contains(cause);
        assertThat(resource.getMetadata().getGeneration()).isEqualTo(1);
        assertThat(Json.tree(resource.getSpec())).isEqualTo(manifest.tree().get("spec"));
        assertThat(status.run().attempt()).isEqualTo(2);
        assertThat(status.run().targets().get(0).method()).isEqualTo(Method.JDBC);
    }
}
