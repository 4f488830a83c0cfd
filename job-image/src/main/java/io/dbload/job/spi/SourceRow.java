package io.dbload.job.spi;

import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** A row and where it came from. A partition's iterator may hand out the same instance for every row. */
public final class SourceRow {
    private InternalRow values = InternalRow.empty();
    private long origin;
    private @Nullable ParseError parseError;

    /**
     * Why the source could not make a row of its input.
     *
     * @param input what it read, as far as it can be shown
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

    /** Of no meaning if there is a flaw. It may go on beyond the fields of its source: see {@link RowJoiner}. */
    public InternalRow values() {
        return values;
    }

    /** See {@link Origins}. */
    public long origin() {
        return origin;
    }

    public @Nullable ParseError parseError() {
        return parseError;
    }
}
