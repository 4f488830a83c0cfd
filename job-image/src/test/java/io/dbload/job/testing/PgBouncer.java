package io.dbload.job.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;

/** PgBouncer in transaction mode, in front of a database's server. It lets in that database's plain role, which must exist. */
public final class PgBouncer implements AutoCloseable {
    private final Database owner;
    private final int port = Servers.freePort();
    private final Process process;

    public PgBouncer(Path folder, Database owner) throws IOException {
        this.owner = owner;
        owner.execute("ALTER ROLE $role PASSWORD 'plain'");
        Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-xr-x"));
        Path users = Files.writeString(folder.resolve("users"), "\"" + owner.role() + "\" \"plain\"\n");
        Path settings = Files.writeString(folder.resolve("pgbouncer.ini"), """
                [databases]
                * = host=%s port=%d
                [pgbouncer]
                listen_addr = %1$s
                listen_port = %d
                unix_socket_dir =
                auth_type = scram-sha-256
                auth_file = %s
                pool_mode = transaction
                server_round_robin = 1
                %s
                """.formatted(
                        owner.server().host(),
                        owner.server().port(),
                        port,
                        users,
                        System.getProperty("user.name").equals("root") ? "user = nobody" : ""));
        process = new ProcessBuilder(Servers.program("pgbouncer").toString(), "-q", settings.toString())
                .inheritIO()
                .start();
        try {
            Servers.awaitPort(owner.server().host(), port);
        } catch (RuntimeException e) {
            close();
            throw e;
        }
    }

    /** Returns the role's way to a database of the server. */
    public String uri(Database database) {
        return "postgresql://%s:plain@%s:%d/%s"
                .formatted(owner.role(), owner.server().host(), port, database.name());
    }

    @Override
    public void close() {
        process.destroyForcibly();
    }
}
