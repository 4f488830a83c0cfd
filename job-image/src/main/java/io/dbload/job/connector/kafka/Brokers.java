package io.dbload.job.connector.kafka;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Secret;
import io.dbload.job.util.Causes;
import io.dbload.net.Authorities;
import java.io.Serializable;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeoutException;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.InvalidOffsetException;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.errors.SslAuthenticationException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Connects to a Kafka cluster. It is sent to tasks, so it holds a handle on the credentials rather than their values. */
record Brokers(Secret secret, String topic, String clientId) implements Serializable {
    static final Duration TIMEOUT = Duration.ofSeconds(20);

    Admin admin() {
        return Admin.create(settings());
    }

    /** The consumer belongs to no group, commits nothing, and fails rather than skip to another offset. */
    KafkaConsumer<byte[], byte[]> consumer() {
        Map<String, Object> settings = settings();
        settings.putAll(Map.of(
                "isolation.level",
                "read_committed",
                "enable.auto.commit",
                false,
                "auto.offset.reset",
                "none",
                "allow.auto.create.topics",
                false,
                "max.poll.records",
                10_000,
                "max.partition.fetch.bytes",
                4 << 20,
                "receive.buffer.bytes",
                -1,
                // Closing waits for the fetch that is under way.
                "fetch.max.wait.ms",
                10));
        return new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    }

    LoadException failure(Exception e) {
        if (Causes.has(e, LoadException.class)) {
            return LoadException.of(e);
        }
        String said = String.valueOf(ExceptionUtils.getRootCause(e).getMessage());
        String message = StringUtils.removeEnd(
                        secret.get("password")
                                .map(password -> said.replace(password, "…"))
                                .orElse(said),
                        ".")
                + ".";
        if (Causes.has(e, UnknownTopicOrPartitionException.class)) {
            return new LoadException(ErrorCode.SOURCE_NOT_FOUND, "The brokers have no topic " + topic + ".");
        }
        if (Causes.has(e, InvalidOffsetException.class)) {
            return new LoadException(
                    ErrorCode.SOURCE_CHANGED,
                    "The topic " + topic + " has dropped records while they were being read.");
        }
        if (Causes.has(e, AuthenticationException.class)) {
            return new LoadException(
                    ErrorCode.AUTHENTICATION_FAILED,
                    "Cannot log in to the Kafka brokers: " + message + " Check "
                            + (Causes.has(e, SslAuthenticationException.class)
                                    ? "ca.crt, tls.crt and tls.key"
                                    : "username, password and sasl.mechanism")
                            + " in the Secret " + secret.name() + ".");
        }
        if (Causes.has(e, AuthorizationException.class)) {
            return new LoadException(
                    ErrorCode.PERMISSION_DENIED,
                    "The user needs the rights to describe and to read the topic " + topic + ". Kafka says: "
                            + message);
        }
        // A name that does not resolve is reported as a fault of the configuration.
        if (Causes.has(e, RetriableException.class)
                || Causes.has(e, TimeoutException.class)
                || message.startsWith("No resolvable")) {
            return new LoadException(
                    ErrorCode.CONNECTION_FAILED,
                    "The brokers at %s do not answer over %s: %s"
                            .formatted(secret.require("bootstrap.servers"), protocol(), message));
        }
        if (Causes.has(e, ConfigException.class) || Causes.has(e, InvalidConfigurationException.class)) {
            return new LoadException(
                    ErrorCode.INVALID_SECRET, "The Secret " + secret.name() + " is refused: " + message);
        }
        return e instanceof KafkaException
                ? new LoadException(ErrorCode.SOURCE_UNREADABLE, "The topic " + topic + " cannot be read: " + message)
                : LoadException.of(e);
    }

    /** A password is sent without TLS only if the Secret says so. */
    private String protocol() {
        boolean certificates =
                secret.get("ca.crt").isPresent() || secret.get("tls.crt").isPresent();
        String protocol = secret.get("security.protocol")
                .map(name -> name.toUpperCase(Locale.ROOT))
                .orElse(secret.get("username").isPresent() ? "SASL_SSL" : certificates ? "SSL" : "PLAINTEXT");
        if (certificates && !protocol.endsWith("SSL")) {
            throw new LoadException(
                    ErrorCode.INVALID_SECRET,
                    "The Secret " + secret.name() + " has a certificate, but its security.protocol has no TLS.");
        }
        return protocol;
    }

    private Map<String, Object> settings() {
        if (protocol().endsWith("SSL")) {
            Authorities.trustConfigured();
        }
        Map<String, Object> settings = new HashMap<>(Map.of(
                "bootstrap.servers",
                secret.require("bootstrap.servers"),
                "security.protocol",
                protocol(),
                "client.id",
                clientId,
                "request.timeout.ms",
                (int) TIMEOUT.toMillis(),
                "default.api.timeout.ms",
                (int) TIMEOUT.toMillis(),
                "enable.metrics.push",
                false,
                "metric.reporters",
                ""));
        secret.get("ca.crt")
                .ifPresent(pem ->
                        settings.putAll(Map.of("ssl.truststore.type", "PEM", "ssl.truststore.certificates", pem)));
        secret.get("tls.crt")
                .ifPresent(pem -> settings.putAll(Map.of(
                        "ssl.keystore.type",
                        "PEM",
                        "ssl.keystore.certificate.chain",
                        pem,
                        "ssl.keystore.key",
                        secret.require("tls.key"))));
        if (protocol().startsWith("SASL")) {
            String mechanism =
                    secret.get("sasl.mechanism").orElse("SCRAM-SHA-512").toUpperCase(Locale.ROOT);
            if (!mechanism.matches("PLAIN|SCRAM-SHA-(256|512)")) {
                throw new LoadException(
                        ErrorCode.INVALID_SECRET,
                        "The sasl.mechanism of the Secret " + secret.name()
                                + " must be PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512.");
            }
            settings.put("sasl.mechanism", mechanism);
            settings.put(
                    "sasl.jaas.config",
                    "org.apache.kafka.common.security.%s required username=%s password=%s;"
                            .formatted(
                                    mechanism.equals("PLAIN") ? "plain.PlainLoginModule" : "scram.ScramLoginModule",
                                    quoted("username"),
                                    quoted("password")));
        }
        return settings;
    }

    private String quoted(String key) {
        return '"'
                + StringUtils.replaceEach(secret.require(key), new String[] {"\\", "\"", "\n", "\r"}, new String[] {
                    "\\\\", "\\\"", "\\n", "\\r"
                })
                + '"';
    }
}
