package io.dbload.job.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** The machine's own MariaDB, on a data folder and a port of the test's. */
public final class MariaDb implements AutoCloseable {
    private final String host = Servers.host();
    private final int port = Servers.freePort();
    private final Process server;

    public MariaDb(Path folder) throws Exception {
        List<String> common = List.of(
                "--no-defaults",
                "--datadir=" + folder.resolve("data"),
                "--user=" + System.getProperty("user.name"),
                "--innodb-log-file-size=8M");
        assertThat(start(Servers.program("mariadb-install-db"), common, "--skip-test-db")
                        .waitFor())
                .isZero();
        Path setUp = Files.writeString(folder.resolve("init.sql"), """
                CREATE DATABASE shop;
                GRANT ALL ON shop.* TO reader@'%' IDENTIFIED BY 'hunter2';
                GRANT ALL ON `copy%`.* TO reader@'%';
                GRANT SELECT ON `copy%`.* TO viewer@'%' IDENTIFIED BY 'hunter2';
                GRANT SELECT, RELOAD ON *.* TO flusher@'%' IDENTIFIED BY 'hunter2';
                """);
        server = start(
                Servers.program("mariadbd"),
                common,
                "--port=" + port,
                "--bind-address=" + host,
                "--socket=" + folder.resolve("socket"),
                "--skip-name-resolve",
                "--default-time-zone=+09:00",
                "--init-file=" + setUp);
        await().atMost(Duration.ofSeconds(60)).ignoreExceptions().untilAsserted(() -> execute("SELECT 1"));
    }

    public String uri() {
        return uri("reader", "shop");
    }

    /** @param user reader, who owns shop and the databases named copy…; viewer, who may only read the latter; or flusher, who also has RELOAD */
    public String uri(String user, String database) {
        return "mysql://" + user + ":hunter2@" + host + ":" + port + "/" + database;
    }

    /** In UTC, and with the modes that let a day that does not exist be stored. */
    public Connection connect() throws SQLException {
        Connection connection = DriverManager.getConnection(
                "jdbc:mariadb://" + host + ":" + port + "/shop?allowMultiQueries=true", "reader", "hunter2");
        Database.execute(connection, "SET time_zone = '+00:00', sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES'");
        return connection;
    }

    public void execute(String sql) throws SQLException {
        try (Connection connection = connect()) {
            Database.execute(connection, sql);
        }
    }

    @Override
    public void close() {
        server.destroyForcibly().onExit().join();
    }

    private static Process start(Path program, List<String> common, String... more) throws IOException {
        List<String> command = Stream.of(List.of(program.toString()), common, List.of(more))
                .flatMap(List::stream)
                .toList();
        return new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
    }
}
