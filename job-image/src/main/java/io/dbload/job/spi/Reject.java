package io.dbload.job.spi;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * A rejected row.
 *
 * @param input the row as JSON, or the text that could not be parsed as a row
 */
public record Reject(long origin, @Nullable String column, String reason, String input) implements Serializable {
    /** The prefix of the names of dbload's own tables and columns. */
    public static final String OWN_PREFIX = "_dbload_";

    public String describe(Origins origins) {
        String sentence = reason.endsWith(".") ? reason : reason + ".";
        return origins.describe(origin) + (column == null ? "" : ", column \"" + column + "\"") + ": " + sentence;
    }

    public static String advice(long maxRows) {
        return maxRows > 0
                ? "There are more bad rows than the %d that rejects.maxRows allows.".formatted(maxRows)
                : "Fix the row, or set rejects.maxRows to load the others.";
    }
}
