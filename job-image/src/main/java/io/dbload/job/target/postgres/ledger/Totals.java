package io.dbload.job.target.postgres.ledger;

import java.io.Serializable;

/** What a writer, or a whole attempt, has done. */
public record Totals(long written, long rejected) implements Serializable {}
