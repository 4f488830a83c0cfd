package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Job;
import io.dbload.job.runtime.ChangeCapture;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.changes.ChangeSource;
import java.io.PrintWriter;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
        name = "cleanup",
        description =
                "Drops the replication slot and the publication that each load has created in its source database. The targets are not changed.")
final class CleanupCommand implements Callable<Integer> {
    @Spec
    private @Nullable CommandSpec command;

    @Mixin
    private InputOptions inputs = new InputOptions();

    @Option(
            names = "--slot",
            paramLabel = "NAME",
            description =
                    "The replication slot's name, from the load's status or the operator's log. Default: the slot recorded in the targets' ledgers.")
    private @Nullable String slot;

    @Override
    public Integer call() {
        if (slot != null && !slot.matches("dbload_[a-z0-9_]+")) {
            throw new Manifests.Invalid(
                    List.of("--slot must be the name of a slot that dbload has made, which starts with dbload_."));
        }
        Manifests manifests = Manifests.read(inputs.files);
        PrintWriter out = requireNonNull(command).commandLine().getOut();
        for (Manifests.Entry entry : manifests.loads()) {
            List<String> dropped = entry.load().getSpec().changeSource().isEmpty()
                    ? List.of()
                    : drop(entry.load(), LocalWorkspace.of(manifests, entry, inputs.claims));
            out.println(entry.load().getMetadata().getName() + ": "
                    + (dropped.isEmpty()
                            ? "The load has no replication slot or publication to drop."
                            : String.join(" ", dropped)));
        }
        return Cli.DONE;
    }

    private List<String> drop(DbLoad load, Workspace workspace) {
        Connectors connectors = Cli.connectors(requireNonNull(command));
        Job job = Job.outsideRuns(load).withoutUid();
        List<Offset> committed = List.of();
        LoadException unreadLedgers = null;
        try {
            committed = slot == null ? ChangeCapture.committedOffsets(job, connectors, workspace) : List.of();
        } catch (LoadException e) {
            unreadLedgers = e;
        }
        try (ChangeSource source = connectors.changes(job, workspace)) {
            List<String> dropped = source.drop(Stream.ofNullable(slot).toList(), committed);
            if (dropped.isEmpty() && unreadLedgers != null) {
                throw new LoadException(
                        unreadLedgers.code(),
                        "The slot's name could not be read from the ledgers, so give it with --slot. "
                                + unreadLedgers.getMessage());
            }
            return dropped;
        }
    }
}
