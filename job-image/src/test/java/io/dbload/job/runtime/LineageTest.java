package io.dbload.job.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import com.google.common.util.concurrent.Uninterruptibles;
import io.dbload.job.LoadTest;
import io.dbload.job.app.cli.EmbeddedPostgres;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import io.dbload.job.testing.WebServer;
import io.openlineage.client.OpenLineage;
import io.openlineage.client.OpenLineage.RunEvent.EventType;
import io.openlineage.client.OpenLineageClientUtils;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.time.Duration;
import java.time.LocalTime;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The events are parsed by OpenLineage's own client. */
@Tag("long")
class LineageTest extends LoadTest {
    private final List<String> bodies = new CopyOnWriteArrayList<>();
    private final WebServer server = new WebServer(exchange -> {
        boolean accepted = exchange.getRequestURI().getPath().equals("/api/v1/lineage")
                && "Bearer key".equals(exchange.getRequestHeaders().getFirst("Authorization"));
        if (accepted) {
            bodies.add(new String(exchange.getRequestBody().readAllBytes(), UTF_8));
        }
        WebServer.reply(exchange, accepted ? 201 : 401, "");
    });

    @AfterEach
    void stopServer() {
        server.close();
    }

    private Process start(Manifest manifest, String token) {
        return spawnWith(Map.of("OPENLINEAGE_URL", server.url(), "OPENLINEAGE_API_KEY", "key"), manifest, token);
    }

    private List<OpenLineage.RunEvent> eventsOf(Process run) {
        String output = outputOf(run);
        run.onExit().join();
        assertThat(bodies)
                .as(output)
                .isNotEmpty()
                .noneMatch(
                        body -> body.contains(URI.create(db.uri()).getUserInfo().split(":", 2)[1])
                                || body.contains(S3Server.KEY));
        List<OpenLineage.RunEvent> events =
                bodies.stream().map(OpenLineageClientUtils::runEventFromJson).toList();
        bodies.clear();
        assertThat(events)
                .extracting(event -> event.getRun().getRunId())
                .containsOnly(events.get(0).getRun().getRunId());
        return events;
    }

    private String postgres() {
        return "postgres://" + db.server().host() + ":" + db.server().port();
    }

    @Test
    void aRunThatFailsAndIsStartedAgainKeepsItsIdAndNamesItsDatasets() {
        String path = "s3://lake/" + db.name();
        Manifest manifest = Manifest.from(path + "/")
                .spec(Servers.s3().spec())
                .spec("schedule: {cron: '0 0 * * *'}")
                .target("checks: {notNull: [id]}");
        List<OpenLineage.RunEvent> failed = eventsOf(start(manifest, "1"));

        assertThat(failed)
                .extracting(OpenLineage.RunEvent::getEventType)
                .containsExactly(EventType.START, EventType.FAIL);
        assertThat(failed.get(1).getRun().getFacets().getErrorMessage().getMessage())
                .contains("SourceNotFound", path);

        Servers.s3().upload(TestData.ids(folder.resolve("ids"), 1, 3), db.name());
        db.execute("CREATE TABLE t (id bigint, name varchar(20), extra date)");
        List<OpenLineage.RunEvent> events = eventsOf(start(manifest, "1"));

        assertThat(events)
                .extracting(OpenLineage.RunEvent::getEventType)
                .containsExactly(EventType.START, EventType.COMPLETE);
        OpenLineage.RunEvent complete = events.get(1);
        assertThat(complete.getRun().getRunId())
                .isEqualTo(failed.get(0).getRun().getRunId());
        assertThat(complete.getJob().getName()).isEqualTo("test");
        assertThat(complete.getRun()
                        .getFacets()
                        .getNominalTime()
                        .getNominalStartTime()
                        .toLocalTime())
                .isEqualTo(LocalTime.MIDNIGHT);
        assertThat(complete.getInputs()).extracting("namespace", "name").containsExactly(tuple("s3://lake", db.name()));
        assertThat(complete.getOutputs())
                .extracting("namespace", "name")
                .containsExactly(tuple(postgres(), db.name() + ".public.t"));
        OpenLineage.OutputDataset output = complete.getOutputs().get(0);
        assertThat(output.getOutputFacets().getOutputStatistics().getRowCount()).isEqualTo(3);
        assertThat(output.getFacets().getSchema().getFields())
                .extracting("name", "type")
                .containsExactly(tuple("id", "bigint"), tuple("name", "character varying(20)"), tuple("extra", "date"));
        var origins = output.getFacets().getColumnLineage().getFields().getAdditionalProperties();
        assertThat(origins).containsOnlyKeys("id", "name");
        assertThat(origins.get("id").getInputFields())
                .extracting("name", "field")
                .containsExactly(tuple(db.name(), "id"));
        assertThat(OpenLineageClientUtils.toJson(output.getFacets())).contains("not_null");
    }

