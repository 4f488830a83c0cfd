package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.Sources;
import io.dbload.job.spi.schema.NameTemplate;
import io.dbload.job.spi.schema.TableDescriptor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The targets of a job, each with the pipeline that feeds it. Each table of a database has its own, and all others share one. */
final class Pipelines implements AutoCloseable {
    private final Pipeline shared;
    private final List<LoadTarget> targets = new ArrayList<>();
    private final Map<Integer, Pipeline> ofTables = new HashMap<>();

    Pipelines(Job job, Sources sources, DatabaseCopies copies, Set<String> warnings) {
        this.shared = new Pipeline(job, sources::open, warnings);
        List<LoadTarget> tables = new ArrayList<>();
        for (LoadTarget target : LoadTarget.allOf(job)) {
            Optional<SourceSpec> source = job.spec().databaseOf(target.spec());
            if (source.isEmpty()) {
                refusePlaceholders(target.spec());
                targets.add(target);
                continue;
            }
            SourceDatabase database = copies.database(source.get());
            TableJobs jobs = new TableJobs(job, source.get(), copies.of(target, source.get()), database);
            for (LoadTarget table : jobs.targets(job.spec().targets().size() + tables.size())) {
                TableDescriptor descriptor = requireNonNull(table.copy()).table();
                tables.add(table);
                ofTables.put(
                        table.id(),
                        new Pipeline(
                                table.job(),
                                spec -> table.changes()
                                        .map(Source.class::cast)
                                        .orElseGet(() -> database.open(descriptor, spec)),
                                warnings));
            }
        }
        targets.addAll(tables);
    }

    /** Returns the targets in the order of their ids. */
    List<LoadTarget> targets() {
        return targets;
    }

    Pipeline shared() {
        return shared;
    }

    Pipeline of(LoadTarget target) {
        return ofTables.getOrDefault(target.id(), shared);
    }

    @Override
    public void close() {
        shared.close();
        ofTables.values().forEach(Pipeline::close);
    }

    private static void refusePlaceholders(TargetSpec target) {
        if (NameTemplate.isIn(target.name())
                || target.path().filter(NameTemplate::isIn).isPresent()) {
            throw new LoadException(ErrorCode.INVALID_SPEC, "${table} and ${schema} need a source with jdbc.tables.");
        }
    }
}
