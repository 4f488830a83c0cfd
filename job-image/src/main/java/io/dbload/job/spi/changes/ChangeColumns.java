package io.dbload.job.spi.changes;

import static java.util.stream.Collectors.joining;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.ColumnType;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Reject;
import java.util.List;
import java.util.Optional;

/**
 * The columns by which the rows of a log say how an upsert is to apply them. They follow the source's own columns, and
 * are mapped as helpers, so no table stores them.
 */
public final class ChangeColumns {
    private static final String PREFIX = Reject.OWN_PREFIX + "change_";
    private static final String ORIGINAL_PREFIX = PREFIX + "original_";

    /** True in a row that deletes its key. */
    public static final String DELETES = PREFIX + "deletes";

    /** Among rows with one key, the one with the greatest value wins. */
    public static final String ORDER = PREFIX + "order";

    /**
     * NULL, or a digit for each of the source's fields. A 1 marks a value that the log has left out because it did not
     * change. The table has it in the row whose key is in the {@link #original} columns.
     */
    public static final String UNCHANGED = PREFIX + "unchanged";

    private ChangeColumns() {}

    /** Returns the name of the column that has the value of a key field from before the batch. */
    public static String original(int keyOrdinal) {
        return ORIGINAL_PREFIX + keyOrdinal;
    }

    /** Returns the ordinal of the key field for a name that {@link #original} has made. */
    public static Optional<Integer> keyOrdinalOf(String name) {
        return name.startsWith(ORIGINAL_PREFIX)
                ? Optional.of(Integer.valueOf(name.substring(ORIGINAL_PREFIX.length())))
                : Optional.empty();
    }

    public static boolean isOne(String name) {
        return name.startsWith(PREFIX);
    }

    /** Returns the stored columns whose values {@link #UNCHANGED} can mark, or none if the rows lack that column. */
    public static <T extends ColumnType> List<ColumnMapping.Link<T>> possiblyUnchanged(
            ColumnMapping<T> mapping, List<String> key) {
        return mapping.helper(UNCHANGED).stream()
                .flatMap(marks -> mapping.links().stream()
                        .filter(link -> link.role() == ColumnMapping.Role.STORED
                                && link.ordinal() < marks.ordinal()
                                && !key.contains(link.name())))
                .toList();
    }

    /** Returns the error for a mirror that lacks a row whose values an update has left out. */
    public static LoadException rowMissing(String table) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED,
                table
                        + " lacks a row that the source has updated, and the log does not have all of its values. Something else must have deleted it. Nothing was written. Drop the table, and the next run copies it again.");
    }

    /** Returns the assignments of an UPDATE that gives a staged row s the values that it marks as unchanged, from the stored row t. */
    public static String fillUnchanged(List<? extends ColumnMapping.Link<?>> columns) {
        return columns.stream()
                .map(link -> "%1$s = CASE substr(s.%2$s, %3$d, 1) WHEN '1' THEN t.%1$s ELSE s.%1$s END"
                        .formatted(Identifiers.quote(link.name()), UNCHANGED, link.ordinal() + 1))
                .collect(joining(", "));
    }
}
