package io.dbload.job.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.dbload.api.Json;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.LoadTest;
import io.dbload.job.spi.Secret;
import io.dbload.job.testing.Authority;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Gateway;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import io.dbload.job.testing.Unchecked;
import io.dbload.job.testing.WebServer;
import java.io.IOException;
import java.net.URI;
import java.nio.file.FileAlreadyExistsException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.codec.digest.DigestUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.model.BucketCannedACL;
import software.amazon.awssdk.services.s3.model.ObjectCannedACL;

/** Services that speak S3 with differences, each imitated by a gateway as its documents describe it. */
@Tag("long")
class OtherServicesTest extends LoadTest {
    private static final String ALL_TARGETS = """
    targets: [{parquet: {path: '%s/p'}}, {delta: {path: '%1$s/d'}}, {sqlite: {path: '%1$s/s.db', table: t}},
      {iceberg: {table: a.b, catalog: {type: hadoop, warehouse: '%1$s/i'}}}]""";

    private String place() {
        return "s3://lake/" + db.name();
    }

    private static String through(WebServer server, String more) {
        return "s3: {secret: keys, endpoint: '%s', %s}".formatted(server.url(), more);
    }

    private Manifest intoParquet(String s3) {
        return ids(1, 3).into("parquet: {path: '" + place() + "/p'}").spec(s3);
    }

    private List<String> visibleFiles() {
        return Servers.s3().keys(db.name() + "/p/dbload-");
    }

    /** Loads three rows twice into each kind of target, and reads them back. */
    private void loadTwiceEverywhere(String place, String s3) {
        Manifest manifest = ids(1, 3).spec(ALL_TARGETS.formatted(place)).spec(s3);
        load(manifest, "--run-id", "1");
        assertThat(load(manifest, "--run-id", "2").run().targets())
                .extracting(TargetResult::rowsWritten)
                .containsExactly(3L, 3L, 3L, 3L);
        for (String source : List.of(
                "files: {path: '%s/p'}",
                "delta: {path: '%s/d'}", "iceberg: {table: a.b, catalog: {type: hadoop, warehouse: '%s/i'}}")) {
            load(Manifest.from("unused")
                    .spec("sources: [{" + source.formatted(place) + "}]")
                    .spec(s3)
                    .target("mode: overwrite"));
            assertThat(db.one("SELECT count(*), count(DISTINCT id) FROM t")).isEqualTo("6|3");
        }
    }

    @Test
    void aServerThatMatchesOnlyUnquotedTagsIsPublishedTo() {
        try (WebServer ceph = new WebServer(new S3Gateway(
                request -> request.is("PUT") && request.header("If-Match").startsWith("\"")
                        ? S3Gateway.refuse(412, "PreconditionFailed")
                        : Optional.empty()))) {
            loadTwiceEverywhere(place(), through(ceph, ""));
            assertThat(visibleFiles()).hasSize(2);
        }
    }

    @Test
    void aRefusedCommitLeavesNoVisibleFile() {
        try (WebServer server = new WebServer(new S3Gateway(
                request -> request.is("PUT") && !request.header("If-Match").isEmpty()
                        ? S3Gateway.refuse(412, "PreconditionFailed")
                        : Optional.empty()))) {
            fail(ErrorCode.TARGET_BUSY, intoParquet(through(server, "")));
            assertThat(visibleFiles()).isEmpty();
        }
    }

    @Test
    void aProxyThatRefusesTheLoginIsNamed() {
        try (WebServer proxy =
                new WebServer(new S3Gateway(request -> S3Gateway.refuse(407, "ProxyAuthenticationRequired")))) {
            assertThat(fail(
                            ErrorCode.AUTHENTICATION_FAILED,
                            Manifest.from(place()).spec(through(proxy, ""))))
                    .contains("HTTPS_PROXY");
        }
    }

