package io.dbload.job.runtime.verify;

import java.util.List;

/**
 * What a comparison of one table with its source has found.
 *
 * @param differences sentences about columns and about some of the rows. It is empty if the two are equal
 * @param uncompared the columns whose values cannot be compared
 */
public record Comparison(
        String table, long sourceRows, long targetRows, List<String> differences, List<String> uncompared) {
    public boolean isEqual() {
        return differences.isEmpty();
    }
}
