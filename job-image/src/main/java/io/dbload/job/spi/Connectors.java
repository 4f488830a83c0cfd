package io.dbload.job.spi;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import java.util.List;
import java.util.Map;

/** Finds the connector for each source and target of a manifest. */
public interface Connectors {
    Sources sources(Job job, Workspace workspace);

    /** Returns one factory for each system that the targets are in. Each target belongs to exactly one. Sinks with equal capabilities take each step in this order. */
    List<SinkFactory> sinks(List<LoadTarget> targets, Workspace workspace);

    /** Returns the settings that Spark must be started with for these connectors. */
    Map<String, String> sparkSettings(DbLoadSpec spec);
}