    /** Backblaze B2 answers with 501, and Google Cloud Storage with 400. */
    @ParameterizedTest
    @ValueSource(ints = {501, 400})
    void aServerWithoutConditionalWritesNeedsThemWaived(int status) {
        try (WebServer server = new WebServer(new S3Gateway(request -> !request.is("GET")
                        && !request.is("HEAD")
                        && !(request.header("If-Match") + request.header("If-None-Match")).isEmpty()
                ? S3Gateway.refuse(status, "NotImplemented")
                : Optional.empty()))) {
            for (String target : List.of(
                    "parquet: {path: '%s/p'}",
                    "delta: {path: '%s/d'}", "iceberg: {table: a.b, catalog: {type: hadoop, warehouse: '%s/i'}}")) {
                assertThat(fail(
                                ErrorCode.TARGET_REFUSED,
                                ids(1, 3).into(target.formatted(place())).spec(through(server, ""))))
                        .contains("`s3.conditionalWrites: false`", "may both succeed");
            }
            assertThat(visibleFiles()).isEmpty();
            if (status == 501) {
                loadTwiceEverywhere(place(), through(server, "conditionalWrites: false"));
            }
        }
    }

    /** The policy is the one in docs/platforms.md. Without the right to list the whole bucket, S3 does not say that an object is missing. */
    @Test
    void aPolicyForOnePrefixIsEnough() {
        String prefix = db.name() + "/p/";
        S3Gateway policy = new S3Gateway(request -> {
            boolean allowed = request.lists()
                    ? request.parameter("prefix").startsWith(db.name() + "/")
                    : request.key().isEmpty()
                            ? request.is("POST")
                            : request.key().startsWith(db.name() + "/")
                                    && !request.key().endsWith("/secret.csv")
                                    && (!request.is("HEAD")
                                            || Servers.s3().keys(request.key()).contains(request.key()));
            return allowed ? Optional.empty() : S3Gateway.DENIED;
        });
        try (WebServer aws = new WebServer(policy)) {
            loadTwiceEverywhere(place(), through(aws, ""));

            String forbidden = Servers.s3()
                    .upload(TestData.write(folder.resolve("s.csv"), "id\n1".getBytes(UTF_8)), prefix + "secret.csv");
            fail(ErrorCode.PERMISSION_DENIED, Manifest.from(forbidden).spec(through(aws, "")));
            fail(
                    ErrorCode.PERMISSION_DENIED,
                    Manifest.from("s3://lake/elsewhere").spec(through(aws, "")));
            fail(
                    ErrorCode.SOURCE_NOT_FOUND,
                    Manifest.from(place() + "/absent.csv").spec(through(aws, "")));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"parquet", "delta"})
    void aTableMayBeAtThePrefixItself(String kind) {
        try (WebServer aws = new WebServer(new S3Gateway(
                request -> (request.lists() ? request.parameter("prefix") : request.key()).startsWith(db.name() + "/")
                                || request.is("POST")
                        ? Optional.empty()
                        : S3Gateway.DENIED))) {
            load(ids(1, 3).into(kind + ": {path: '" + place() + "'}").spec(through(aws, "")));
            load(Manifest.from("unused")
                    .spec("sources: [{%s: {path: '%s'}}]".formatted(kind.equals("delta") ? kind : "files", place()))
                    .spec(through(aws, "")));
            db.assertIdsOnce("t", 3);
        }
    }

    @Test
    void versitygwAcceptsTheSignaturesAndRefusesTheLaterOfTwoWriters() throws IOException {
        S3Server versity = Servers.ownVersity(folder.resolve("versity"));
        loadTwiceEverywhere(place(), versity.spec());

        S3Access access = new S3Access(Secret.inMemory("keys", S3Server.SECRET), versity.endpoint(), null, Map.of());
        StoragePath file = new StoragePath("race", URI.create("s3a://lake/race"), SharedS3.options(access));
        for (String rival : List.of("creates", "replaces")) {
            Optional<String> seen = file.status().map(status -> Unchecked.get(() -> AtomicFileWriter.version(status)));
            // The rival writes after the client's own check, so only the server can notice.
            assertThatThrownBy(() -> AtomicFileWriter.put(file.fileSystem(), file.path(), seen, out -> {
                        file.write(rival.getBytes(UTF_8));
                        out.write('x');
                    }))
                    .isInstanceOf(FileAlreadyExistsException.class);
            assertThat(file.read()).asString(UTF_8).isEqualTo(rival);
        }
    }

