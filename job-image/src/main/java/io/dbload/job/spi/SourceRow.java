package io.dbload.job.spi;

import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** A row and its origin. A partition's iterator may return the same instance for every row. */
public final class SourceRow {
    private InternalRow values = InternalRow.empty();
    private long origin;
    private @Nullable ParseError parseError;

    /**
     * The reason why the source could not parse its input as a row.
     *
     * @param input the text that was read, as far as it can be shown
     */
    public record ParseError(@Nullable String column, String reason, String input) {}

    public SourceRow set(InternalRow values, long origin) {
        this.values = values;
        this.origin = origin;
        this.parseError = null;
        return this;
    }

    public SourceRow setParseError(ParseError parseError, long origin) {
        this.origin = origin;
        this.parseError = parseError;
        return this;
    }

    /**
     * Returns the values, which are meaningless if there is a parse error. There may be more values than the source has
     * fields: see {@link RowJoiner}.
     */
    public InternalRow values() {
        return values;
    }

    /** Returns the row's origin, as {@link Origins} defines it. */
    public long origin() {
        return origin;
    }

    public @Nullable ParseError parseError() {
        return parseError;
    }
}
