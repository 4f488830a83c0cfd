package io.dbload.job.connector.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Shutdown;
import io.dbload.job.util.Causes;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.Serializable;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.TrustManagerFactory;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.Schema;
import org.apache.commons.lang3.StringUtils;

/** Fetches Avro schemas by their ids, from a registry with Confluent's API. It is sent to tasks. */
record SchemaRegistry(String url, Secret secret) implements Serializable {
    private static final int SCHEMA_NOT_FOUND = 40403;

    /** A registry never changes the schema of an id, and a continuous load would ask for it in every batch. */
    private static final Map<List<Object>, Schema> SCHEMAS = new ConcurrentHashMap<>();

    /** Returns empty if the registry has no Avro schema with this id. */
    Optional<Schema> schema(int id) {
        return Optional.ofNullable(SCHEMAS.computeIfAbsent(List.of(this, id), absent -> {
            JsonNode found = get("/schemas/ids/" + id);
            boolean isAvro = found.has("schema")
                    && found.path("schemaType").asText("AVRO").equals("AVRO");
            return isAvro ? parse(found, new Schema.Parser().setValidateDefaults(false), new HashSet<>()) : null;
        }));
    }

    private Schema parse(JsonNode found, Schema.Parser parser, Set<String> parsed) {
        for (JsonNode reference : found.path("references")) {
            String path = "/subjects/"
                    + URLEncoder.encode(reference.path("subject").asText(), UTF_8)
                            .replace("+", "%20") + "/versions/"
                    + reference.path("version").asInt();
            if (parsed.add(path)) {
                parse(get(path), parser, parsed);
            }
        }
        try {
            return parser.parse(found.path("schema").asText());
        } catch (AvroRuntimeException e) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "The registry has a schema that is not Avro: " + Causes.describe(e),
                    e);
        }
    }

    private JsonNode get(String path) {
        String address = StringUtils.removeEnd(url, "/") + path;
        HttpRequest.Builder request =
                HttpRequest.newBuilder(URI.create(address)).timeout(Brokers.TIMEOUT);
        secret.get("registry.username")
                .ifPresent(user -> request.header(
                        "Authorization",
                        "Basic "
                                + Base64.getEncoder()
                                        .encodeToString(
                                                (user + ":" + secret.require("registry.password")).getBytes(UTF_8))));
        try {
            HttpResponse<String> response = client().send(request.build(), HttpResponse.BodyHandlers.ofString());
            int status = response.statusCode();
            JsonNode body = response.body().stripLeading().startsWith("{")
                    ? Json.read(response.body(), JsonNode.class)
                    : Json.tree(Map.of());
            if ((status == 200 && body.has("schema")) || body.path("error_code").asInt() == SCHEMA_NOT_FOUND) {
                return body;
            }
            if (status == 401 || status == 403) {
                throw new LoadException(
                        ErrorCode.AUTHENTICATION_FAILED,
                        "The registry refuses " + address
                                + ". Check registry.username and registry.password in the Secret " + secret.name()
                                + ".");
            }
            throw new LoadException(
                    status >= 500 || status == 429 ? ErrorCode.CONNECTION_FAILED : ErrorCode.SOURCE_UNREADABLE,
                    address + " answers with the status " + status + ", and no schema.");
        } catch (SSLException | GeneralSecurityException e) {
            throw new LoadException(
                    ErrorCode.AUTHENTICATION_FAILED,
                    "The registry at " + url + " is not trusted: " + Causes.describe(e)
                            + " Check registry.ca.crt in the Secret " + secret.name() + ".",
                    e);
        } catch (IOException e) {
            throw new LoadException(
                    ErrorCode.CONNECTION_FAILED,
                    "The registry at " + url + " does not answer: " + Causes.describe(e),
                    e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new LoadException(ErrorCode.POD_LOST, Shutdown.MESSAGE, e);
        }
    }

    private HttpClient client() throws GeneralSecurityException, IOException {
        HttpClient.Builder client =
                HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).connectTimeout(Brokers.TIMEOUT);
        Optional<String> authorities = secret.get("registry.ca.crt");
        if (authorities.isPresent()) {
            KeyStore trusted = KeyStore.getInstance(KeyStore.getDefaultType());
            trusted.load(null, null);
            for (Certificate certificate : CertificateFactory.getInstance("X.509")
                    .generateCertificates(
                            new ByteArrayInputStream(authorities.get().getBytes(UTF_8)))) {
                trusted.setCertificateEntry("authority" + trusted.size(), certificate);
            }
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(trusted);
            SSLContext tls = SSLContext.getInstance("TLS");
            tls.init(null, trust.getTrustManagers(), null);
            client.sslContext(tls);
        }
        return client.build();
    }
}
