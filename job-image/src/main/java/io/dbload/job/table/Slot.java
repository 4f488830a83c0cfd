package io.dbload.job.table;

import java.io.Serializable;

/**
 * A column of a table.
 *
 * @param required whether every row must bring a value for it
 */
public record Slot(String name, Form form, boolean required) implements Serializable {}
