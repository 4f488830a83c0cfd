package io.dbload.job.spi;

import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;

/**
 * Appends values to a row's fields without copying it. Any extra values that the source has put after the fields are
 * hidden.
 */
public final class RowJoiner implements Serializable {
    private static final long serialVersionUID = 1L;

    private final Prefix prefix;
    private final JoinedRow joined = new JoinedRow();

    public RowJoiner(int fields) {
        prefix = new Prefix(fields);
    }

    /** Returns the joined row, which is valid only until the next call. */
    public InternalRow join(InternalRow values, InternalRow more) {
        return joined.apply(prefix.apply(values, InternalRow.empty()), more);
    }

    /** A view of the first fields of a row. */
    private static final class Prefix extends JoinedRow {
        private static final long serialVersionUID = 1L;

        private final int fields;

        Prefix(int fields) {
            this.fields = fields;
        }

        @Override
        public int numFields() {
            return fields;
        }

        @Override
        public InternalRow copy() {
            return new Prefix(fields).apply(super.copy(), InternalRow.empty());
        }
    }
}
