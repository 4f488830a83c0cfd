package io.dbload.job.testing;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.job.cli.EmbeddedPostgres;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;

/** The real servers of the tests. Each is started once, when first needed, and ends with the JVM. */
public final class Servers {
    /** Loopback, unless the cluster tests name the address at which their pods reach this JVM. */
    private static String host = "127.0.0.1";

    private static EmbeddedPostgres postgres;
    private static EmbeddedPostgres postgis;
    private static S3Server s3;

    private Servers() {}

    public static synchronized void listenOn(String address) {
        host = address;
    }

    public static synchronized String host() {
        return host;
    }

    public static synchronized EmbeddedPostgres postgres() {
        if (postgres == null) {
            // In Tokyo, as the JVM is in Los Angeles, and with dates in German order: no value may depend on either.
            postgres = start(
                    () -> EmbeddedPostgres.start(host),
                    "timezone = 'Asia/Tokyo'",
                    "datestyle = 'ISO, DMY'",
                    "wal_level = logical");
        }
        return postgres;
    }

    /** The machine's own PostgreSQL, with PostGIS. */
    public static synchronized EmbeddedPostgres postgis() {
        Optional<Path> bin = IntStream.iterate(20, version -> version >= 12, version -> version - 1)
                .filter(version ->
                        Files.exists(Path.of("/usr/share/postgresql/" + version + "/extension/postgis.control")))
                .mapToObj(version -> Path.of("/usr/lib/postgresql/" + version + "/bin"))
                .findFirst();
        need(bin.isPresent(), "Debian's postgresql-postgis");
        if (postgis == null) {
            postgis = start(() -> EmbeddedPostgres.start(host, bin.get()));
        }
        return postgis;
    }

    public static synchronized S3Server s3() {
        if (s3 == null) {
            s3 = ownS3();
        }
        return s3;
    }

    public static S3Server ownS3() {
        return Unchecked.get(() -> new S3Server(host()));
    }

    /** A server that one test may crash or reconfigure. */
    public static EmbeddedPostgres ownPostgres(String... settings) {
        return start(() -> EmbeddedPostgres.start(host()), settings);
    }

    public static Path program(String name) {
        Optional<Path> found = Stream.of((System.getenv("PATH") + ":/usr/sbin").split(":"))
                .map(folder -> Path.of(folder, name))
                .filter(Files::isExecutable)
                .findFirst();
        need(found.isPresent(), name);
        return found.get();
    }

    /** A file of the outside test data. */
    public static Path corpus(String name) {
        String folder = requireNonNullElse(System.getenv("DBLOAD_CORPUS"), "");
        need(!folder.isEmpty(), "DBLOAD_CORPUS to name the folder of outside test files");
        return Path.of(folder, name);
    }

    public static int freePort() {
        return Unchecked.get(() -> {
            try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getByName(host()))) {
                return socket.getLocalPort();
            }
        });
    }

    public static void awaitPort(String address, int port) {
        await().atMost(Duration.ofSeconds(60)).ignoreExceptions().until(() -> {
            new Socket(address, port).close();
            return true;
        });
    }

    /** Skips the test, except in CI, where it fails. */
    private static void need(boolean present, String what) {
        if (System.getenv("CI") != null) {
            assertThat(present).as("This test needs " + what).isTrue();
        }
        Assumptions.assumeTrue(present, "This test needs " + what);
    }

    private static EmbeddedPostgres start(Callable<EmbeddedPostgres> starter, String... settings) {
        return Unchecked.get(() -> {
            EmbeddedPostgres server = starter.call();
            Files.writeString(
                    server.data().resolve("postgresql.auto.conf"),
                    "fsync = off\n" + String.join("\n", settings) + "\n",
                    StandardOpenOption.APPEND);
            server.control("restart");
            return server;
        });
    }
}
