package io.dbload.job.app.cli;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Run;
import io.dbload.api.status.TargetPlan;
import io.dbload.job.spi.schema.Omission;
import java.io.PrintWriter;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/** Prints the progress and the outcome of a run for a person to read. */
final class Console {
    private static final String CLEAR_LINE = "\r\u001b[K";

    private static final String NO_WRAP = "\u001b[?7l";
    private static final String WRAP = "\u001b[?7h";
    private static final int BAR_WIDTH = 30;

    private final PrintWriter messages;
    private final PrintWriter results;

    private final boolean terminal = Boolean.getBoolean("dbload.terminal");
    private final Set<String> omissions = new LinkedHashSet<>();
    private boolean progressShown;
    private long rowsShown;
    private Instant nextBatchLine = Instant.MIN;

    /**
     * Creates a console.
     *
     * @param messages receives progress, warnings and errors
     * @param results receives the requested plan, or the summary of a run
     */
    Console(PrintWriter messages, PrintWriter results) {
        this.messages = messages;
        this.results = results;
    }

    synchronized void progress(Report.Progress progress, Plan plan) {
        if (terminal) {
            long percent = progress.percentOf(plan);
            messages.printf(
                    Locale.ROOT,
                    "%s" + NO_WRAP + "  [%s] %3d%%  %s  %,d rows/s%s" + WRAP,
                    CLEAR_LINE,
                    StringUtils.rightPad("#".repeat((int) (percent * BAR_WIDTH / 100)), BAR_WIDTH, '.'),
                    percent,
                    count(progress.rowsWritten(), "row"),
                    progress.rowsPerSecond(),
                    progress.tables() == null
                            ? ""
                            : "  " + progress.tables().written() + "/"
                                    + count(progress.tables().total(), "table"));
            messages.flush();
            progressShown = true;
        }
    }

    /** Prints a line of the run, unless the plan has had it. */
    synchronized void line(String text) {
        if (!omissions.contains(text)) {
            clearProgress();
            messages.println("  " + text);
        }
    }

    /** Keeps the omission until the plan is printed. */
    synchronized void omitted(Omission omission) {
        omissions.add(omission.sentence());
    }

    synchronized void step(DbLoad load, DbLoadStatus before, boolean fellBack) {
        clearProgress();
        DbLoadStatus status = load.getStatus();
        String name = load.getMetadata().getName();
        Plan plan = status.plan();
        if (plan != null && before.plan() == null) {
            PrintWriter out = load.getSpec().dryRunOrDefault() ? results : messages;
            for (TargetPlan target : plan.targets()) {
                out.printf(
                        Locale.ROOT,
                        "%s: plan for %s: %s, %s%s%n",
                        name,
                        target.name(),
                        target.method().keyword(),
                        target.batchSize() == null ? "" : String.format(Locale.ROOT, "batch %,d, ", target.batchSize()),
                        count(target.partitions(), "partition"));
            }
            plan.reasons().forEach(reason -> out.println("  - " + reason));
            omissions.forEach(omission -> out.println("  - " + omission));
        }
        requireNonNull(status.run())
                .warningsSince(before.run())
                .forEach(warning -> messages.println(name + ": Warning: " + warning));
        if (fellBack) {
            messages.println(name + ": " + requireNonNull(status.run()).error() + " Falling back to jdbc.");
        } else if (status.phase() == Phase.RETRYING
                || (status.run().waitingSince() != null
                        && requireNonNull(before.run()).waitingSince() == null)) {
            messages.println(name + ": " + status.ready().orElseThrow().message());
        }
    }

    /** Says when a continuous load has caught up, and from then on at most every ten seconds what it has published. */
    synchronized void batch(DbLoad load, DbLoadStatus before) {
        clearProgress();
        DbLoadStatus status = load.getStatus();
        Run run = requireNonNull(status.run());
        String name = load.getMetadata().getName();
        run.warningsSince(before.run()).forEach(warning -> messages.println(name + ": Warning: " + warning));
        Condition ready = status.ready().orElseThrow();
        boolean changed = !ready.reason().equals(before.ready().orElseThrow().reason());
        if (changed || (run.rowsWritten() != rowsShown && Instant.now().isAfter(nextBatchLine))) {
            messages.println(name + ": Published " + count(run.rowsWritten(), "row") + "."
                    + (changed ? " " + ready.message() : ""));
            rowsShown = run.rowsWritten();
            nextBatchLine = Instant.now().plusSeconds(10);
        }
    }

    synchronized void outcome(DbLoad load) {
        omissions.clear();
        DbLoadStatus status = load.getStatus();

        String name = load.getMetadata().getName();
        String message = status.ready().orElseThrow().message();
        if (status.condition(Condition.STALLED).isPresent()) {
            messages.println(name + ": " + status.ready().orElseThrow().reason() + ": " + message);
        } else if (status.phase() == Phase.SKIPPED || status.phase() == Phase.SUSPENDED) {
            results.println(name + ": " + status.ready().orElseThrow().reason() + ". " + message);
        } else if (status.phase() == Phase.SUCCEEDED) {
            Run run = requireNonNull(status.run());
            Map<String, String> timings = requireNonNullElse(run.timings(), Map.of());
            String steps = Stream.of(Report.Step.values())
                    .map(Report.Step::keyword)
                    .filter(timings::containsKey)
                    .map(step -> step + " " + timings.get(step))
                    .collect(joining(", "));
            results.println(name + ": " + message + " It took " + run.duration()
                    + (steps.isEmpty() ? "." : " (" + steps + ")."));
        }
    }

    private void clearProgress() {
        if (progressShown) {
            messages.print(CLEAR_LINE);
            messages.flush();
            progressShown = false;
        }
    }
}