    @Test
    void aPolicyThatWantsAKmsKeyNamedIsMetByEveryWriter() {
        S3Gateway policy = new S3Gateway(request -> {
            boolean creates =
                    (request.is("PUT") && request.parameter("uploadId").isEmpty())
                            || String.valueOf(request.exchange().getRequestURI().getQuery())
                                    .startsWith("uploads");
            return creates
                            && !request.lists()
                            && !request.header("x-amz-server-side-encryption-aws-kms-key-id")
                                    .equals("alias/lake")
                    ? S3Gateway.DENIED
                    : Optional.empty();
        });
        try (WebServer aws = new WebServer(policy)) {
            assertThat(fail(ErrorCode.PERMISSION_DENIED, intoParquet(through(aws, ""))))
                    .contains("s3.kmsKey");
            load(by(Method.S3_COPY, ids(1, 3)).postgres("table: u").target(through(aws, "kmsKey: alias/lake")));
            loadTwiceEverywhere(place(), through(aws, "kmsKey: alias/lake"));
        }
    }

    /** R2 refuses the signatures of a body that is sent in chunks. */
    @Test
    void noBodyIsSignedInChunksOverTls() {
        Authority authority = Authority.create(folder.resolve("ca"));
        secrets.put(
                "keys",
                Map.of(
                        "AWS_ACCESS_KEY_ID",
                        S3Server.KEY_ID,
                        "AWS_SECRET_ACCESS_KEY",
                        S3Server.KEY,
                        "ca.crt",
                        authority.pem()));
        try (WebServer r2 = new WebServer(
                authority,
                new S3Gateway(request -> request.header("x-amz-content-sha256").startsWith("STREAMING")
                        ? S3Gateway.refuse(403, "SignatureDoesNotMatch")
                        : Optional.empty()))) {
            load(intoParquet(through(r2, "region: auto")));
            load(by(Method.S3_COPY, ids(1, 3)).target(through(r2, "region: auto")));
            db.assertIdsOnce("t", 3);
        }
    }

    @Test
    void aBucketsNameNeedNotBeThatOfAHost() {
        Servers.s3().client().createBucket(bucket -> bucket.bucket("data.2024"));
        loadTwiceEverywhere("s3://data.2024/" + db.name(), Servers.s3().spec());
    }

    @Test
    void aPublicBucketNeedsNoCredentials() {
        Servers.s3().client().createBucket(bucket -> bucket.bucket("public").acl(BucketCannedACL.PUBLIC_READ));
        Servers.s3()
                .client()
                .putObject(
                        put -> put.bucket("public").key("in/a.csv").acl(ObjectCannedACL.PUBLIC_READ),
                        RequestBody.fromString("id\n1"));
        load(Manifest.from("s3://public/in/a.csv")
                .spec("s3: {anonymous: true, endpoint: '" + Servers.s3().endpoint() + "'}"));
        db.assertIdsOnce("t", 1);
    }

    @Test
    void aPrivateAuthorityIsTakenFromTheSecret() {
        Authority authority = Authority.create(folder.resolve("ca"));
        try (WebServer server = new WebServer(authority, new S3Gateway(request -> Optional.empty()))) {
            assertThat(fail(ErrorCode.AUTHENTICATION_FAILED, intoParquet(through(server, ""))))
                    .contains("ca.crt", "s3.secret");

            Map<String, String> keys = new HashMap<>(S3Server.SECRET);
            secrets.put("keys", keys);
            keys.put("ca.crt", "nonsense");
            assertThat(fail(ErrorCode.INVALID_SECRET, intoParquet(through(server, ""))))
                    .contains("ca.crt", "PEM");

            keys.put("ca.crt", authority.pem());
            load(intoParquet(through(server, "")));
            assertThat(visibleFiles()).hasSize(1);
        }
    }

    @Test
    void s3CopyTellsTheServerTheBucketsOwnRegion() {
        S3Gateway ireland = new S3Gateway(request -> {
            request.exchange().getResponseHeaders().set("x-amz-bucket-region", "eu-west-1");
            return request.is("HEAD") ? S3Gateway.DENIED : Optional.empty();
        });
        Manifest manifest = by(Method.S3_COPY, ids(1, 3));
        db.execute("""
    ALTER FUNCTION aws_s3.table_import_from_s3 RENAME TO import;
    CREATE FUNCTION aws_s3.table_import_from_s3(text, text, text, text, text, text) RETURNS text LANGUAGE sql
      AS $$ SELECT CASE WHEN $6 = 'eu-west-1' THEN aws_s3.import($1, $2, $3, $4, $5, $6) ELSE 'HTTP 301' END $$""");
        try (WebServer aws = new WebServer(ireland)) {
            load(manifest.target(through(aws, "")));
        }
        db.assertIdsOnce("t", 3);
    }

