package io.dbload.job.app.cli;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** A real PostgreSQL server in a temporary folder, for the demo and the tests. */
public final class EmbeddedPostgres implements AutoCloseable {
    private static final String NOBODY = "65534";

    private final Path folder;
    private final String host;
    private final int port;
    private final String password = UUID.randomUUID().toString();
    private final boolean runsAsRoot;
    private final Thread shutdownHook = new Thread(this::remove);
    private Path bin;

    private EmbeddedPostgres(String host) throws IOException {
        this.folder = Files.createTempDirectory("dbload-postgres");
        this.bin = folder.resolve("bin");
        this.host = host;
        this.runsAsRoot = Files.getAttribute(folder, "unix:uid").equals(0);
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getByName(host))) {
            this.port = free.getLocalPort();
        }
        Runtime.getRuntime().addShutdownHook(shutdownHook);
    }

    /** Starts a server from the binaries that are bundled with dbload. */
    public static EmbeddedPostgres start(String host) throws IOException {
        EmbeddedPostgres postgres = new EmbeddedPostgres(host);
        PostgresBinaries.unpack(postgres.folder);
        return postgres.initialize();
    }

    /** Starts a server from an installation on this machine, which may have extensions. */
    public static EmbeddedPostgres start(String host, Path bin) throws IOException {
        EmbeddedPostgres postgres = new EmbeddedPostgres(host);
        postgres.bin = bin;
        return postgres.initialize();
    }

    public String host() {
        return host;
    }

    public int port() {
        return port;
    }

    /** Returns a URI that connects as the superuser. */
    public String uri(String database) {
        return "postgresql://postgres:" + password + "@" + host + ":" + port + "/" + database;
    }

    public Connection connect(String database) throws SQLException {
        return DriverManager.getConnection(
                "jdbc:postgresql://" + host + ":" + port + "/" + database, "postgres", password);
    }

    /** Returns the server's data folder. */
    public Path data() {
        return folder.resolve("data");
    }

    /** Runs pg_ctl on the server with arguments such as {@code restart --mode=immediate}. */
    public void control(String... arguments) throws IOException {
        run(
                "pg_ctl",
                Stream.concat(
                                Stream.of("--pgdata=" + data(), "--log=" + folder.resolve("server.log"), "--wait"),
                                Stream.of(arguments))
                        .toList());
    }

    @Override
    public void close() {
        Runtime.getRuntime().removeShutdownHook(shutdownHook);
        remove();
    }

    private EmbeddedPostgres initialize() throws IOException {
        Path passwordFile = Files.writeString(folder.resolve("password"), password);
        if (runsAsRoot) {
            for (Path path : List.of(folder, passwordFile)) {
                Files.setAttribute(path, "unix:uid", Integer.valueOf(NOBODY));
            }
        }
        run(
                "initdb",
                List.of(
                        "--pgdata=" + data(),
                        "--username=postgres",
                        "--pwfile=" + passwordFile,
                        "--auth=scram-sha-256",
                        "--encoding=UTF8",
                        "--locale=C",
                        "--no-sync"));
        Files.writeString(data().resolve("pg_hba.conf"), "host all all all scram-sha-256\n");
        Files.writeString(data().resolve("postgresql.auto.conf"), """
                listen_addresses = '%s'
                port = %d
                unix_socket_directories = ''
                """.formatted(host, port));
        control("start");
        return this;
    }

    private void run(String program, List<String> arguments) throws IOException {
        // PostgreSQL refuses to run as root.
        List<String> command = new ArrayList<>(
                runsAsRoot
                        ? List.of("setpriv", "--reuid=" + NOBODY, "--regid=" + NOBODY, "--clear-groups")
                        : List.of());
        command.add(bin.resolve(program).toString());
        command.addAll(arguments);
        File output = folder.resolve(program + ".log").toFile();
        ProcessBuilder process = new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(output);
        process.environment()
                .keySet()
                .removeIf(name -> name.startsWith("PG") || name.startsWith("LC_") || name.equals("LANG"));
        process.environment().put("LC_ALL", "C");
        if (process.start().onExit().join().exitValue() != 0) {
            throw new IOException(
                    program + " failed: " + Files.readString(output.toPath()).replace('\n', ' '));
        }
    }

    private void remove() {
        try {
            if (Files.exists(data().resolve("postmaster.pid"))) {
                control("stop", "--mode=immediate");
            }
            PathUtils.deleteDirectory(folder);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
