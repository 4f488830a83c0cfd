package io.dbload.job.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** A real Kafka broker in a process of its own, with a plain listener, and one that requires TLS and a password. */
public final class Kafka implements AutoCloseable {
    /** It has the characters that end a value in a JAAS configuration. */
    public static final String PASSWORD = "se\"cr;et\\1";

    private static final AtomicInteger TOPICS = new AtomicInteger();

    private final Path folder;
    private final String host;
    private final int port = Servers.freePort();
    private final int securePort = Servers.freePort();
    private final Admin admin;
    private Process process;

    Kafka(Path folder, String host) throws Exception {
        this.folder = folder;
        this.host = host;
        run(
                Servers.program("openssl").toString(),
                "req",
                "-x509",
                "-newkey",
                "rsa:2048",
                "-nodes",
                "-days",
                "2",
                "-subj",
                "/CN=broker",
                "-addext",
                "subjectAltName=IP:" + host,
                "-keyout",
                "key.pem",
                "-out",
                "ca.pem");
        Files.writeString(folder.resolve("broker.pem"), Files.readString(folder.resolve("key.pem")) + certificate());
        Files.writeString(
                folder.resolve("server.properties"), """
                process.roles=broker,controller
                node.id=1
                controller.quorum.voters=1@%1$s:%4$d
                controller.listener.names=CONTROLLER
                inter.broker.listener.name=PLAINTEXT
                listeners=PLAINTEXT://%1$s:%2$d,SASL_SSL://%1$s:%3$d,CONTROLLER://%1$s:%4$d
                listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
                sasl.enabled.mechanisms=SCRAM-SHA-512
                listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
                ssl.keystore.type=PEM
                ssl.keystore.location=broker.pem
                log.dirs=data
                auto.create.topics.enable=false
                offsets.topic.replication.factor=1
                transaction.state.log.replication.factor=1
                transaction.state.log.min.isr=1
                transaction.state.log.num.partitions=1
                log.cleaner.backoff.ms=100
                log.cleaner.dedupe.buffer.size=4000000
                broker.heartbeat.interval.ms=200
                broker.session.timeout.ms=3000
                """.formatted(host, port, securePort, Servers.freePort()));
        run(java(
                "kafka.tools.StorageTool",
                "format",
                "--config",
                "server.properties",
                "--cluster-id",
                "A" + Uuid.randomUuid().toString().substring(1)));
        start();
        this.admin = Admin.create(Map.of("bootstrap.servers", host + ":" + port));
    }

    public Map<String, String> secret() {
        return Map.of("bootstrap.servers", host + ":" + port);
    }

    /** For the listener with TLS, once a test has made the user "loader". */
    public Map<String, String> secureSecret() {
        return Map.of(
                "bootstrap.servers",
                host + ":" + securePort,
                "ca.crt",
                certificate(),
                "username",
                "loader",
                "password",
                PASSWORD);
    }

    public Admin admin() {
        return admin;
    }

    public String newTopic(int partitions) {
        String name = "topic" + TOPICS.incrementAndGet();
        createTopic(name, partitions, Map.of());
        return name;
    }

    public void createTopic(String name, int partitions, Map<String, String> settings) {
        await().pollDelay(Duration.ZERO)
                .ignoreExceptions()
                .untilAsserted(() -> admin.createTopics(
                                List.of(new NewTopic(name, partitions, (short) 1).configs(settings)))
                        .all()
                        .get());
        await().pollDelay(Duration.ZERO)
                .ignoreExceptions()
                .untilAsserted(() ->
                        admin.describeTopics(List.of(name)).allTopicNames().get());
    }

    public KafkaProducer<byte[], byte[]> producer(Map<String, Object> settings) {
        Map<String, Object> all = new HashMap<>(settings);
        all.putAll(secret());
        return new KafkaProducer<>(all, new ByteArraySerializer(), new ByteArraySerializer());
    }

    public void start() throws IOException {
        process = new ProcessBuilder(java("kafka.Kafka", "server.properties"))
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(
                        folder.resolve("broker.log").toFile()))
                .start();
        Servers.awaitPort(host, port);
    }

    /** Sends SIGKILL. */
    public void kill() {
        process.destroyForcibly().onExit().join();
    }

    @Override
    public void close() {
        admin.close(Duration.ZERO);
        kill();
    }

    private String certificate() {
        return Unchecked.get(() -> Files.readString(folder.resolve("ca.pem")));
    }

    private static String[] java(String... arguments) {
        return Stream.concat(
                        Stream.of(
                                Jvm.JAVA,
                                "-Xmx512m",
                                "-XX:+UseSerialGC",
                                "-XX:TieredStopAtLevel=1",
                                "-cp",
                                System.getProperty("java.class.path")),
                        Stream.of(arguments))
                .toArray(String[]::new);
    }

    private void run(String... command) throws Exception {
        Process tool = new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .start();
        String output = new String(tool.getInputStream().readAllBytes(), UTF_8);
        assertThat(tool.waitFor()).as(output).isZero();
    }
}
