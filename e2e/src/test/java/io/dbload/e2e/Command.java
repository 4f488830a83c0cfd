package io.dbload.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.testing.Unchecked;
import java.io.OutputStream;

/** A program that has run, as a user would run it. */
record Command(int exitCode, String output) {
    static Command run(ProcessBuilder builder, String input) {
        return Unchecked.get(() -> {
            Process process = builder.redirectErrorStream(true).start();
            try (OutputStream stdin = process.getOutputStream()) {
                stdin.write(input.getBytes(UTF_8));
            }
            String output = new String(process.getInputStream().readAllBytes(), UTF_8);
            return new Command(process.waitFor(), output.strip());
        });
    }

    static Command run(String... command) {
        return run(new ProcessBuilder(command), "");
    }

    /** Its output, if it succeeded. */
    String ok() {
        assertThat(exitCode).as(output).isZero();
        return output;
    }
}
