package io.dbload.job.connector.base;

import java.io.Serializable;

/**
 * A column of a table.
 *
 * @param required whether every row must bring a value for it
 */
public record Slot(String name, StoredType form, boolean required) implements Serializable {}
