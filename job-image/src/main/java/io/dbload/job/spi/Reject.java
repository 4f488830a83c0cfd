package io.dbload.job.spi;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * A bad row.
 *
 * @param input the row as JSON, or the text that could not be made one
 */
public record Reject(long origin, @Nullable String column, String reason, String input) implements Serializable {
    /** Starts the names of the tables and columns that are dbload's own. */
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
