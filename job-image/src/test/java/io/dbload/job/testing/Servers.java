package io.dbload.job.testing;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.job.app.cli.EmbeddedPostgres;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Assumptions;

/** The real servers of the tests. Each is started once, when first needed, and ends with the JVM. */
public final class Servers {
    /** Loopback, unless the cluster tests name the address at which their pods reach this JVM. */
    private static String host = "127.0.0.1";

    private static EmbeddedPostgres postgres;
    private static EmbeddedPostgres postgis;
    private static MariaDb mariaDb;
    private static S3Server s3;
    private static Kafka kafka;

    private Servers() {}

    public static synchronized void listenOn(String address) {
        host = address;
    }

    public static synchronized String host() {
        return host;
    }

    public static synchronized EmbeddedPostgres postgres() {
        if (postgres == null) {
            // In Tokyo, and with dates in German order: no value may depend on either.
            postgres = start(
                    () -> EmbeddedPostgres.start(host),
                    "timezone = 'Asia/Tokyo'",
                    "datestyle = 'ISO, DMY'",
                    "wal_level = logical",
                    "wal_writer_delay = 10ms");
            hashPasswordCheaply(postgres);
        }
        return postgres;
    }

    /** The machine's own PostgreSQL, with PostGIS. */
    public static synchronized EmbeddedPostgres postgis() {
        Path bin = postgisPrograms();
        if (postgis == null) {
            postgis = start(() -> EmbeddedPostgres.start(host, bin), "wal_level = logical");
        }
        return postgis;
    }

    /**
     * A server of one test's own that has some of glibc's locales for {@code lc_monetary}, such as es_AR.
     *
     * @param folder where they are compiled, since the machine need not have them installed
     */
    public static EmbeddedPostgres withMoneyOf(Path folder, String... locales) {
        need(Files.isDirectory(Path.of("/usr/share/i18n/locales")), "Debian's locales");
        Path bin = postgisPrograms();
        Path localedef = program("localedef");
        return start(() -> {
            for (String locale : locales) {
                Path definition = Files.writeString(folder.resolve(locale + ".def"), """
                        LC_CTYPE
                        copy "POSIX"
                        END LC_CTYPE
                        LC_MONETARY
                        copy "%s"
                        END LC_MONETARY
                        """.formatted(locale));
                new ProcessBuilder(
                                localedef.toString(),
                                "-c",
                                "-f",
                                "UTF-8",
                                "-i",
                                definition.toString(),
                                folder.resolve(locale).toString())
                        .redirectError(ProcessBuilder.Redirect.DISCARD)
                        .start()
                        .waitFor();
            }
            Set<PosixFilePermission> forAll = PosixFilePermissions.fromString("rwxr-xr-x");
            for (String name : List.of("initdb", "pg_ctl")) {
                String script = "#!/bin/sh\nLOCPATH='%s' exec '%s' \"$@\"\n".formatted(folder, bin.resolve(name));
                Files.setPosixFilePermissions(Files.writeString(folder.resolve(name), script), forAll);
            }
            return EmbeddedPostgres.start(host(), Files.setPosixFilePermissions(folder, forAll));
        });
    }

    public static synchronized boolean isShared(EmbeddedPostgres server) {
        return server == postgres || server == postgis;
    }

    public static synchronized MariaDb mariaDb() {
        if (mariaDb == null) {
            program("mariadbd");
            Path folder = Unchecked.get(() -> Files.createTempDirectory("dbload-mariadb"));
            MariaDb started = Unchecked.get(() -> new MariaDb(folder));
            Runtime.getRuntime().addShutdownHook(new Thread(() -> {
                started.close();
                Unchecked.run(() -> PathUtils.deleteDirectory(folder));
            }));
            mariaDb = started;
        }
        return mariaDb;
    }

    /** A server of one test's own. Debian has no MySQL, so docs/development.md says how to get it from conda-forge. */
    public static MySql ownMySql(Path folder) {
        Path program = Path.of(System.getProperty("user.home"), ".cache/dbload/mysql/bin/mysqld");
        need(Files.isExecutable(program), program.toString());
        return Unchecked.get(() -> new MySql(program, folder));
    }

    public static synchronized Kafka kafka() {
        if (kafka == null) {
            Path folder = Unchecked.get(() -> Files.createTempDirectory("dbload-kafka"));
            Kafka started = Unchecked.get(() -> new Kafka(folder, host));
            Runtime.getRuntime().addShutdownHook(new Thread(() -> {
                started.close();
                Unchecked.run(() -> PathUtils.deleteDirectory(folder));
            }));
            kafka = started;
        }
        return kafka;
    }

    public static synchronized S3Server s3() {
        if (s3 == null) {
            s3 = ownS3();
        }
        return s3;
    }

    public static S3Server ownS3() {
        return Unchecked.get(() -> S3Server.s3Proxy(host()));
    }

    /** An S3 that checks signatures and conditions as AWS does. */
    public static S3Server ownVersity(Path folder) {
        return Unchecked.get(() -> S3Server.versity(neighbour("versitygw"), host(), folder));
    }

    /** A program that e2e/neighbours installs. */
    public static Path neighbour(String name) {
        Path program = Path.of(System.getProperty("user.home"), ".cache/dbload/neighbours/bin", name);
        need(Files.isExecutable(program), name + ", which e2e/neighbours installs");
        return program;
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

    /** SCRAM's usual 4,096 rounds for each connection would take most of the time of a small load. */
    private static void hashPasswordCheaply(EmbeddedPostgres server) {
        String password = URI.create(server.uri("postgres")).getUserInfo().split(":", 2)[1];
        Unchecked.run(() -> {
            try (Connection connection = server.connect("postgres")) {
                if (connection.getMetaData().getDatabaseMajorVersion() >= 16) {
                    Database.execute(
                            connection, "SET scram_iterations = 1; ALTER ROLE postgres PASSWORD '" + password + "'");
                }
            }
        });
    }

    private static Path postgisPrograms() {
        Optional<Path> bin = IntStream.iterate(20, version -> version >= 12, version -> version - 1)
                .filter(version ->
                        Files.exists(Path.of("/usr/share/postgresql/" + version + "/extension/postgis.control")))
                .mapToObj(version -> Path.of("/usr/lib/postgresql/" + version + "/bin"))
                .findFirst();
        need(bin.isPresent(), "Debian's postgresql-postgis");
        return bin.get();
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
