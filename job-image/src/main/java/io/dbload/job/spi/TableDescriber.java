package io.dbload.job.spi;

import java.util.List;

/** @param <T> how a sink describes the types of its columns */
public interface TableDescriber<T extends ColumnType> {

    /** Describes the table, for rows that have these fields. */
    TableSchema<T> schema(List<Field> fields) throws Exception;
}
