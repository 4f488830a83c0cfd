package io.dbload.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.api.Json;
import io.dbload.api.spec.Method;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetPlan;
import io.dbload.api.status.TargetResult;
import io.dbload.job.testing.AwsS3StandIn;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class LoadingTest extends ClusterTest {
    /** Of every value of every row, in no order. */
    private static final String CHECKSUM =
            "SELECT count(*), sum(('x' || left(md5(t::text), 15))::bit(60)::bigint) FROM ";

    @Test
    void twoMillionRowsGoByCopyThroughExecutors() {
        Path parquet = TestData.parquet(folder.resolve("orders"), """
                SELECT id, int(id % 1000) AS shop, md5(string(id)) AS code, if(id % 7 = 0, NULL, 'note ' || id) AS note,
                  CAST((id % 100000 - 500) * 0.01 AS decimal(12,2)) AS total, id * 0.25D AS weight,
                  timestamp_micros(1700000000000000 + id * 1000001) AS at, id % 3 = 0 AS paid
                FROM range(1, 2000001, 1, 8)""");
        String sameRowsByPostgres = """
                (SELECT id, id % 1000, md5(id::text), CASE WHEN id % 7 <> 0 THEN 'note ' || id END,
                  ((id % 100000 - 500) * 0.01)::numeric(12,2), id * 0.25::float8,
                  to_timestamp(1700000000 + id) + id * interval '1 microsecond', id % 3 = 0
                FROM generate_series(1, 2000000) id) t""";
        Manifest manifest = from(Servers.s3().upload(parquet, name));

        cluster.apply(manifest.json());
        cluster.kubectl("wait", "--for=condition=Ready", "dbload/" + name, "--timeout=5m");

        DbLoadStatus status = resource().getStatus();
        assertThat(status.plan().targets().get(0).method()).isEqualTo(Method.COPY);
        assertThat(status.plan().reasons()).contains("copy, because the load has over 1,000,000 rows.");
        assertThat(status.run().executors()).isGreaterThanOrEqualTo(2);
        assertThat(status.run().attempt()).isEqualTo(1);
        assertThat(db.one(CHECKSUM + "t")).startsWith("2000000|").isEqualTo(db.one(CHECKSUM + sameRowsByPostgres));
        assertThat(cluster.kubectl("get", "dbloads"))
                .containsPattern("NAME +PHASE +METHOD +ROWS +PROGRESS +ROWS/S +DURATION +LAG +AGE\n" + name
                        + " +Succeeded +copy +2000000 +100% +\\d+ +\\d\\S+ +\\d\\S+");
        await().atMost(PATIENCE).until(() -> pods("executor").isEmpty());
        assertThat(db.stagingTables()).isEmpty();
        assertThat(cluster.kubectl("logs", status.run().pod())).doesNotContain("WARN", "ERROR");
        System.out.println("2,000,000 rows: " + Json.write(status.run()));
        assertSameOnCommandLine(manifest, "SELECT 1", CHECKSUM + "t");
    }

    @Test
    void aSmallCsvGoesByJdbcInOnePod() {
        Manifest manifest = ids(1, 500);

        DbLoadStatus status = load(manifest);

        assertThat(status.plan().targets().get(0))
                .isEqualTo(new TargetPlan("t", Method.JDBC, 1000, 1, null, Publish.DIRECT, null, 500L));
        assertThat(List.of(status.plan().executors(), status.run().executors())).containsOnly(0);
        assertThat(pods("driver")).hasSize(1);
        assertThat(events())
                .extracting(event -> event.split(":")[0])
                .containsExactlyInAnyOrder("PodCreated", "Inspecting", "Planned", "PodCreated", "Running", "Succeeded");
        db.assertIdsOnce("t", 500);
        assertSameOnCommandLine(manifest, "SELECT 1", "TABLE t ORDER BY id");
    }

    @Test
    void jsonOnAClaimOfOneNodeIsLoadedByALoneDriver() {
        Path data = TestData.write(
                        folder.resolve("claim/in/rows.json"),
                        "[{\"id\": 1, \"tags\": [\"a\"]}, {\"id\": 2}]".getBytes(UTF_8))
                .getParent()
                .getParent();
        createClaim(data);
        Manifest manifest = from("pvc://" + name + "/in")
                .source("estimatedRows: 5000000")
                .spec("spark: {executors: 2}")
                .postgres("table: 'a$$b'");

        DbLoadStatus status = load(manifest);

        assertThat(status.plan().reasons())
                .contains("The driver works alone: only one node can mount the claim " + name + ".");
        assertThat(pods("inspector")).isEmpty();
        assertThat(db.rows("TABLE a$$b")).containsExactly("1|[\"a\"]", "2|NULL");
        assertSameOnCommandLine(manifest, "SELECT 1", "TABLE a$$b", "--pvc", name + "=" + data);
    }

    @Test
    void s3CopyStagesInTheChartsBucket() {
        AwsS3StandIn.install(db, true);

        DbLoadStatus status = load(ids(2, 100).postgres("method: s3Copy"));

        assertThat(status.run().targets().get(0).method()).isEqualTo(Method.S3_COPY);
        db.assertIdsOnce("t", 200);
        assertThat(Servers.s3().keys("from-chart")).isEmpty();
    }

    @Test
    void executorsJoinADatabaseWithFilesIntoTwoTables() {
        db.execute(
                "CREATE TABLE prices AS SELECT id, id % 10 AS price FROM generate_series(1, 2000) id; ALTER TABLE prices ADD PRIMARY KEY (id)");
        Manifest files = ids(2, 1000);
        Manifest manifest = files.spec("""
        spark: {executors: 2},
        sources: [{name: names, files: %2$s}, {name: prices, jdbc: {secret: %1$s, table: prices, partitions: 4}, incremental: {column: id}}],
        views: [{name: joined, sql: "SELECT * FROM names JOIN prices USING (id)"}],
        targets: [{sql: TABLE joined, checks: {unique: [id]}, postgres: {secret: %1$s, table: t}},
                  {sql: SELECT sum(price) AS total FROM joined, postgres: {secret: %1$s, table: totals}}]
        """.formatted(name, files.tree().at("/spec/sources/0/files")));

        assertThat(load(manifest).run().executors()).isPositive();

        db.assertIdsOnce("t", 2000);
        assertThat(db.rows("TABLE totals")).containsExactly("9000");
    }

    @Test
    void executorsCopyTheWholeDatabaseOfTheExample() throws IOException {
        Database shop = new Database(db.server());
        shop.execute("""
        CREATE TABLE customers (id serial PRIMARY KEY); CREATE TABLE orders (id serial PRIMARY KEY, customer int REFERENCES customers ON DELETE CASCADE);
        INSERT INTO customers DEFAULT VALUES; INSERT INTO orders (customer) SELECT 1 FROM generate_series(1, 300000); CREATE VIEW v AS TABLE orders; ANALYZE""");
        cluster.apply(Manifest.secret(name + "-shop", Map.of("uri", shop.uri())));
        String example = Files.readString(Jvm.ROOT.resolve("examples/whole-database.yaml"))
                .replace("secret: shop", "secret: " + name + "-shop")
                .replace("secret: warehouse", "secret: " + name);

        DbLoadStatus status = load(new Manifest((ObjectNode) new YAMLMapper().readTree(example))
                .named(name)
                .spec("spark: {executors: 1}"));

        assertThat(status.run().executors()).isPositive();
        assertThat(status.run().targets())
                .singleElement()
                .extracting(TargetResult::tables)
                .isEqualTo(2);
        assertThat(status.run().warnings()).singleElement().asString().contains("view: public.v");
        db.execute("INSERT INTO shop.orders DEFAULT VALUES");
        db.assertIdsOnce("shop.orders", 300_001);
        db.execute("DELETE FROM shop.customers");
        assertThat(db.rows("SELECT id FROM shop.orders")).containsExactly("300001");
    }
}
