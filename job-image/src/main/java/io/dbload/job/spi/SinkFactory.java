package io.dbload.job.spi;

import java.util.List;
import java.util.concurrent.Callable;

/**
 * Opens a sink when it is first needed.
 *
 * @param targets those that the sink holds, in the order of the spec
 */
public record SinkFactory(List<LoadTarget> targets, Callable<Sink> opener) {}
