package io.dbload.job.runtime;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.ChecksSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.TargetResult;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.DatasetName;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Workspace;
import io.dbload.job.util.Causes;
import io.dbload.net.lineage.Facets;
import io.dbload.net.lineage.LineageClient;
import io.dbload.net.lineage.RunEvent;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Describes the datasets that a run has read and written, for OpenLineage. */
final class LoadLineage {
    private final Job job;
    private final Connectors connectors;
    private final Workspace workspace;
    private final Map<SourceSpec, Optional<RunEvent.Dataset>> inputs = new LinkedHashMap<>();

    private record Column(String name, String type) {}

    private record Assertion(String assertion, @Nullable String column, boolean success) {}

    private record Statistics(
            long rowCount, @Nullable Long size, @Nullable Long fileCount) {}

    LoadLineage(Job job, Connectors connectors, Workspace workspace) {
        this.job = job;
        this.connectors = connectors;
        this.workspace = workspace;
    }

    /** The rows are published, so nothing here may fail the run. */
    void send(LineageClient client, RunEvent.Type type, List<SinkLoad> sinks) {
        List<RunEvent.Dataset> outputs = new ArrayList<>();
        try {
            for (SinkLoad sink : sinks) {
                for (LoadTarget target : sink.targets()) {
                    if (sink.outcomes().get(target.id()) instanceof TargetOutcome.Written written) {
                        outputs.add(output(sink, target, written.result()));
                    }
                }
            }
        } catch (RuntimeException e) {
            LoggerFactory.getLogger(LoadLineage.class).warn("The lineage event lacks datasets: {}", Causes.describe(e));
        }
        client.send(new RunEvent(
                type,
                job,
                null,
                inputs.values().stream().flatMap(Optional::stream).toList(),
                outputs));
        client.flush();
    }

    private RunEvent.Dataset output(SinkLoad sink, LoadTarget target, TargetResult result) {
        TargetSpec spec = target.spec();
        DatasetName name = sink.nameOf(target).orElseGet(() -> {
            DatasetName path = DatasetName.ofPath(spec.path().orElseThrow(), workspace);
            return spec.sqlite() == null ? path : path.table(spec.name());
        });
        Map<SourceSpec, List<Field>> sources = sink.pipeline(target).inputs(spec);
        List<RunEvent.Dataset> read = sources.entrySet().stream()
                .flatMap(source -> input(target.job(), source.getKey(), source.getValue()).stream())
                .toList();
        Facets facets = facetsOf(
                name,
                sink.mapping(target).stream()
                        .flatMap(mapping -> mapping.after().stream()
                                .map(column ->
                                        new Column(column.name(), column.type().display())))
                        .toList());
        if (spec.sql() == null && read.size() == 1) {
            sink.mapping(target)
                    .ifPresent(mapping -> facets.with(
                            Facets.Standard.COLUMN_LINEAGE,
                            Map.of(
                                    "fields",
                                    origins(
                                            mapping,
                                            read.get(0),
                                            sources.values().iterator().next()))));
        }
        if (spec.checks() != null) {
            facets.with(Facets.Standard.ASSERTIONS, Map.of("assertions", passed(spec.checks())));
        }
        return new RunEvent.Dataset(
                name.namespace(),
                name.name(),
                facets,
                new Facets()
                        .with(
                                Facets.Standard.STATISTICS,
                                new Statistics(result.rowsWritten(), result.bytes(), result.files())));
    }

    private Optional<RunEvent.Dataset> input(Job own, SourceSpec source, List<Field> fields) {
        return inputs.computeIfAbsent(
                source,
                absent -> connectors
                        .nameOf(own, source, workspace)
                        .map(name -> new RunEvent.Dataset(
                                name.namespace(),
                                name.name(),
                                facetsOf(
                                        name,
                                        fields.stream()
                                                .map(field -> new Column(
                                                        field.name(),
                                                        requireNonNullElse(
                                                                field.declared(),
                                                                field.type().simpleString())))
                                                .toList()),
                                null)));
    }

    private static Facets facetsOf(DatasetName name, List<Column> columns) {
        Facets facets = new Facets();
        if (name.alias() != null) {
            facets.with(
                    Facets.Standard.SYMLINKS,
                    Map.of(
                            "identifiers",
                            List.of(Map.of(
                                    "namespace",
                                    name.alias().namespace(),
                                    "name",
                                    name.alias().name(),
                                    "type",
                                    "TABLE"))));
        }
        return columns.isEmpty() ? facets : facets.with(Facets.Standard.SCHEMA, Map.of("fields", columns));
    }

    private static Map<String, Object> origins(ColumnMapping<?> mapping, RunEvent.Dataset input, List<Field> fields) {
        Set<String> read = fields.stream().map(Field::name).collect(Collectors.toSet());
        Map<String, Object> origins = new LinkedHashMap<>();
        for (ColumnMapping.Link<?> link : mapping.links()) {
            if (link.role() != ColumnMapping.Role.HELPER
                    && read.contains(link.field().name())) {
                origins.put(
                        link.name(),
                        Map.of(
                                "inputFields",
                                List.of(Map.of(
                                        "namespace",
                                        input.namespace(),
                                        "name",
                                        input.name(),
                                        "field",
                                        link.field().name(),
                                        "transformations",
                                        List.of(Map.of("type", "DIRECT", "subtype", "IDENTITY"))))));
            }
        }
        return origins;
    }

    /** A run publishes only if all of its checks hold. */
    private static List<Assertion> passed(ChecksSpec checks) {
        return Stream.of(
                        Stream.ofNullable(checks.minRows()).map(rows -> new Assertion("minRows " + rows, null, true)),
                        Stream.ofNullable(checks.notNull())
                                .flatMap(List::stream)
                                .map(column -> new Assertion("not_null", column, true)),
                        Stream.ofNullable(checks.unique())
                                .map(columns -> columns.size() == 1
                                        ? new Assertion("unique", columns.get(0), true)
                                        : new Assertion("unique (" + String.join(", ", columns) + ")", null, true)),
                        Stream.ofNullable(checks.expressions())
                                .flatMap(List::stream)
                                .map(expression -> new Assertion(expression, null, true)))
                .flatMap(each -> each)
                .toList();
    }
}
