package io.dbload.job.connector.sqlite;

import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.LocalHandle;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RejectLimit;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;

/** The change that one target has made to its table, in a transaction that is still open. */
record TableChange(long rows, List<Reject> rejects) {

    RowCounts counts() {
        return new RowCounts(rows, rejects.size());
    }

    static TableChange apply(SqliteDb db, TableWrite write, Partitions<InternalRow> rows, TaskRunner runner)
            throws SQLException {
        ColumnMapping<StoredType> mapping = write.mapping();
        SqliteTable table = SqliteTable.of(write, mapping.createsTable());
        LoadTarget.TableCopy copy = write.target().copy();
        CopiedDefinition copied =
                mapping.createsTable() && copy != null && copy.copiesSchema() ? new CopiedDefinition(copy) : null;

        Relation relation = mapping.createsTable() ? table.create(db, copied) : prepare(db, table, write, runner);
        TableChange change;
        if (write.changesMirror()) {
            MirrorChanges mirror = new MirrorChanges(db, relation, write);
            change = write(db, mirror.begin(), mirror.columns(), List.of(), write, rows, runner);
            mirror.apply();
        } else if (write.merges()) {
            Upsert upsert = new Upsert(db, relation, mapping, mapping.key(write.spec()));
            change = write(db, relation, mapping.columns(), upsert.begin(), write, rows, runner);
            upsert.end();
        } else {
            change = write(db, relation, mapping.columns(), List.of(), write, rows, runner);
        }
        if (copied != null) {
            copied.buildIndexes(db, table);
        }
        table.buildIndexes(db);
        return change;
    }

    /** Adds the new columns, and deletes the rows that are replaced. */
    private static Relation prepare(SqliteDb db, SqliteTable table, TableWrite write, TaskRunner runner)
            throws SQLException {
        TargetSpec spec = write.spec();
        Relation relation = Relation.find(db, table.name()).orElseThrow();
        table.checkSupportedBy(relation, write.mapping().added());
        for (TargetColumn<StoredType> column : write.mapping().added()) {
            table.add(db, column, relation.strict());
        }
        if (spec.modeOrDefault() == Mode.OVERWRITE) {
            db.execute("DELETE FROM " + relation.sql());
            if (relation.hasTriggers() && relation.hasRows(db)) {
                throw SqliteFailures.skippedRows(relation, "delete");
            }
        } else if (spec.where() != null) {
            SliceDeletion.delete(db, relation, write.mapping().columns(), spec.where(), runner);
        }
        return relation;
    }

    private static TableChange write(
            SqliteDb db,
            Relation relation,
            List<TargetColumn<StoredType>> columns,
            List<Upsert.Match> matches,
            TableWrite write,
            Partitions<InternalRow> rows,
            TaskRunner runner)
            throws SQLException {
        RejectLimit limit =
                new RejectLimit(write.spec().maxRejects(), write.rows().origins());
        try (RowWriter writer = new RowWriter(db, relation, columns, matches, limit);
                LocalHandle<RowWriter> shared = new LocalHandle<>(writer)) {
            List<Reject> refused = List.of();
            for (Optional<Partitions<InternalRow>> next = Optional.of(rows); next.isPresent(); ) {
                runner.run(next.get(), (context, items) -> {
                    context.refuseRetry();
                    return shared.get().fill(context, items);
                });
                int known = refused.size();
                refused = writer.finish();
                next = write.rows()
                        .earlierRows()
                        .replacing(
                                refused.stream().skip(known).map(Reject::origin).toList());
            }
            List<Reject> rejects = limit.checked(Stream.concat(write.rows().rejects().stream(), refused.stream())
                    .toList());
            return new TableChange(writer.written(), rejects);
        }
    }
}
