package io.dbload.job.connector.jdbc.changes;

import io.dbload.job.connector.jdbc.JdbcColumn;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.changes.ChangeColumns;
import io.dbload.job.util.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** Keeps the last version of each key, so that a mirror can apply a batch in any order. Its rows have {@link ChangeColumns}. */
final class NetChanges implements ChangeBuffer {
    private static final byte[] TRUE = {'t'};
    private static final byte[] FALSE = {'f'};

    private final List<JdbcColumn> fields;
    private final int[] key;
    private final int deletesAt;
    private final int unchangedAt;
    private final int originalAt;
    private final KeyIndex.Hasher hasher;
    private TupleSpool spool;
    private KeyIndex latest = new KeyIndex();
    private boolean truncated;
    private boolean anyUnchanged;

    /** @param key the ordinals of the key's fields */
    NetChanges(List<JdbcColumn> fields, int[] key) {
        this.fields = fields;
        this.key = key;
        this.deletesAt = fields.size();
        this.unchangedAt = deletesAt + 1;
        this.originalAt = unchangedAt + 1;
        this.hasher = new KeyIndex.Hasher(key);
        this.spool = new TupleSpool(originalAt + key.length);
    }

    @Override
    public void insert(PgOutput.Begin transaction, Tuple row) {
        put(widen(row));
    }

    @Override
    public void update(PgOutput.Begin transaction, @Nullable Tuple oldKey, Tuple row) {
        Tuple next = widen(row);
        if (row.hasUnchanged()) {
            fillUnchanged(next, oldKey == null ? row : oldKey);
        }
        if (oldKey != null) {
            delete(transaction, oldKey);
        }
        put(next);
    }

    @Override
    public void delete(PgOutput.Begin transaction, Tuple old) {
        Tuple row = new Tuple(originalAt + key.length);
        for (int ordinal : key) {
            row.copy(ordinal, old, ordinal);
        }
        row.set(deletesAt, TRUE);
        put(row);
    }

    @Override
    public void truncate(PgOutput.Begin transaction) {
        close();
        spool = new TupleSpool(originalAt + key.length);
        latest = new KeyIndex();
        truncated = true;
        anyUnchanged = false;
    }

    @Override
    public boolean replacesRows() {
        return truncated;
    }

    @Override
    public TupleSpool spool() {
        return spool;
    }

    @Override
    public List<JdbcColumn> columns() {
        List<JdbcColumn> columns = new ArrayList<>(fields);
        if (!truncated) {
            columns.add(JdbcColumn.typed(ChangeColumns.DELETES, DataTypes.BooleanType, JdbcColumn.Getter.BOOLEAN));
        }
        if (anyUnchanged) {
            columns.add(JdbcColumn.text(ChangeColumns.UNCHANGED, InferredType.TEXT));
            for (int ordinal : key) {
                JdbcColumn column = fields.get(ordinal);
                columns.add(new JdbcColumn(column.field().withName(ChangeColumns.original(ordinal)), column.getter()));
            }
        }
        return columns;
    }

    @Override
    public Iterator<Tuple> rows(TupleSpool.Range range) {
        KeyIndex.Hasher own = new KeyIndex.Hasher(key);
        return Iterators.map(
                Iterators.filter(
                        spool.scan(range),
                        entry -> !(truncated && deletes(entry.tuple()))
                                && latest.get(own.of(entry.tuple())) == entry.offset()),
                TupleSpool.Entry::tuple);
    }

    @Override
    public void close() {
        spool.close();
        latest.close();
    }

    /**
     * Takes the values that an update has left out from the row's earlier version in this batch. Those that are in no
     * version are marked, with the key under which the mirror has them.
     */
    private void fillUnchanged(Tuple row, Tuple oldKey) {
        long offset = latest.get(hasher.of(oldKey));
        Tuple earlier = offset == KeyIndex.ABSENT ? null : spool.get(offset);
        byte[] earlierMarks = earlier == null ? null : earlier.get(unchangedAt);
        byte[] marks = new byte[fields.size()];
        boolean any = false;
        for (int i = 0; i < marks.length; i++) {
            boolean inMirror =
                    row.isUnchanged(i) && (earlier == null || (earlierMarks != null && earlierMarks[i] == '1'));
            if (row.isUnchanged(i) && earlier != null) {
                row.copy(i, earlier, i);
            }
            marks[i] = (byte) (inMirror ? '1' : '0');
            any |= inMirror;
        }
        if ((earlier != null && deletes(earlier)) || (any && truncated)) {
            throw new IllegalStateException("The log has an update of a row that it has deleted before.");
        }
        if (any) {
            anyUnchanged = true;
            row.set(unchangedAt, marks);
            for (int i = 0; i < key.length; i++) {
                row.copy(originalAt + i, earlier == null ? oldKey : earlier, earlier == null ? key[i] : originalAt + i);
            }
        }
    }

    private Tuple widen(Tuple row) {
        Tuple wide = new Tuple(originalAt + key.length);
        for (int i = 0; i < fields.size(); i++) {
            wide.copy(i, row, i);
        }
        wide.set(deletesAt, FALSE);
        return wide;
    }

    private void put(Tuple row) {
        latest.put(hasher.of(row), spool.append(row));
    }

    private boolean deletes(Tuple row) {
        return Arrays.equals(row.get(deletesAt), TRUE);
    }
}
