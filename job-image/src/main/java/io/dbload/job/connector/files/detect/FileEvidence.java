package io.dbload.job.connector.files.detect;

import java.io.Serializable;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * What the values of one file show.
 *
 * @param delimiter the file's delimiter, or a comma for a format that has none
 * @param columns the evidence of each column, in the file's order
 */
public record FileEvidence(String name, char delimiter, Map<String, ColumnEvidence> columns) implements Serializable {

    /** Adds the evidence of a later part of the same file. */
    public FileEvidence add(FileEvidence other) {
        other.columns.forEach((column, evidence) -> columns.merge(column, evidence, ColumnEvidence::add));
        return this;
    }

    /** Returns the same evidence under other names, which may join columns. */
    public FileEvidence renamed(Map<String, String> names) {
        Map<String, ColumnEvidence> renamed = new LinkedHashMap<>();
        columns.forEach(
                (column, evidence) -> renamed.merge(names.getOrDefault(column, column), evidence, ColumnEvidence::add));
        return new FileEvidence(name, delimiter, renamed);
    }
}
