package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;
import java.io.Serializable;
import java.util.Comparator;
import java.util.List;

/** The number of bad rows that a run may reject without failing. */
public record RejectLimit(long maxRows, Origins origins) implements Serializable {
    /** Returns the rejected rows in source order. If there are too many, it fails with the first one. */
    public List<Reject> checked(List<Reject> rejects) {
        List<Reject> sorted = rejects.stream()
                .sorted(Comparator.comparingLong(Reject::origin))
                .toList();
        if (sorted.size() > maxRows) {
            throw exceededBy(sorted.get(0));
        }
        return sorted;
    }

    public LoadException exceededBy(Reject reject) {
        return new LoadException(
                ErrorCode.BAD_ROW, reject.describe(origins) + " Nothing was written. " + Reject.advice(maxRows));
    }
}
