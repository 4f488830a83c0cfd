package io.dbload.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PostgresProxy;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Semaphore;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.extension.TestExecutionExceptionHandler;
import org.junit.jupiter.api.io.TempDir;

/** A test that applies DbLoads to the real cluster, where the operator runs as a pod under its own RBAC. */
@Tag("cluster")
@Timeout(600)
abstract class ClusterTest {
    static final Duration PATIENCE = Duration.ofMinutes(3);

    final Cluster cluster = Cluster.get();
    final Database db = new Database(Servers.postgres());

    /** Of the DbLoad and of its Secret. */
    final String name = db.name();

    @TempDir
    Path folder;

    @RegisterExtension
    final TestExecutionExceptionHandler explain = (context, failure) -> {
        System.err.println(cluster.tryKubectl("", "describe", "dbloads").output());
        System.err.println(cluster.tryKubectl("", "get", "pods").output());
        System.err.println(cluster.tryKubectl(
                        "", "logs", "--selector=dbload.io/role", "--prefix", "--tail=40", "--max-log-requests=20")
                .output());
        System.err.println(operatorLog());
        throw failure;
    };

    @BeforeEach
    void createSecret() {
        connectBy(db.uri());
    }

    @AfterEach
    void deleteLoads() {
        cluster.kubectl("delete", "dbloads", "--all");
    }

    void connectBy(String uri) {
        cluster.apply(Manifest.secret(name, Map.of("uri", uri)));
    }

    Manifest from(String path) {
        return Manifest.from(path)
                .named(name)
                .postgres("secret: " + name)
                .spec(Servers.s3().spec());
    }

    /** CSV files in S3, whose ids run from 1. */
    Manifest ids(int files, int rowsEach) {
        return from(Servers.s3().upload(TestData.ids(folder.resolve("ids"), files, rowsEach), name));
    }

    /** COPY is refused under row-level security. */
    Manifest needingAFallback(Manifest manifest) {
        connectBy(db.createRole());
        db.execute(
                "CREATE TABLE t (id int, name text); GRANT ALL ON t TO $role; ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (true)");
        return manifest.postgres("method: copy");
    }

    /** Gives a load the metrics of a lag and a slot. ChangesTest has a load that really has them. */
    void pretendToFollowAStream(String load) {
        patchStatus(load, "stream: {upToDateAt: '2026-01-01T00:00:00Z', slot: slot, retainedWalBytes: 1}");
    }

    /** Changes a status behind the operator's back. The fields are YAML. */
    void patchStatus(String load, String fields) {
        cluster.kubectl(
                "patch", "dbload", load, "--subresource=status", "--type=merge", "-p", "status: {" + fields + "}");
    }

    /** A claim with the name of the load, which only one node can mount. */
    void createClaim(Path data) {
        cluster.apply("""
                ---
                {apiVersion: v1, kind: List, items: [
                  {apiVersion: v1, kind: PersistentVolume, metadata: {name: %1$s},
                   spec: {capacity: {storage: 1Gi}, accessModes: [ReadWriteOnce], hostPath: {path: "%2$s"}}},
                  {apiVersion: v1, kind: PersistentVolumeClaim, metadata: {name: %1$s},
                   spec: {storageClassName: "", volumeName: %1$s, accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}]}
                """.formatted(name, cluster.shareWithNode(data)));
    }

    DbLoad resource() {
        return resource(name);
    }

    DbLoad resource(String load) {
        return Json.read(cluster.kubectl("get", "dbload", load, "-o", "json"), DbLoad.class);
    }

    DbLoadStatus until(Predicate<DbLoadStatus> condition) {
        return until(name, condition);
    }

    DbLoadStatus untilReason(String reason) {
        return until(status ->
                status.ready().filter(ready -> ready.reason().equals(reason)).isPresent());
    }

    static String message(DbLoadStatus status) {
        return status.ready().map(Condition::message).orElse("");
    }

    DbLoadStatus until(String load, Predicate<DbLoadStatus> condition) {
        return await().atMost(PATIENCE)
                .pollInterval(Duration.ofMillis(500))
                .until(() -> resource(load).getStatus(), condition);
    }

    DbLoadStatus untilFinished(Phase phase) {
        long generation = resource().getMetadata().getGeneration();
        DbLoadStatus status = until(latest -> latest.finished() && latest.observedGeneration() == generation);
        assertThat(status.phase()).as("%s", status.ready()).isEqualTo(phase);
        return status;
    }

    DbLoadStatus load(Manifest manifest) {
        cluster.apply(manifest.json());
        return untilFinished(Phase.SUCCEEDED);
    }

    /** The names of the load's pods. */
    List<String> pods(String role) {
        return cluster.kubectl(
                        "get", "pods", "-o", "name", "--selector=dbload.io/load=" + name + ",dbload.io/role=" + role)
                .lines()
                .toList();
    }

    /** Each as "Reason: message". */
    List<String> events() {
        return cluster.kubectl(
                        "get",
                        "events",
                        "--field-selector=involvedObject.name=" + name,
                        "-o",
                        "jsonpath={range .items[*]}{.reason}: {.message}{'\\n'}{end}")
                .lines()
                .toList();
    }

    String metrics() {
        return cluster.get(Cluster.OPERATOR_NAMESPACE, "deployment/dbload-operator", 8080, "/metrics");
    }

    String operatorLog() {
        return cluster.tryKubectl("", "logs", "--namespace", Cluster.OPERATOR_NAMESPACE, "deployment/dbload-operator")
                .output();
    }

    /** Runs the manifest by ./dbload into a database of its own, and expects the rows that the cluster loaded. */
    void assertSameOnCommandLine(Manifest manifest, String setUp, String query, String... options) {
        Database other = new Database(Servers.postgres());
        String uri = other.createRole();
        other.execute(setUp);
        String documents = String.join(
                "\n---\n",
                manifest.json(),
                Manifest.secret(name, Map.of("uri", uri)),
                Manifest.secret("keys", S3Server.SECRET));
        Path file = TestData.write(folder.resolve("local.yaml"), documents.getBytes(UTF_8));

        Command.run(Stream.concat(
                                Stream.of(Jvm.ROOT.resolve("dbload").toString(), "run", file.toString()),
                                Stream.of(options))
                        .toArray(String[]::new))
                .ok();

        assertThat(other.rows(query)).isNotEmpty().isEqualTo(db.rows(query));
    }

    /** A proxy that lets so many statements that write rows pass, and holds back the others. */
    final class Gate implements AutoCloseable {
        private final Semaphore passes;
        private final PostgresProxy proxy;

        Gate(int passing) {
            passes = new Semaphore(passing);
            proxy = new PostgresProxy(db, (sql, earlier) -> {
                if (sql.startsWith("COPY") || sql.matches("(?s)INSERT.*unnest.*")) {
                    passes.acquire();
                }
                return PostgresProxy.Fate.PASS;
            });
            connectBy(proxy.uri());
        }

        void awaitReached() {
            await().atMost(PATIENCE)
                    .pollInterval(Duration.ofSeconds(1))
                    .failFast(() -> resource().getStatus().finished())
                    .until(this::holdsAStatement);
        }

        boolean holdsAStatement() {
            return passes.availablePermits() == 0 && passes.hasQueuedThreads();
        }

        void pass(int more) {
            passes.release(more);
        }

        void open() {
            pass(1_000_000);
        }

        @Override
        public void close() {
            open();
            proxy.close();
        }
    }
}
