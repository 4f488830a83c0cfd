package io.dbload.job.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs the programs of e2e/writers, which save and read files with PyArrow, pandas, DuckDB, psql and openpyxl. */
public final class OtherWriters {

    private OtherWriters() {}

    /** Returns the lines that a command prints. */
    public static List<String> run(String databaseUri, List<?> arguments) {
        Servers.program("python3");
        Path e2e = Jvm.ROOT.resolve("e2e");
        List<String> command = new ArrayList<>(List.of(e2e.resolve("python").toString(), "-B", "-m", "writers"));
        arguments.forEach(argument -> command.add(argument.toString()));
        return Unchecked.get(() -> {
            Path errors = Files.createTempFile("dbload-writers", ".log");
            try {
                ProcessBuilder builder =
                        new ProcessBuilder(command).directory(e2e.toFile()).redirectError(errors.toFile());
                builder.environment().put("DATABASE_URI", databaseUri);
                Process python = builder.start();
                List<String> lines = new String(python.getInputStream().readAllBytes(), UTF_8)
                        .lines()
                        .toList();
                assertThat(python.waitFor()).as(Files.readString(errors)).isZero();
                return lines;
            } finally {
                Files.delete(errors);
            }
        });
    }
}
