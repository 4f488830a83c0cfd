package io.dbload.job.connector.files.archive;

import io.dbload.api.spec.ArchiveSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.spi.LoadException;

/** Refuses an archive or a workbook that would expand out of all proportion. */
public final class ExpansionLimit {

    private static final long ALWAYS_ALLOWED = 256L << 20;

    private ExpansionLimit() {}

    /** @param expanded the bytes that its entries declare, as far as they have been seen */
    public static void check(SourceFile file, double expanded, ArchiveSpec spec) {
        if (expanded > ALWAYS_ALLOWED && expanded > (double) file.length() * spec.maxExpansionOrDefault()) {
            long ratio = (long) Math.ceil(expanded / file.length());
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "%s would expand to %d times its size or more, and the limit is %d. If you trust it, raise archive.maxExpansion."
                            .formatted(file.name(), ratio, spec.maxExpansionOrDefault()));
        }
    }
}
