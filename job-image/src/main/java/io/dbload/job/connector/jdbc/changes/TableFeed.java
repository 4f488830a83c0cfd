package io.dbload.job.connector.jdbc.changes;

import static java.util.Objects.requireNonNull;

import io.dbload.api.Json;
import io.dbload.job.connector.jdbc.JdbcColumn;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Passes the changes of one table to the buffer of one target, from the position that the target has reached. */
final class TableFeed {
    private final SourceTable table;
    private final ChangeOffset from;
    private final List<JdbcColumn> fields;
    private final int[] key;
    private final ChangeBuffer buffer;
    private final boolean copiedAfterwards;
    private final IdentityHashMap<PgOutput.Relation, int[]> layouts = new IdentityHashMap<>();
    private @Nullable String unreportedChange;

    /**
     * @param key the ordinals of the key's fields, or none if the table has no key
     * @param copiedAfterwards whether a copy follows the changes, so that they need not give the table's rows by themselves
     */
    TableFeed(
            SourceTable table,
            ChangeOffset from,
            List<JdbcColumn> fields,
            int[] key,
            ChangeBuffer buffer,
            boolean copiedAfterwards) {
        this.table = table;
        this.from = from;
        this.fields = fields;
        this.key = key;
        this.buffer = buffer;
        this.copiedAfterwards = copiedAfterwards;
    }

    /** Returns the oids under which the log has the table's changes. */
    Set<Long> relations() {
        return Stream.concat(table.shape().leaves().keySet().stream(), from.shape().leaves().keySet().stream())
                .collect(Collectors.toSet());
    }

    /** Returns why the changes do not give the table's rows, to follow its name. The buffer is then incomplete. */
    Optional<String> unreportedChange() {
        return Optional.ofNullable(copiedAfterwards ? null : unreportedChange);
    }

    void accept(PgOutput.Begin transaction, PgOutput.RowChange change) {
        if (transaction.commitLsn() < from.lsn()) {
            return;
        }
        int[] layout = layouts.computeIfAbsent(change.relation(), this::layout);
        if (unreportedChange().isPresent()) {
            return;
        }
        Tuple before = change.before() == null ? null : arrange(change.before(), layout);
        Tuple after = change.after() == null ? null : arrange(change.after(), layout);
        if (after == null) {
            buffer.delete(transaction, requireNonNull(before));
        } else if (change.operation() == PgOutput.Operation.INSERT) {
            buffer.insert(transaction, after);
        } else {
            // A value that was left out is not NULL, so the old tuple has it wherever that is not NULL.
            for (int i = 0; before != null && i < after.size(); i++) {
                if (after.isUnchanged(i) && before.get(i) != null) {
                    after.copy(i, before, i);
                }
            }
            buffer.update(transaction, before != null && isOtherRow(before, after) ? before : null, after);
        }
    }

    void accept(PgOutput.Begin transaction, PgOutput.Truncate truncate) {
        if (transaction.commitLsn() < from.lsn()) {
            return;
        }
        if (truncate.relations().containsAll(table.shape().leaves().keySet())) {
            buffer.truncate(transaction);
        } else {
            unreportedChange = "has had a partition truncated";
        }
    }

    /** Without a key, the only way to say which row has changed is to delete its old values. */
    private boolean isOtherRow(Tuple before, Tuple after) {
        return key.length == 0 || IntStream.of(key).anyMatch(i -> !Arrays.equals(before.get(i), after.get(i)));
    }

    /** A column that was added later is NULL. */
    private Tuple arrange(Tuple sent, int[] layout) {
        Tuple row = new Tuple(fields.size());
        for (int i = 0; i < layout.length; i++) {
            if (layout[i] >= 0) {
                row.copy(layout[i], sent, i);
            }
        }
        return row;
    }

    /** Returns the field for each column of a relation, or -1. It notices a definition that was changed and changed back. */
    private int[] layout(PgOutput.Relation relation) {
        List<String> names = fields.stream().map(field -> field.field().name()).toList();
        List<TableShape.Column> known = table.shape().columns().stream()
                .filter(column -> !column.generated())
                .toList();
        List<PgOutput.Column> sent = relation.columns();
        for (int i = 0; i < sent.size(); i++) {
            PgOutput.Column column = sent.get(i);
            // A partition may have its columns in another order.
            Stream<TableShape.Column> candidates = table.partitioned()
                    ? known.stream()
                    : known.stream().skip(i).limit(1);
            if (candidates.noneMatch(each -> each.name().equals(column.name()) && each.type() == column.type())) {
                unreportedChange = "had another definition of the column " + Json.write(column.name()) + " for a time";
            }
        }
        if (!sent.stream()
                .filter(PgOutput.Column::inKey)
                .map(PgOutput.Column::name)
                .toList()
                .containsAll(table.shape().key())) {
            unreportedChange = "had another replica identity for a time";
        }
        return sent.stream().mapToInt(column -> names.indexOf(column.name())).toArray();
    }
}
