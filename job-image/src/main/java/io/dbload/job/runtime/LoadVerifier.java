package io.dbload.job.runtime;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Location;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.runtime.verify.Comparison;
import io.dbload.job.runtime.verify.TableComparer;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.ReadHints;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.TableSchema;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.util.Parallel;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Compares each target of a load with what its sources give now. It reads the targets as sources, and changes nothing. */
public final class LoadVerifier {
    private final OpenLoad load;
    private final TaskRunner runner;
    private final Consumer<Comparison> report;

    private record Table(SinkLoad sink, LoadTarget target) {}

    private LoadVerifier(OpenLoad load, TaskRunner runner, Consumer<Comparison> report) {
        this.load = load;
        this.runner = runner;
        this.report = report;
    }

    /**
     * @param job a job with a plan, whose sources are read whole
     * @param report is called from several threads
     */
    public static void verify(
            Job job, Connectors connectors, Workspace workspace, TaskRunner runner, Consumer<Comparison> report) {
        try (OpenLoad load = new OpenLoad(job, connectors, workspace)) {
            List<Table> tables = load.sinks().stream()
                    .flatMap(sink -> sink.targets().stream().map(target -> new Table(sink, target)))
                    .toList();
            LoadVerifier verifier = new LoadVerifier(load, runner, report);
            Parallel.forEach(
                    tables,
                    RunnerSettings.localThreads(job),
                    table -> table.target().plan().partitions(),
                    verifier::compare,
                    failure -> runner.abort(LoadException.of(failure)));
        }
    }

    private void compare(Table table) {
        LoadTarget target = table.target();
        try (Source stored = load.sources().open(asSource(target.spec()))) {
            report.accept(open(table, stored)
                    .map(comparer -> comparer.compare(runner))
                    .orElseGet(() ->
                            new Comparison(target.name(), 0, 0, List.of("The table does not exist."), List.of())));
        } catch (LoadException e) {
            throw e.in(target.name());
        }
    }

    /** Sinks and sources are for one thread at a time. Returns empty if the table does not exist. */
    private synchronized Optional<TableComparer> open(Table table, Source stored) {
        LoadTarget target = table.target();
        TableSchema<?> schema = table.sink().schema(target);
        if (schema.columns().isEmpty()) {
            return Optional.empty();
        }
        Source.ReadOptions options =
                new Source.ReadOptions(target.plan().partitions(), target.spec().postgres() == null, false);
        Rows from = table.sink()
                .pipeline(target)
                .read(target.spec(), SourceCheckpoint.NONE, runner, options, () -> schema)
                .orElseThrow()
                .rows();
        Rows into = stored.read(runner, options, new Source.Scope(name -> true, null, null, ReadHints.NONE));
        List<String> key = target.spec().key() != null || target.copy() == null
                ? target.spec().keyOrDefault()
                : target.copy().table().primaryKey();
        return Optional.of(
                new TableComparer(target.spec(), key, from, into, ColumnMapper.match(target.spec(), schema, from)));
    }

    private static SourceSpec asSource(TargetSpec target) {
        ObjectNode all = (ObjectNode) Json.tree(target);
        ObjectNode source = all.deepCopy().retain("s3").put("name", target.name());
        if (target.postgres() != null && target.postgres().secret() != null) {
            source.set("jdbc", all.withObject("/postgres").retain("secret", "url", "table", "properties"));
        } else if (target.sqlite() != null
                && target.sqlite().namesFile()
                && !(target.location().orElseThrow() instanceof Location.S3)) {
            source.withObject("/jdbc")
                    .put("url", "jdbc:sqlite:" + target.sqlite().path())
                    .put("table", new QualifiedName("main", target.name()).sql());
        } else if (target.iceberg() != null) {
            source.set("iceberg", all.withObject("/iceberg").retain("catalog", "table"));
        } else if (target.delta() != null) {
            source.set("delta", all.withObject("/delta").retain("path"));
        } else if (target.parquet() != null) {
            source.set("files", all.withObject("/parquet").retain("path"));
        } else {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "verify cannot read a target by awsSecret, a folder of SQLite files, or a SQLite file in S3.");
        }
        return Json.convert(source, SourceSpec.class);
    }
}
