package io.dbload.job.connector.lake.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import io.dbload.job.testing.WebServer;
import io.dbload.net.Http;
import java.net.HttpURLConnection;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.http.apache.ApacheHttpClient;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.glue.GlueClient;
import software.amazon.awssdk.services.glue.model.Column;
import software.amazon.awssdk.services.glue.model.Table;

/** Glue is moto, which is a mock. */
@Tag("long")
class GlueTest extends LoadTest {
    private static final int PORT = Servers.freePort();
    private static final String URL = "http://127.0.0.1:" + PORT;

    private static Process moto;
    private static GlueClient glue;

    @BeforeAll
    static void startServer() throws Exception {
        String python = Jvm.ROOT + "/e2e/python";
        assertThat(new ProcessBuilder(python, "--version")
                        .redirectErrorStream(true)
                        .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                        .start()
                        .waitFor())
                .isZero();
        moto = new ProcessBuilder(python, "-m", "moto.server", "--host", "127.0.0.1", "--port", String.valueOf(PORT))
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
        Servers.awaitPort("127.0.0.1", PORT);
        glue = GlueClient.builder()
                .httpClientBuilder(ApacheHttpClient.builder())
                .endpointOverride(URI.create(URL))
                .region(Region.EU_WEST_1)
                .credentialsProvider(
                        StaticCredentialsProvider.create(AwsBasicCredentials.create(S3Server.KEY_ID, S3Server.KEY)))
                .build();
    }

    @AfterAll
    static void stopServer() {
        if (moto != null) {
            moto.destroyForcibly();
        }
    }

    private static String s3() {
        return Servers.s3().spec().replace("{", "{region: eu-west-1, ");
    }

    private String place() {
        return "s3://lake/" + db.name();
    }

    private Manifest into(String kind, Manifest source, String url, String fields) {
        return source.spec(s3())
                .into("%s: {path: '%s', register: {type: glue, url: '%s', table: %s.t}, %s}"
                        .formatted(kind, place().replace("s3:", "s3a:"), url, db.name(), fields));
    }

    private Table table(String name) {
        return glue.getTable(get -> get.databaseName(db.name()).name(name)).table();
    }

    private List<String> partitions() {
        return glue.getPartitions(get -> get.databaseName(db.name()).tableName("t")).partitions().stream()
                .map(partition ->
                        partition.values() + " " + partition.storageDescriptor().location())
                .toList();
    }

    /** Passes calls on to Glue, and answers those that it is to refuse with an error. */
    private static WebServer refusing(Predicate<String> calls, String error) {
        return new WebServer(exchange -> {
            if (calls.test(exchange.getRequestHeaders().getFirst("X-Amz-Target").replace("AWSGlue.", ""))) {
                WebServer.reply(exchange, 400, "{\"__type\": \"" + error + "\"}");
                return;
            }
            HttpURLConnection request = Http.request(URI.create(URL), Duration.ofSeconds(30));
            Stream.of("X-Amz-Target", "Authorization", "Content-Type")
                    .forEach(name -> request.setRequestProperty(
                            name, exchange.getRequestHeaders().getFirst(name)));
            request.setDoOutput(true);
            exchange.getRequestBody().transferTo(request.getOutputStream());
            WebServer.reply(exchange, request.getResponseCode(), Http.text(request));
        });
    }

