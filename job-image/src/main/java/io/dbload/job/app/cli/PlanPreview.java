package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.job.app.LocalRunners;
import io.dbload.job.runtime.LoadPreview;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.DateTimeText;
import io.dbload.job.spi.TablePreview;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;

/** Prints how the first rows of a load would be stored. */
final class PlanPreview {

    private static final int MAX_CELL = 24;

    private PlanPreview() {}

    /**
     * @param planned a load whose status has its plan
     * @throws LoadException for what would fail the load before it writes
     */
    static void print(DbLoad planned, Connectors connectors, Workspace workspace, PrintWriter out) {
        Job job = withoutPasses(Job.of(planned));
        try (TaskRunner runner = LocalRunners.of(job, connectors)) {
            Set<String> warnings = new HashSet<>(
                    requireNonNullElse(requireNonNull(planned.getStatus().run()).warnings(), List.of()));
            for (LoadPreview.Target target : LoadPreview.of(job, connectors, workspace, runner)) {
                print(target, out);
                target.warnings().stream()
                        .filter(warnings::add)
                        .forEach(warning -> out.println("  Warning: " + warning));
            }
        }
    }

    /** Leaves out the settings that take a pass over all rows and change no type. */
    private static Job withoutPasses(Job job) {
        ObjectNode tree = (ObjectNode) Json.tree(job);
        ObjectNode spec = tree.withObject("/spec");
        spec.remove(List.of("skipIfUnchanged", "continuous"));
        spec.get("targets").forEach(target -> ((ObjectNode) target).remove("checks"));
        spec.get("sources")
                .valueStream()
                .filter(source -> source.path("incremental").has("column"))
                .forEach(source -> ((ObjectNode) source).remove("incremental"));
        return Json.convert(tree, Job.class);
    }

    private static void print(LoadPreview.Target target, PrintWriter out) {
        out.println();
        out.println("  " + target.name() + (target.createsTable() ? " would be created:" : " exists:"));
        out.println();
        List<List<String>> table = new ArrayList<>(List.of(List.of("SOURCE", "TYPE", "TARGET", "TYPE", "FIRST ROWS")));
        Set<String> problems = new LinkedHashSet<>(target.badRows());
        for (LoadPreview.ColumnPreview column : target.columns()) {
            List<String> line = new ArrayList<>(List.of(
                    oneLine(column.field()),
                    StringUtils.abbreviate(column.sourceType(), "…", 32),
                    column.column() == null
                            ? "(left out)"
                            : oneLine(column.column()) + (column.isNew() ? " (added)" : ""),
                    StringUtils.abbreviate(column.targetType(), "…", 32)));
            for (TablePreview.Cell cell : column.values()) {
                line.add(cell.refusal() != null ? "(bad)" : cell.text() == null ? "NULL" : show(cell.text()));
                Optional.ofNullable(cell.refusal())
                        .ifPresent(refusal -> problems.add("column " + Json.write(column.field()) + ": " + refusal));
            }
            table.add(line);
        }
        printAligned(table, out);
        if (!target.unfilled().isEmpty()) {
            out.println("  The source has no values for "
                    + target.unfilled().stream().map(Json::write).collect(joining(", ")) + ".");
        }
        problems.stream().limit(10).forEach(problem -> out.println("  Bad row: " + problem));
    }

    static void printAligned(List<List<String>> table, PrintWriter out) {
        Map<Integer, Integer> widths = new HashMap<>();
        table.forEach(line -> IntStream.range(0, line.size() - 1)
                .forEach(i -> widths.merge(i, line.get(i).length(), Math::max)));
        for (List<String> line : table) {
            out.println(IntStream.range(0, line.size())
                    .mapToObj(i -> StringUtils.rightPad(line.get(i), widths.getOrDefault(i, 0)))
                    .collect(joining("  ", "  ", ""))
                    .stripTrailing());
        }
    }

    /** Quotes show the spaces around a text, and tell it from NULL. */
    private static String show(String text) {
        boolean plain = !text.isEmpty() && !text.equals("NULL") && text.equals(text.strip());
        String line = StringUtils.abbreviate(oneLine(text), "…", DateTimeText.parse(text) == null ? MAX_CELL : 40);
        return plain ? line : '"' + line + '"';
    }

    /** A file's control characters must not reach the terminal. */
    private static String oneLine(String text) {
        return Pattern.compile("\\p{Cc}").matcher(text).replaceAll(control -> switch (control.group()) {
            case "\n" -> "\\\\n";
            case "\t" -> "\\\\t";
            default -> "\\\\x%02x".formatted((int) control.group().charAt(0));
        });
    }
}
