package io.dbload.job.runtime.incremental;

import static io.dbload.api.spec.Formats.count;

import java.math.BigDecimal;
import java.util.function.Consumer;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;

/** The warnings about one source that is read incrementally by a column. Each says how to resolve the problem. */
record WatermarkWarnings(String source, String column, Consumer<String> warn) {

    void watermarkInFuture(BigDecimal micros) {
        warn.accept(
                "The watermark of %s is %s, which is in the future, so rows with an earlier \"%s\" are not loaded. Set incremental.rewind to read from an earlier time."
                        .formatted(source, DateTimeUtils.microsToInstant(micros.longValue()), column));
    }

    void rowsInFuture(long rows) {
        warn.accept(
                "In %s, \"%s\" is more than a day in the future in %s. Such a row is loaded once, and does not move the watermark, so no rewind is needed. Correct it if it is a mistake."
                        .formatted(source, column, count(rows, "row")));
    }

    void nothingAtWatermark() {
        warn.accept(
                "%s no longer has a row at or after its watermark. If its \"%s\" was set back, new rows are not loaded: set incremental.rewind to read from an earlier value."
                        .formatted(source, column));
    }

    void changedUnderAppend(long rows) {
        warn.accept(
                "%s has changed or deleted %s that an earlier run loaded. An append adds a changed row beside its old version. To replace that, use mode upsert with a key."
                        .formatted(source, count(rows, "row")));
    }

    void reformatted(long rows) {
        warn.accept(
                "In %s, %s matched rows that are already loaded, except for another type, another format or an added column, and did not load again. To apply such changes, use mode upsert with a key."
                        .formatted(source, count(rows, "row")));
    }
}
