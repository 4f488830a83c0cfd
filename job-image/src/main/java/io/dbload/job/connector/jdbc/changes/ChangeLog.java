package io.dbload.job.connector.jdbc.changes;

import io.dbload.api.Json;
import io.dbload.job.connector.jdbc.JdbcColumn;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.Rows;
import io.dbload.job.util.Iterators;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Keeps every change as a row, with the columns that say what it did and when. */
final class ChangeLog implements ChangeBuffer {
    static final List<JdbcColumn> COLUMNS = List.of(
            JdbcColumn.text("_op", InferredType.TEXT),
            JdbcColumn.typed("_lsn", DataTypes.LongType, JdbcColumn.Getter.LONG),
            JdbcColumn.typed("_seq", DataTypes.LongType, JdbcColumn.Getter.LONG),
            JdbcColumn.text("_committed_at", InferredType.INSTANT),
            JdbcColumn.text("_unchanged", InferredType.TEXT));

    private final List<JdbcColumn> fields;
    private final TupleSpool spool;
    private long lastCommitLsn;
    private long sequence;
    private String committedAt = "";

    ChangeLog(List<JdbcColumn> fields) {
        this.fields = fields;
        this.spool = new TupleSpool(fields.size() + COLUMNS.size());
    }

    /**
     * Returns the rows of a copy as rows of this log. They follow every earlier change, and precede every later one.
     *
     * @param copied the rows, which have the first of the fields
     * @param snapshot what stands for the copy's transaction
     */
    Rows ofCopy(Rows copied, PgOutput.Begin snapshot) {
        List<Field> all = columns().stream().map(JdbcColumn::field).toList();
        int width = copied.fields().size();
        int first = fields.size() - width;
        InternalRow more = new GenericInternalRow(all.size() - width); // Each task gets its own copy.
        more.update(first, UTF8String.fromString("copy"));
        more.setLong(first + 1, snapshot.commitLsn());
        more.update(first + 3, UTF8String.fromString(snapshot.committedAt().toString()));
        Rows rows = copied.withColumns(all.subList(width, all.size()), row -> {
            more.setLong(first + 2, 1 + row.origin());
            return more;
        });
        return new Rows(all, rows.partitions(), rows.origins(), true, "");
    }

    @Override
    public void insert(PgOutput.Begin transaction, Tuple row) {
        add(transaction, "insert", row);
    }

    /** A new key is a delete and an insert, so that the rows of each key tell its whole story. */
    @Override
    public void update(PgOutput.Begin transaction, @Nullable Tuple oldKey, Tuple row) {
        if (oldKey != null) {
            delete(transaction, oldKey);
        }
        add(transaction, oldKey == null ? "update" : "insert", row);
    }

    @Override
    public void delete(PgOutput.Begin transaction, Tuple old) {
        add(transaction, "delete", old);
    }

    @Override
    public void truncate(PgOutput.Begin transaction) {
        add(transaction, "truncate", new Tuple(fields.size()));
    }

    @Override
    public boolean replacesRows() {
        return false;
    }

    @Override
    public TupleSpool spool() {
        return spool;
    }

    /** No column keeps its domain, because a delete has NULL in all but its key. */
    @Override
    public List<JdbcColumn> columns() {
        return Stream.concat(
                        fields.stream()
                                .map(column -> new JdbcColumn(
                                        column.field()
                                                .withDeclared(column.field().declared(), null),
                                        column.getter())),
                        COLUMNS.stream())
                .toList();
    }

    @Override
    public Iterator<Tuple> rows(TupleSpool.Range range) {
        return Iterators.map(spool.scan(range), TupleSpool.Entry::tuple);
    }

    @Override
    public void close() {
        spool.close();
    }

    private void add(PgOutput.Begin transaction, String operation, Tuple values) {
        if (transaction.commitLsn() != lastCommitLsn) {
            lastCommitLsn = transaction.commitLsn();
            committedAt = transaction.committedAt().toString();
            sequence = 0;
        }
        int width = fields.size();
        Tuple row = new Tuple(width + COLUMNS.size());
        for (int i = 0; i < width; i++) {
            row.copy(i, values, i);
        }
        row.set(width, operation);
        row.set(width + 1, String.valueOf(lastCommitLsn));
        row.set(width + 2, String.valueOf(++sequence));
        row.set(width + 3, committedAt);
        if (values.hasUnchanged()) {
            row.set(
                    width + 4,
                    Json.write(IntStream.range(0, width)
                            .filter(values::isUnchanged)
                            .mapToObj(i -> fields.get(i).field().name())
                            .toList()));
        }
        spool.append(row);
    }
}
