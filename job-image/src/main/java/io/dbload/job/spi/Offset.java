package io.dbload.job.spi;

/**
 * A position in a source that is a log, such as a stream of changes. Only the source gives it a meaning. Each target's
 * ledger stores it with the rows that come before it.
 */
public record Offset(String value) {}