    @Test
    void aParquetTableHasItsColumnsAndPartitions() {
        load(into("parquet", parquet("SELECT id, int(id % 120) AS Shop FROM range(120)"), URL, "partitionBy: [Shop]"));
        assertThat(partitions()).hasSize(120);

        load(into("parquet", parquet("SELECT 1L AS id, 7 AS Shop, 1.50 AS total"), URL, "")
                .target("mode: overwrite, schemaPolicy: evolve"));
        assertThat(table("t").storageDescriptor().columns())
                .extracting("name", "type")
                .containsExactly(tuple("id", "bigint"), tuple("total", "decimal(3,2)"));
        assertThat(table("t").partitionKeys()).extracting("name", "type").containsExactly(tuple("shop", "int"));
        assertThat(partitions()).containsExactly("[7] " + place() + "/Shop=7");

        Servers.s3()
                .keys(db.name() + "/")
                .forEach(key -> Servers.s3()
                        .client()
                        .deleteObject(delete -> delete.bucket(S3Server.BUCKET).key(key)));
        load(into("parquet", parquet("SELECT 'anew' AS id, 7 AS Shop"), URL, "partitionBy: [Shop]"));
        assertThat(glue.getPartition(get ->
                                get.databaseName(db.name()).tableName("t").partitionValues("7"))
                        .partition()
                        .storageDescriptor()
                        .columns())
                .extracting("type")
                .containsExactly("string");

        assertThat(fail(
                        ErrorCode.TARGET_REFUSED,
                        ids(1, 1)
                                .spec(s3())
                                .into("delta: {path: '%s-other', register: {type: glue, url: '%s', table: %s.t}}"
                                        .formatted(place(), URL, db.name()))))
                .contains(place());
    }

    /** Arrow escapes a space in a folder's name, and Spark does not. */
    @Test
    void twoFoldersForOnePartitionAreAnError() {
        Servers.s3().upload(TestData.parquet(folder.resolve("arrow"), "SELECT 1 AS id"), db.name() + "/shop=a%20b");

        assertThat(fail(ErrorCode.TARGET_REFUSED, into("parquet", parquet("SELECT 2 AS id, 'a b' AS shop"), URL, "")))
                .contains("shop=a%20b", "shop=a b");
    }

    @Test
    void aPartitionThatTheCatalogHasElsewhereIsAnError() {
        load(into("parquet", parquet("SELECT 1 AS id, 'a' AS shop"), URL, "partitionBy: [shop]"));
        glue.createPartition(create -> create.databaseName(db.name())
                .tableName("t")
                .partitionInput(input ->
                        input.values("b").storageDescriptor(storage -> storage.location("s3://lake/elsewhere"))));

        assertThat(fail(ErrorCode.TARGET_REFUSED, into("parquet", parquet("SELECT 2 AS id, 'b' AS shop"), URL, "")))
                .contains("[b]", "another location");
    }

    @Test
    void theNextAttemptFinishesARegistrationThatHasFailed() {
        AtomicInteger creations = new AtomicInteger();
        try (WebServer flaky = refusing(
                call -> call.equals("CreateTable") && creations.incrementAndGet() == 1,
                "ConcurrentModificationException")) {
            Outcome outcome = load(into("delta", ids(1, 3), flaky.url(), "").retrying());
            assertThat(outcome.run().retries()).isEqualTo(1);
        }

        assertThat(table("t").parameters()).containsEntry("table_type", "DELTA");
        load(Manifest.from("unused")
                .spec("sources: [{delta: {path: '"
                        + table("t").storageDescriptor().location() + "'}}]")
                .spec(s3()));
        db.assertIdsOnce("t", 3);
    }

    @Test
    void eachTableOfADatabaseIsRegistered() {
        db.execute("CREATE TABLE a AS SELECT 1 AS id; CREATE TABLE \"Big\" AS SELECT 2 AS id");
        load(Manifest.from("unused")
                .source("files: null, jdbc: {secret: db, tables: {include: ['*']}}")
                .spec(s3())
                .into("parquet: {path: '%s/${table}', register: {type: glue, url: '%s', table: '%s.${table}'}}"
                        .formatted(place(), URL, db.name())));
        assertThat(table("big").storageDescriptor().location()).isEqualTo(place() + "/Big");
    }

