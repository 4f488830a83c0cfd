package io.dbload.job.spi;

import java.io.Serializable;

/**
 * A column of a target's table.
 *
 * @param required whether every row must bring a value for it
 * @param generated whether the table computes its values, so that a field of its name is left out
 */
public record TargetColumn<T extends ColumnType>(String name, T type, boolean required, boolean generated)
        implements Serializable {
    public TargetColumn(String name, T type, boolean required) {
        this(name, type, required, false);
    }
}
