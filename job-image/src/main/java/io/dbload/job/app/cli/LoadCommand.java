package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The options and logic that {@code run} and {@code plan} share. */
final class LoadCommand {

    @Spec(Spec.Target.MIXEE)
    private @Nullable CommandSpec command;

    @Mixin
    private InputOptions inputs = new InputOptions();

    @Option(
            names = {"-o", "--output"},
            paramLabel = "json|yaml",
            description = "Print each resource with its status on standard output.")
    private LocalLoads.@Nullable Output output;

    @Option(
            names = "--tick",
            paramLabel = "TIME",
            description =
                    "The scheduled time to run scheduled loads for, such as 2024-06-01T02:00:00Z. Default: each load's most recent scheduled time.")
    private @Nullable Instant tick;

    @Command(
            name = "run",
            description = "Runs each DbLoad in the files, in order. A load runs after the loads that it depends on.")
    static final class RunCommand implements Callable<Integer> {
        @Mixin
        private LoadCommand loads = new LoadCommand();

        @Option(
                names = "--run-id",
                paramLabel = "ID",
                description =
                        "Identifies the run. A load runs only once for each id, so reuse an id to retry without loading rows twice. Default: a new id.")
        private @Nullable String token;

        @Override
        public Integer call() throws IOException {
            if (token != null && token.isEmpty()) {
                throw new Manifests.Invalid(List.of("--run-id must not be empty."));
            }
            return loads.runAll(requireNonNullElse(token, UUID.randomUUID().toString()), LocalLoads.Action.RUN);
        }
    }

    @Command(
            name = "plan",
            description = "Inspects each DbLoad, and prints its plan, its columns and its first rows. Writes nothing.")
    static final class PlanCommand implements Callable<Integer> {
        @Mixin
        private LoadCommand loads = new LoadCommand();

        @Option(names = "--no-preview", description = "Read only metadata, and show no columns or rows.")
        private boolean noPreview;

        @Override
        public Integer call() throws IOException {
            return loads.runAll(
                    UUID.randomUUID().toString(),
                    noPreview || loads.output != null ? LocalLoads.Action.PLAN : LocalLoads.Action.PREVIEW);
        }
    }

    private int runAll(String token, LocalLoads.Action action) throws IOException {
        if (tick != null && tick.isAfter(Instant.now())) {
            throw new Manifests.Invalid(
                    List.of(
                            "--tick is in the future. Loading it would make later runs skip every tick before it. Use a time that has passed."));
        }
        return new LocalLoads(requireNonNull(command), inputs.claims, output, tick)
                .run(Manifests.read(inputs.files), token, action);
    }
}
