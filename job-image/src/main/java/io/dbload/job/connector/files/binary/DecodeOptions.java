package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.base.decode.LogicalTypes;
import io.dbload.job.spi.NameMatcher;
import java.io.Serializable;
import java.util.List;

/**
 * What decides the types and values of a binary file, beside the file itself.
 *
 * @param numberColumns the existing table's columns of numbers. A duration goes into one as the count that the file stores
 */
record DecodeOptions(LogicalTypes types, List<String> numberColumns) implements Serializable {

    boolean goesIntoNumber(String column) {
        return NameMatcher.match(column, numberColumns).isPresent();
    }
}
