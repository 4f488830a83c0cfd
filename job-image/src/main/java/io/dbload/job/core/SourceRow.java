package io.dbload.job.core;

import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** A row and where it came from. A partition's iterator may hand out the same instance for every row. */
public final class SourceRow {
    private InternalRow values = InternalRow.empty();
    private long origin;
    private @Nullable Flaw flaw;

    /**
     * Why the source could not make a row of its input.
     *
     * @param input what it read, as far as it can be shown
     */
    public record Flaw(@Nullable String column, String reason, String input) {}

    public SourceRow set(InternalRow values, long origin) {
        this.values = values;
        this.origin = origin;
        this.flaw = null;
        return this;
    }

    public SourceRow setFlawed(Flaw flaw, long origin) {
        this.origin = origin;
        this.flaw = flaw;
        return this;
    }

    /** Of no meaning if there is a flaw. It may go on beyond the fields of its source: see {@link Joiner}. */
    public InternalRow values() {
        return values;
    }

    /** See {@link Origins}. */
    public long origin() {
        return origin;
    }

    public @Nullable Flaw flaw() {
        return flaw;
    }
}
