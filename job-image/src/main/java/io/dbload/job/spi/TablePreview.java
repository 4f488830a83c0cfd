package io.dbload.job.spi;

import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** Shows how a target would store rows, and changes nothing. */
public interface TablePreview<T extends ColumnType> extends TableDescriber<T> {

    /** A value as the target would print it, with null for NULL, or else the reason why it would be a bad row. */
    record Cell(@Nullable String text, @Nullable String refusal) {

        public static Cell of(@Nullable String text) {
            return new Cell(text, null);
        }

        public static Cell refused(String reason) {
            return new Cell(null, reason);
        }
    }

    /** Returns what one column would hold for each of a few rows. */
    List<Cell> stored(ColumnMapping.Link<T> link, List<InternalRow> rows) throws Exception;
}
