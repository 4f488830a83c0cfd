package io.dbload.job.spi;

import java.io.Serializable;

/** The numbers of rows that a writer, or a whole attempt, has written and rejected. */
public record RowCounts(long written, long rejected) implements Serializable {}
