package io.dbload.job.app.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.status.Condition;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.RunError;
import io.dbload.job.runtime.FailureReports;
import io.dbload.job.spi.Workspace;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;

/**
 * Runs or plans the loads of one command, one after the other.
 *
 * @param claims the folders that stand in for claims
 * @param output how to print each resource with its status, or null for a summary
 * @param tick the tick to run scheduled loads for, or null for their latest
 */
record LocalLoads(
        CommandSpec command,
        Map<String, Path> claims,
        LocalLoads.@Nullable Output output,
        @Nullable Instant tick) {

    enum Output {
        JSON,
        YAML
    }

    enum Action {
        RUN,
        PLAN,
        /** Plans, and shows how the first rows would be stored. */
        PREVIEW
    }

    /** Returns the exit code. */
    int run(Manifests manifests, String token, Action action) throws IOException {
        PrintWriter out = command.commandLine().getOut();
        PrintWriter err = command.commandLine().getErr();
        List<Manifests.Entry> entries = manifests.loads();
        // All loads are checked before any of them runs.
        List<LocalWorkspace> workspaces = entries.stream()
                .map(entry -> LocalWorkspace.of(manifests, entry, claims))
                .toList();
        if (action == Action.RUN
                && entries.stream()
                        .limit(Math.max(0, entries.size() - 1L))
                        .anyMatch(entry -> entry.load().getSpec().runsContinuously())) {
            throw new Manifests.Invalid(List.of(
                    "A continuous load does not end, so no other load can follow it. Run it with a separate command."));
        }
        Preloader.stop();
        Console console = new Console(err, output == null ? out : err);
        int exitCode = Cli.DONE;
        for (int i = 0; i < workspaces.size(); i++) {
            DbLoad load = entries.get(i).load();
            if (action != Action.RUN) {
                load.setSpec(Json.convert(
                        ((ObjectNode) Json.tree(load.getSpec()))
                                .put("dryRun", true)
                                .without("suspend"),
                        DbLoadSpec.class));
            }
            new LocalRun(
                            load,
                            Cli.connectors(command),
                            workspaces.get(i),
                            console,
                            Optional.ofNullable(tick),
                            command.findOption("--run-id") != null)
                    .run(token, name -> manifests.find(load, name));
            if (output != null) {
                out.println(serialize(load));
            }
            Optional<String> failure =
                    load.getStatus().condition(Condition.STALLED).map(Condition::reason);
            if (failure.isEmpty()
                    && action == Action.PREVIEW
                    && load.getStatus().plan() != null) {
                failure = preview(load, workspaces.get(i));
            }
            if (failure.isPresent()) {
                exitCode = Math.max(
                        exitCode, failure.get().equals(ErrorCode.INVALID_SPEC.label()) ? Cli.WRONG : Cli.FAILED);
            }
        }
        return exitCode;
    }

    /** Returns the code of the error that the load would fail with, if the preview meets one. */
    private Optional<String> preview(DbLoad load, Workspace workspace) {
        try {
            PlanPreview.print(
                    load,
                    Cli.connectors(command),
                    workspace,
                    command.commandLine().getOut());
            return Optional.empty();
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            RunError error = FailureReports.of(e).error();
            command.commandLine().getErr().println(load.getMetadata().getName() + ": " + error);
            return Optional.of(error.code().label());
        }
    }

    private String serialize(DbLoad load) throws IOException {
        return output == Output.JSON
                ? Json.tree(load).toPrettyString()
                : LoadFileCommand.YAML.writeValueAsString(Json.tree(load)).stripTrailing();
    }
}
