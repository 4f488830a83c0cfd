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
            description = "Manifest files or folders, with the DbLoads and the Secrets that they refer to.")
    List<Path> files = new ArrayList<>();

    @Option(
            names = "--pvc",
            paramLabel = "CLAIM=DIR",
            description = "A local folder to use for the PersistentVolumeClaim in pvc:// paths.")
    Map<String, Path> claims = new HashMap<>();
}
