package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "validate",
        description =
                "Checks DbLoads offline, with the same rules as the Kubernetes API server. An unknown field is an error.")
final class ValidateCommand implements Callable<Integer> {
    @Spec
    private @Nullable CommandSpec command;

    @Parameters(paramLabel = "FILE", arity = "1..*", description = "Files or folders of manifests.")
    private List<Path> files = new ArrayList<>();

    @Override
    public Integer call() {
        PrintWriter out = requireNonNull(command).commandLine().getOut();
        Manifests.read(files)
                .loads()
                .forEach(entry -> out.println(
                        entry.file() + ": " + entry.load().getMetadata().getName() + " is valid."));
        return Cli.DONE;
    }
}
