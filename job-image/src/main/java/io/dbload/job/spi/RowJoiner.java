package io.dbload.job.spi;

import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;

/** Puts more values after a row's fields, without a copy. A source may leave values of its own there, which are hidden. */
public final class RowJoiner implements Serializable {
    private static final long serialVersionUID = 1L;

    private final Start start;
    private final JoinedRow joined = new JoinedRow();

    public RowJoiner(int fields) {
        start = new Start(fields);
    }

    /** Valid until the next call. */
    public InternalRow join(InternalRow values, InternalRow more) {
        return joined.apply(start.apply(values, InternalRow.empty()), more);
    }

    /** The first fields of a row. */
    private static final class Start extends JoinedRow {
        private static final long serialVersionUID = 1L;

        private final int fields;

        Start(int fields) {
            this.fields = fields;
        }

        @Override
        public int numFields() {
            return fields;
        }

        @Override
        public InternalRow copy() {
            return new Start(fields).apply(super.copy(), InternalRow.empty());
        }
    }
}
