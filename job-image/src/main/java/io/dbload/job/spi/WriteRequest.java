package io.dbload.job.spi;

/**
 * The rows of one target, and where their values go.
 *
 * @param checkpoint what the ledger is to hold once the rows are published
 */
public record WriteRequest<T extends ColumnType>(
        LoadTarget target, Rows rows, ColumnMapping<T> mapping, SourceCheckpoint checkpoint) {}
