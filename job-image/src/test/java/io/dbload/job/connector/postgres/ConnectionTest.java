package io.dbload.job.connector.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import io.dbload.api.Json;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.app.cli.EmbeddedPostgres;
import io.dbload.job.spi.Pause;
import io.dbload.job.testing.Authority;
import io.dbload.job.testing.Background;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PgBouncer;
import io.dbload.job.testing.Servers;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class ConnectionTest extends LoadTest {
    private static final String PASSWORD = "p@ss/w:rd+ %&é";

    private String host;
    private String port;

    @BeforeEach
    void role() {
        db.createRole();
        db.execute("ALTER ROLE $role PASSWORD '" + PASSWORD + "'");
        host = db.server().host();
        port = String.valueOf(db.server().port());
    }

    @Test
    void everyFormOfSecretServes() {
        String encoded = URLEncoder.encode(PASSWORD, UTF_8);
        String place = host + ":" + port + "/" + db.name();
        Manifest manifest = csv("id\n1");
        for (Map<String, String> form : List.of(
                Map.of(
                        "uri",
                        "postgres://" + db.role() + ":"
                                + encoded.replace("+", "%20").replace("%2B", "+") + "@" + place
                                + "?connect_timeout=9\n"),
                Map.of("jdbc-uri", "jdbc:postgresql://" + place + "?password=" + encoded + "&user=" + db.role()),
                Map.of(
                        "host",
                        host,
                        "port",
                        port,
                        "dbname",
                        db.name(),
                        "username",
                        db.role(),
                        "password",
                        PASSWORD + "\n"),
                Map.of("host", host, "port", port, "dbname", db.name(), "user", db.role(), "password", PASSWORD))) {
            secret = form;
            load(manifest);
        }
        secret = Map.of("username", db.role(), "password", PASSWORD);
        load(manifest.postgres("url: 'postgresql://" + place + "'"));

        assertThat(db.rows("TABLE t")).hasSize(5);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            postgresql://ROLE:hunter2@PLACE/DB          | AUTHENTICATION_FAILED | password authentication failed
            postgresql://ROLE@PLACE/DB                  | AUTHENTICATION_FAILED | no password
            postgresql://ROLE:hunter2@CLOSED/DB         | CONNECTION_FAILED     | Connection refused
            postgresql://ROLE:hunter2/x@PLACE/DB        | INVALID_SECRET        | percent-encoded
            postgresql://ROLE:1/hunter2?x@PLACE/DB      | INVALID_SECRET        | percent-encoded
            postgresql://ROLE@PLACE/DB&password=hunter2 | INVALID_SECRET        | Parameters follow a ?
            postgresql://PLACE?user=ROLE&password=x@hunter2 | AUTHENTICATION_FAILED | password authentication failed
            postgresql://ROLE:hunter2%@PLACE/DB         | INVALID_SECRET        | %25
            mysql://ROLE:hunter2@PLACE/DB               | INVALID_SECRET        | is not postgresql://
            jdbc:postgresql://PLACE/DB?password=hunter2 | INVALID_SECRET        | names no user
            """)
    void aFailureToConnectNamesItsCauseAndNeverThePassword(String uri, ErrorCode code, String cause) {
        connectBy(uri.replace("ROLE", db.role())
                .replace("PLACE", host + ":" + port)
                .replace("CLOSED", host + ":" + Servers.freePort())
                .replace("DB", db.name()));

        Outcome outcome = run(csv("id\n1"));

        assertThat(outcome.assertFailed(code)).contains(cause);
        assertThat(outcome.out() + outcome.err()).doesNotContain("hunter2");
        assertThat(outcome.run().attempt()).isZero();
    }

    @Test
    void connectionsCarryTheLoadsNameUnlessPropertiesSayOtherwise() {
        db.execute("CREATE TABLE t (id int, app text DEFAULT current_setting('application_name'))");

        load(csv("id\n1").named("orders"));
        load(csv("id\n2").postgres("properties: {ApplicationName: mine}"));

        assertThat(db.rows("TABLE t ORDER BY id")).containsExactly("1|dbload default/orders", "2|mine");
    }

    @Test
    void aServerThatComesBackIsWaitedFor() throws Exception {
        try (EmbeddedPostgres server = Servers.ownPostgres()) {
            use(new Database(server));
            server.control("stop");
            CompletableFuture<Outcome> load =
                    CompletableFuture.supplyAsync(() -> run(csv("id\n1").spec("retry: {backoff: 1s}")));
            Pause.of(Duration.ofSeconds(5));
            server.control("start");

            assertThat(load.get().assertIs(Phase.SUCCEEDED).run().retries()).isPositive();
        }
    }

    @Test
    void theServersCertificateIsVerifiedByTheAuthorityInTheSecret() throws Exception {
        try (EmbeddedPostgres server = Servers.ownPostgres()) {
            String stranger = Authority.create(folder).pem();
            String own = Authority.create(server.data()).pem();
            Files.setOwner(server.data().resolve("server.key"), Files.getOwner(server.data()));
            Files.setOwner(server.data().resolve("server.crt"), Files.getOwner(server.data()));
            server.control("restart", "--options=-c ssl=on");
            use(new Database(server));
            db.execute("""
                    CREATE FUNCTION encrypted() RETURNS boolean LANGUAGE sql AS 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
                    CREATE TABLE t (id int, tls boolean DEFAULT encrypted())""");

            secret = Map.of("uri", db.uri(), "ca.crt", stranger);
            assertThat(fail(ErrorCode.AUTHENTICATION_FAILED, csv("id\n1"))).contains("ca.crt");

            secret = Map.of("uri", db.uri() + "?sslmode=require", "ca.crt", stranger);
            assertThat(fail(ErrorCode.AUTHENTICATION_FAILED, csv("id\n1"))).contains("ca.crt");

            secret = Map.of("uri", db.uri(), "ca.crt", own);
            load(csv("id\n1").postgres("method: copy"));
            assertThat(db.rows("TABLE t")).containsExactly("1|t");

            secret = Map.of("uri", db.uri() + "?sslrootcert=system");
            assertThat(fail(ErrorCode.AUTHENTICATION_FAILED, csv("id\n2"))).contains("certif");
            loadWith(Map.of("SSL_CERT_FILE", server.data().resolve("server.crt").toString()), csv("id\n2"));
            assertThat(db.rows("TABLE t")).containsExactly("1|t", "2|t");
        }
    }

    /** The AWS SDK itself, against a server that speaks the one call. */
    @Test
    void aSecretOfRdsIsReadFromSecretsManager() throws IOException {
        HttpServer manager = HttpServer.create(new InetSocketAddress(host, 0), 0);
        manager.createContext("/", exchange -> {
            boolean known = new String(exchange.getRequestBody().readAllBytes(), UTF_8).contains("\"rds/app\"")
                    && exchange.getRequestHeaders().getFirst("Authorization").contains("/eu-west-2/secretsmanager/");
            Object value = Map.of(
                    "host",
                    host,
                    "port",
                    db.server().port(),
                    "dbname",
                    db.name(),
                    "username",
                    db.role(),
                    "password",
                    PASSWORD);
            byte[] body = Json.write(
                            known
                                    ? Map.of("SecretString", Json.write(value))
                                    : Map.of("__type", "ResourceNotFoundException", "Message", "No such secret"))
                    .getBytes(UTF_8);
            exchange.sendResponseHeaders(known ? 200 : 400, body.length);
            exchange.getResponseBody().write(body);
            exchange.close();
        });
        manager.start();
        Map<String, String> settings = Map.of(
                "aws.endpointUrlSecretsManager",
                "http://" + host + ":" + manager.getAddress().getPort(),
                "aws.accessKeyId",
                "id",
                "aws.secretAccessKey",
                "key");
        System.getProperties().putAll(settings);
        try {
            load(csv("id\n1").postgres("secret: null, awsSecret: {id: rds/app, region: eu-west-2}"));
            assertThat(db.one("SELECT tableowner FROM pg_tables WHERE tablename = 't'"))
                    .isEqualTo(db.role());
            assertThat(fail(
                            ErrorCode.INVALID_SECRET,
                            csv("id\n1").postgres("secret: null, awsSecret: {id: other, region: eu-west-2}")))
                    .contains("No such secret");
        } finally {
            settings.keySet().forEach(System::clearProperty);
            manager.stop(0);
        }
    }

    @Test
    void everyMethodWorksThroughPgBouncerInTransactionMode() throws Exception {
        try (PgBouncer bouncer = new PgBouncer(folder, db)) {
            connectBy(bouncer.uri(db));
            for (Method method : METHODS) {
                Manifest manifest = by(method, ids(4, 30))
                        .target("key: [id]")
                        .postgres("partitions: 4, batchSize: 2, table: " + method.keyword());
                for (String mode : List.of("append", "overwrite", "upsert")) {
                    load(manifest.target("mode: " + mode));
                    db.assertIdsOnce(method.keyword(), 120);
                }
                db.execute("TRUNCATE " + method.keyword());
                load(manifest);
                db.assertIdsOnce(method.keyword(), 120);
            }
        }
    }

    /** The server answers as the proxies of Neon and Supabase do. */
    @ParameterizedTest
    @CsvSource({"Couldn't connect to compute node, CONNECTION_FAILED", "Tenant or user not found, AUTHENTICATION_FAILED"
    })
    void anInternalErrorOfAProxyIsReadByItsText(String text, ErrorCode code) throws Exception {
        byte[] fields = ("SFATAL\0CXX000\0M" + text + "\0\0").getBytes(UTF_8);
        try (ServerSocket proxy = new ServerSocket(0, 5, InetAddress.getLoopbackAddress());
                Background unused = new Background(Duration.ofMillis(1), () -> {
                    proxy.setSoTimeout(50);
                    try (Socket client = proxy.accept()) {
                        DataInputStream in = new DataInputStream(client.getInputStream());
                        in.skipNBytes(in.readInt() - 4);
                        client.getOutputStream()
                                .write(ByteBuffer.allocate(5 + fields.length)
                                        .put((byte) 'E')
                                        .putInt(4 + fields.length)
                                        .put(fields)
                                        .array());
                    } catch (SocketTimeoutException e) {
                        Thread.onSpinWait();
                    }
                })) {
            secrets.put(
                    "proxy",
                    Map.of("uri", "postgresql://u:p@127.0.0.1:" + proxy.getLocalPort() + "/d?sslmode=disable"));
            assertThat(fail(code, csv("id\n1").postgres("secret: proxy"))).contains(text);
            assertThat(fail(code, Manifest.from("unused").source("files: null, jdbc: {secret: proxy, table: t}")))
                    .contains(text);
        }
    }

    /** Supabase grants every new table to the roles of its public API, and its owner is a member of those. */
    @Test
    void theRolesOfAPublicApiGetNoControlTable() {
        db.execute("DO $$ BEGIN CREATE ROLE anon; EXCEPTION WHEN duplicate_object THEN END $$");
        db.execute("""
    GRANT anon TO $role; GRANT CREATE ON SCHEMA public TO $role; ALTER DEFAULT PRIVILEGES FOR ROLE $role GRANT ALL ON TABLES TO anon;
    CREATE TABLE t (id int); GRANT ALL ON t TO $role, anon""");
        load(csv("id\n1\nsecret").target("rejects: {maxRows: 1}"));

        assertThat(
                        db.rows(
                                "SELECT relname, has_table_privilege('anon', oid, 'SELECT, INSERT, UPDATE, DELETE') FROM pg_class WHERE relkind = 'r' AND relname LIKE '_dbload%' ORDER BY 1"))
                .containsExactly("_dbload_ledger|f", "_dbload_rejects|f", "_dbload_runs|f");
    }

    @Test
    void aLoginIsNotSentWithLessProtectionThanTheSecretAsksFor() {
        secret = Map.of("uri", db.uri(), "sslmode", "require");
        assertThat(fail(ErrorCode.AUTHENTICATION_FAILED, csv("id\n1"))).contains("does not support SSL");

        secret = Map.of("uri", db.uri() + "?require_auth=gss");
        assertThat(run(csv("id\n1")).assertIs(Phase.FAILED).err()).containsIgnoringCase("authentication method");
    }
}