    /** Each token has almost expired when it is given out, so the SDK asks for one whenever it may. */
    @Test
    void aRolesCredentialsAreRenewedAfterAParquetWrite() {
        AtomicInteger issued = new AtomicInteger();
        AtomicInteger lastWhenWritten = new AtomicInteger(-1);
        S3Gateway expiring = new S3Gateway(request -> {
            if (request.key().endsWith(".parquet") && request.is("GET")) {
                lastWhenWritten.compareAndSet(-1, issued.get());
            }
            return Optional.empty();
        });
        try (WebServer s3 = new WebServer(expiring);
                WebServer sts = new WebServer(exchange -> WebServer.reply(exchange, 200, """
    <AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials>
    <AccessKeyId>%s</AccessKeyId><SecretAccessKey>%s</SecretAccessKey><SessionToken>%d</SessionToken><Expiration>%s</Expiration>
    </Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>""".formatted(
                                S3Server.KEY_ID,
                                S3Server.KEY,
                                issued.incrementAndGet(),
                                Instant.now().plusMillis(60_020))))) {
            loadWith(
                    Map.of(
                            "AWS_ENDPOINT_URL_STS",
                            sts.url(),
                            "AWS_REGION",
                            "eu-west-1",
                            "AWS_ROLE_ARN",
                            "arn:aws:iam::1:role/r",
                            "AWS_WEB_IDENTITY_TOKEN_FILE",
                            TestData.write(folder.resolve("token"), "jwt".getBytes(UTF_8))
                                    .toString()),
                    intoParquet("s3: {endpoint: '" + s3.url() + "'}"));
        }
        assertThat(visibleFiles()).hasSize(1);
        assertThat(lastWhenWritten.get()).isPositive().isLessThan(issued.get());
    }

    @Test
    void theCredentialsOfAnSsoProfileAreUsed() {
        TestData.write(folder.resolve(".aws/config"), """
    [profile work]
    sso_session = corp
    sso_account_id = 1
    sso_role_name = r
    [sso-session corp]
    sso_region = eu-west-1
    sso_start_url = https://corp.example.test/start
    """.getBytes(UTF_8));
        TestData.write(
                folder.resolve(".aws/sso/cache/" + DigestUtils.sha1Hex("corp") + ".json"),
                Json.write(Map.of(
                                "accessToken",
                                "signed-in",
                                "expiresAt",
                                Instant.now().plusSeconds(3600).toString()))
                        .getBytes(UTF_8));
        String role = Json.write(Map.of(
                "roleCredentials",
                Map.of(
                        "accessKeyId",
                        S3Server.KEY_ID,
                        "secretAccessKey",
                        S3Server.KEY,
                        "sessionToken",
                        "t",
                        "expiration",
                        Instant.now().plusSeconds(3600).toEpochMilli())));
        try (WebServer sso = new WebServer(exchange -> WebServer.reply(
                exchange,
                "signed-in".equals(exchange.getRequestHeaders().getFirst("x-amz-sso_bearer_token")) ? 200 : 401,
                role))) {
            loadWith(Map.of("HOME", folder.toString(), "AWS_PROFILE", "work", "AWS_ENDPOINT_URL", sso.url()), fromS3());
        }
        db.assertIdsOnce("t", 3);
    }

    @Test
    void theCredentialsOfEksPodIdentityAreUsed() {
        String role = Json.write(Map.of(
                "AccessKeyId",
                S3Server.KEY_ID,
                "SecretAccessKey",
                S3Server.KEY,
                "Token",
                "t",
                "Expiration",
                Instant.now().plusSeconds(3600).truncatedTo(ChronoUnit.SECONDS).toString()));
        try (WebServer agent = new WebServer(exchange -> WebServer.reply(
                exchange, "jwt".equals(exchange.getRequestHeaders().getFirst("Authorization")) ? 200 : 401, role))) {
            loadWith(
                    Map.of(
                            "AWS_CONTAINER_CREDENTIALS_FULL_URI",
                            agent.url() + "/v1/credentials",
                            "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
                            TestData.write(folder.resolve("token"), "jwt".getBytes(UTF_8))
                                    .toString()),
                    fromS3());
        }
        db.assertIdsOnce("t", 3);
    }

    private Manifest fromS3() {
        return Manifest.from(Servers.s3().upload(TestData.ids(folder.resolve("c"), 1, 3), db.name()))
                .spec("s3: {endpoint: '" + Servers.s3().endpoint() + "'}");
    }
}
