package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;

import io.dbload.api.Json;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.apache.commons.io.file.PathUtils;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
        name = "demo",
        description =
                "Starts an embedded PostgreSQL, loads an example into it, and shows the plan, the result and the rows.")
final class DemoCommand implements Callable<Integer> {
    @Spec
    private @Nullable CommandSpec command;

    @Override
    public Integer call() throws IOException, SQLException {
        PrintWriter out = requireNonNull(command).commandLine().getOut();
        Path folder = Files.createTempDirectory("dbload-demo");
        out.println("Starting PostgreSQL.");
        try (EmbeddedPostgres postgres =
                EmbeddedPostgres.start(InetAddress.getLoopbackAddress().getHostAddress())) {
            Path manifest = copy("orders.yaml", folder);
            copy("orders.csv", folder);
            Object secret = Map.of(
                    "kind",
                    "Secret",
                    "metadata",
                    Map.of("name", "warehouse"),
                    "stringData",
                    Map.of("uri", postgres.uri("postgres")));
            Path secretFile = Files.writeString(folder.resolve("secret.yaml"), Json.write(secret));
            String[] run = {"run", "--run-id", "demo", manifest.toString(), secretFile.toString()};

            out.println("\nThe manifest:\n\n"
                    + Files.readString(manifest).replaceAll("(?m)^#.*\n", "").indent(2));
            int exitCode = Cli.run(out, out, run);
            if (exitCode == Cli.DONE) {
                out.println("\nThe same once more, as GitOps would apply it:\n");
                exitCode = Cli.run(out, out, run);
                try (Connection connection = postgres.connect("postgres")) {
                    printQuery(out, connection, "SELECT * FROM orders ORDER BY id LIMIT 5");
                    printQuery(out, connection, "SELECT count(*), count(DISTINCT id) AS ids, sum(total) FROM orders");
                }
            }
            return exitCode;
        } finally {
            PathUtils.deleteDirectory(folder);
        }
    }

    static Path copy(String name, Path folder) throws IOException {
        try (InputStream example = DemoCommand.class.getResourceAsStream("/demo/" + name)) {
            Files.copy(example, folder.resolve(name));
        }
        return folder.resolve(name);
    }

    private static void printQuery(PrintWriter out, Connection connection, String query) throws SQLException {
        List<List<String>> lines = new ArrayList<>();
        try (Statement statement = connection.createStatement();
                ResultSet rows = statement.executeQuery(query)) {
            int columns = rows.getMetaData().getColumnCount();
            for (boolean header = true; header || rows.next(); header = false) {
                List<String> cells = new ArrayList<>();
                for (int i = 1; i <= columns; i++) {
                    cells.add(header ? rows.getMetaData().getColumnLabel(i) : Objects.toString(rows.getString(i), ""));
                }
                lines.add(cells);
            }
        }
        out.println("\n" + query + "\n");
        PlanPreview.printAligned(lines, out);
    }
}
