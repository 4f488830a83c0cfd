package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Plan;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.app.LocalRunners;
import io.dbload.job.runtime.LoadVerifier;
import io.dbload.job.runtime.verify.Comparison;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.planner.Experience;
import io.dbload.planner.Recommender;
import io.dbload.planner.Ticks;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
        name = "verify",
        description =
                "Compares each target with its sources, by counts and by checksums of the values. Exits with 1 if any differs.")
final class VerifyCommand implements Callable<Integer> {
    /** The readers are planned as for a large load, since nothing is measured beforehand. */
    private static final long ASSUMED_ROWS = 1_000_000;

    @Spec
    private @Nullable CommandSpec command;

    @Mixin
    private InputOptions inputs = new InputOptions();

    @Override
    public Integer call() {
        Manifests manifests = Manifests.read(inputs.files);
        boolean equal = true;
        for (Manifests.Entry entry : manifests.loads()) {
            equal &= verify(entry.load(), LocalWorkspace.of(manifests, entry, inputs.claims));
        }
        return equal ? Cli.DONE : Cli.FAILED;
    }

    private boolean verify(DbLoad load, Workspace workspace) {
        PrintWriter out = requireNonNull(command).commandLine().getOut();
        Connectors connectors = Cli.connectors(command);
        Job job = jobOf(load);
        List<Comparison> tables = Collections.synchronizedList(new ArrayList<>());
        try (TaskRunner runner = LocalRunners.of(job, connectors)) {
            LoadVerifier.verify(job, connectors, workspace, runner, table -> {
                tables.add(table);
                out.println(describe(table));
            });
        }

        List<String> different = tables.stream()
                .filter(table -> !table.isEqual())
                .map(Comparison::table)
                .sorted()
                .toList();
        String name = load.getMetadata().getName();
        out.println(
                different.isEmpty()
                        ? "%s: Equal: %s with %s%s."
                                .formatted(
                                        name,
                                        Formats.count(tables.size(), "table"),
                                        Formats.count(
                                                tables.stream()
                                                        .mapToLong(Comparison::sourceRows)
                                                        .sum(),
                                                "row"),
                                        tables.stream()
                                                        .allMatch(table -> table.uncompared()
                                                                .isEmpty())
                                                ? ""
                                                : ", apart from the columns that were not compared")
                        : "%s: Different: %d of %s (%s)."
                                .formatted(
                                        name,
                                        different.size(),
                                        Formats.count(tables.size(), "table"),
                                        String.join(", ", different)));
        return different.isEmpty();
    }

    private static String describe(Comparison table) {
        String counts = table.isEqual()
                ? "equal, with " + Formats.count(table.sourceRows(), "row")
                : table.sourceRows() + table.targetRows() == 0
                        ? "DIFFERENT"
                        : "DIFFERENT, with " + Formats.count(table.sourceRows(), "row") + " in the source and "
                                + Formats.count(table.targetRows(), "row") + " in the target";
        return "  " + table.table() + ": " + counts + "."
                + (table.uncompared().isEmpty() ? "" : " Not compared: " + String.join(", ", table.uncompared()) + ".")
                + table.differences().stream()
                        .map(difference -> System.lineSeparator() + "    " + difference)
                        .collect(joining());
    }

    /** Leaves out the settings by which a run reads only a part of its sources, or refuses rows. */
    private static Job jobOf(DbLoad load) {
        if (Ticks.usedIn(load.getSpec(), "")) {
            throw new Manifests.Invalid(List.of("verify compares whole tables, and "
                    + load.getMetadata().getName() + " loads the rows of one tick at a time."));
        }
        ObjectNode tree =
                ((ObjectNode) Json.tree(load.getSpec())).without(List.of("skipIfUnchanged", "schedule", "continuous"));
        if (load.getSpec().sources().stream().anyMatch(source -> source.kafka() != null)
                || (load.getSpec().changeSource().isPresent()
                        && tree.findValuesAsText("mode").contains(Mode.APPEND.keyword()))) {
            throw new Manifests.Invalid(List.of("verify compares whole tables, and "
                    + load.getMetadata().getName() + " loads a topic or a log of changes."));
        }
        for (JsonNode target : tree.get("targets")) {
            ((ObjectNode) target).remove("checks");
            target.path("overrides").forEach(override -> ((ObjectNode) override).remove("incremental"));
        }
        tree.get("sources").forEach(source -> ((ObjectNode) source).remove(List.of("incremental", "changes")));
        DbLoadSpec spec = Json.convert(tree, DbLoadSpec.class);
        Inspection assumed = new Inspection(
                Collections.nCopies(spec.sources().size(), new SourceFacts(ASSUMED_ROWS, null, null, null)), List.of());
        Plan plan =
                Recommender.plan(spec, assumed, Experience.NONE, Optional.of("the command line runs in one process"));
        return new Job(
                load.getMetadata().getNamespace(),
                load.getMetadata().getName(),
                "verify",
                null,
                null,
                null,
                1,
                spec,
                plan);
    }
}
