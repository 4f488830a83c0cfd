package io.dbload.job.core;

import io.dbload.api.protocol.Report;
import io.dbload.api.status.Plan;
import io.dbload.api.status.TargetFacts;
import java.util.Optional;

/** Where rows go: once, and all or none. */
public interface Target {
    /** The report of a run that has nothing left to write, if this is one. Changes nothing. */
    Optional<Report> settled();

    /** Fails if the load could not be written. Changes nothing. */
    TargetFacts inspect();

    /** Reads the source and publishes its rows, unless the ledger says that they are there. */
    Report write(Source source, Engine engine, Plan plan, Stopwatch stopwatch);
}