    @Test
    void eachTableOfADatabaseIsADataset() {
        db.execute(
                "CREATE SCHEMA s; CREATE TABLE s.a (id int); CREATE TABLE s.\"B b\" (id int); CREATE TABLE c (id int)");
        OpenLineage.RunEvent complete =
                eventsOf(start(Manifest.from("unused").spec("""
    sources: [{name: many, jdbc: {secret: db, tables: {include: [s.*]}}}, {name: one, jdbc: {secret: db, table: c}}],
    targets: [{from: many, sqlite: {path: out.db, table: '${table}'}}, {from: one, postgres: {secret: db, table: s.t}}]"""), "1")).get(1);

        assertThat(complete.getInputs())
                .extracting("namespace", "name")
                .containsExactlyInAnyOrder(
                        tuple(postgres(), db.name() + ".s.a"),
                        tuple(postgres(), db.name() + ".s.B b"),
                        tuple(postgres(), db.name() + ".public.c"));
        assertThat(complete.getOutputs())
                .extracting("name")
                .containsExactlyInAnyOrder(folder + "/out.db/a", folder + "/out.db/B b", db.name() + ".s.t");
    }

    @Test
    void aRunThatIsStoppedIsAborted() {
        db.execute("CREATE TABLE t (id int)");
        Process run = start(
                Manifest.from("unused")
                        .source("files: null, jdbc: {secret: db, query: 'SELECT 1 AS id FROM pg_sleep(60)'}"),
                "1");
        await().atMost(Duration.ofSeconds(60)).until(() -> !bodies.isEmpty());
        run.toHandle().destroy();

        List<OpenLineage.RunEvent> events = eventsOf(run);
        assertThat(events)
                .extracting(OpenLineage.RunEvent::getEventType)
                .containsExactly(EventType.START, EventType.ABORT);
        assertThat(events.get(0).getJob().getFacets().getSql().getQuery()).contains("pg_sleep");
    }

    @Test
    void aServerThatNeverAnswersFailsNoLoad() {
        try (WebServer silent =
                new WebServer(exchange -> Uninterruptibles.sleepUninterruptibly(Duration.ofMinutes(5)))) {
            assertThat(loadWith(Map.of("OPENLINEAGE_URL", silent.url()), ids(1, 3)))
                    .contains("lineage server is slow");
        }
        db.assertIdsOnce("t", 3);
    }

    @Test
    void aRedirectToALoginPageIsNotTakenForAReceipt() {
        try (WebServer login = new WebServer(exchange -> {
            exchange.getResponseHeaders().add("Location", "/login");
            WebServer.reply(exchange, exchange.getRequestMethod().equals("POST") ? 302 : 200, "");
        })) {
            assertThat(loadWith(Map.of("OPENLINEAGE_URL", login.url()), ids(1, 3)))
                    .contains("status 302");
        }
    }

    @Test
    void aSourceThatNeedsNoSecretIsNamed() throws IOException {
        try (EmbeddedPostgres server = Servers.ownPostgres()) {
            Database open = new Database(server);
            open.execute("CREATE TABLE s AS SELECT 1 AS id");
            Files.writeString(server.data().resolve("pg_hba.conf"), "host all all samehost trust\n");
            server.control("reload");
            URI address = URI.create(open.uri());
            String url = "jdbc:postgresql://%s:%d%s?user=%s"
                    .formatted(
                            address.getHost(),
                            address.getPort(),
                            address.getPath(),
                            address.getUserInfo().replaceFirst(":.*", ""));

            assertThat(eventsOf(start(
                                    Manifest.from("unused").source("files: null, jdbc: {url: '" + url + "', table: s}"),
                                    "1"))
                            .get(1)
                            .getInputs())
                    .extracting("namespace", "name")
                    .containsExactly(tuple(
                            "postgres://" + address.getHost() + ":" + address.getPort(), open.name() + ".public.s"));
        }
    }
}
