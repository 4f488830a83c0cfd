package io.dbload.job.spi;

import java.io.Serializable;

/** What a writer, or a whole attempt, has done. */
public record RowCounts(long written, long rejected) implements Serializable {}
