package io.dbload.job.app.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments of every command that reads data. */
final class InputOptions {
    @Parameters(
            paramLabel = "FILE",
            arity = "1..*",
            description = "Files or folders of DbLoads, and of the Secrets that they name.")
    List<Path> files = new ArrayList<>();

    @Option(names = "--pvc", paramLabel = "CLAIM=DIR", description = "A folder that stands in for a claim.")
    Map<String, Path> claims = new HashMap<>();
}
