package io.dbload.job.spi;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Finds the connector for each source and target of a manifest. */
public interface Connectors {
    /** Returns a function that opens the sources of a job. They may share things, such as a database's snapshot. */
    Function<SourceSpec, Source> sources(Job job, Workspace workspace);

    /** Returns one factory for each system that a job writes to. Each target belongs to exactly one. Sinks with equal capabilities take each step in this order. */
    List<SinkFactory> sinks(Job job, Workspace workspace);

    /** Returns the settings that Spark must be started with for these connectors. */
    Map<String, String> sparkSettings(DbLoadSpec spec);
}
