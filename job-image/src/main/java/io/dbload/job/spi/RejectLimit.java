package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;
import java.io.Serializable;
import java.util.Comparator;
import java.util.List;

/** How many bad rows a run may set aside. */
public record RejectLimit(long maxRows, Origins origins) implements Serializable {
    /** Returns them in the order of their sources, or fails for the first. */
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