    @Test
    void icebergTablesAreWrittenAndRead() {
        String iceberg = "iceberg: {table: %s.t, catalog: {type: glue, url: '%s', warehouse: '%s'}}"
                .formatted(db.name(), URL, place());
        load(ids(1, 2).into(iceberg).spec(s3()), "--run-id", "1");
        run(ids(1, 2).into(iceberg).spec(s3()), "--run-id", "1").assertIs(Phase.SKIPPED);
        load(ids(1, 3).into("mode: upsert, key: [id], " + iceberg).spec(s3()));

        assertThat(table("t").parameters()).containsEntry("table_type", "ICEBERG");
        load(Manifest.from("unused").spec("sources: [{" + iceberg + "}]").spec(s3()));
        db.assertIdsOnce("t", 3);
    }

    @Test
    void anOverwriteMovesAPartitionWhoseFolderIsNowSpelledDifferently() {
        Servers.s3().upload(TestData.parquet(folder.resolve("arrow"), "SELECT 1 AS id"), db.name() + "/shop=a%20b");
        load(into("parquet", parquet("SELECT 2 AS id, 'c' AS shop"), URL, ""));
        assertThat(partitions()).contains("[a b] " + place() + "/shop=a%20b");

        load(into("parquet", parquet("SELECT 3 AS id, 'a b' AS shop"), URL, "").target("mode: overwrite"));

        assertThat(partitions()).containsExactly("[a b] " + place() + "/shop=a b");
    }

    @Test
    void aChangeOfTypeThatFailsLosesNoPartitionAndNamesTheTokenToRetryWith() {
        Manifest rows = parquet("SELECT 1L AS id, 'a' AS shop");
        load(into("parquet", rows, URL, "partitionBy: [shop]"));
        Table before = table("t");
        glue.updateTable(update -> update.databaseName(db.name())
                .tableInput(input -> input.name("t")
                        .partitionKeys(before.partitionKeys())
                        .storageDescriptor(before.storageDescriptor().toBuilder()
                                .columns(Column.builder().name("id").type("int").build())
                                .build())));

        try (WebServer denying = refusing("UpdateTable"::equals, "AccessDeniedException")) {
            assertThat(run(into("parquet", rows, denying.url(), ""))
                            .assertIs(Phase.FAILED)
                            .err())
                    .contains("PermissionDenied", "--run-id");
        }
        assertThat(partitions()).containsExactly("[a] " + place() + "/shop=a");

        glue.createPartition(create -> create.databaseName(db.name())
                .tableName("t")
                .partitionInput(
                        input -> input.values("old").storageDescriptor(storage -> storage.location("s3://lake/cold"))));
        assertThat(fail(ErrorCode.TARGET_REFUSED, into("parquet", rows, URL, "")))
                .contains("[old]", "s3://lake/cold", "(id bigint, shop string)");
        assertThat(partitions()).hasSize(2);
    }

    @Test
    void namesThatCannotBeUsedAreRefusedBeforeAnyRowIsWritten() {
        String register = "register: {type: glue, url: '%s', table: %s.t}".formatted(URL, db.name());
        assertThat(fail(
                        ErrorCode.INVALID_SPEC,
                        ids(1, 1)
                                .spec(s3())
                                .spec("targets: [{parquet: {path: '%1$s/a', %2$s}}, {delta: {path: '%1$s/b', %2$s}}]"
                                        .formatted(place(), register))))
                .contains("Two targets are registered");
        assertThat(Servers.s3().keys(db.name() + "/")).isEmpty();

        load(into("parquet", ids(1, 1), URL, ""));
        String iceberg =
                "iceberg: {table: %s, catalog: {type: glue, url: '" + URL + "', warehouse: '" + place() + "-iceberg'}}";
        assertThat(fail(ErrorCode.INVALID_SPEC, ids(1, 1).spec(s3()).into(iceberg.formatted(db.name() + ".t"))))
                .contains("not an iceberg table");
        assertThat(fail(ErrorCode.INVALID_SPEC, ids(1, 1).spec(s3()).into(iceberg.formatted("Sales.t"))))
                .contains("lowercase");
        assertThat(fail(ErrorCode.INVALID_SPEC, ids(1, 1).spec(s3()).into(iceberg.formatted("sales.order-lines"))))
                .contains("Invalid table identifier");
    }
}
