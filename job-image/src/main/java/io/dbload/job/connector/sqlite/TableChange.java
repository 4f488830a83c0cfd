package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.connector.base.Fitting;
import io.dbload.job.connector.base.Slot;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RejectLimit;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;

/** What one target has done to its table, in a transaction that is still open. */
record TableChange(long rows, List<Reject> rejects) {
    /** Tasks are serialized even in local mode, so they find their writer by name. */
    private static final Map<UUID, RowWriter> WRITERS = new ConcurrentHashMap<>();

    static TableChange apply(SqliteDb db, TableWrite delivery, JavaRDD<InternalRow> rows, SparkRunner engine)
            throws SQLException {
        Fitting fitting = delivery.fitting();
        SqliteTable table = SqliteTable.of(delivery, fitting.creates());
        Relation relation = fitting.creates() ? table.create(db) : prepare(db, table, delivery, engine);
        TableChange done;
        if (delivery.merges()) {
            Upsert upsert = new Upsert(
                    db, relation, fitting, fitting.names(delivery.spec().key(), "key"));
            done = write(db, relation, upsert.begin(), delivery, rows, engine);
            upsert.end();
        } else {
            done = write(db, relation, List.of(), delivery, rows, engine);
        }
        table.buildIndexes(db);
        return done;
    }

    /** Adds the new columns, and deletes the rows that are replaced. */
    private static Relation prepare(SqliteDb db, SqliteTable table, TableWrite delivery, SparkRunner engine)
            throws SQLException {
        TargetSpec spec = delivery.spec();
        Relation relation = Relation.find(db, table.name()).orElseThrow();
        table.refuseWhatOnlyTablesTake(relation, delivery.fitting().added());
        for (Slot column : delivery.fitting().added()) {
            table.add(db, column, relation.strict());
        }
        if (spec.modeOrDefault() == Mode.OVERWRITE) {
            db.execute("DELETE FROM " + relation.sql());
            if (relation.hasTriggers() && relation.hasRows(db)) {
                throw SqliteFailures.passedOver(relation, "delete");
            }
        } else if (spec.where() != null) {
            SliceDeletion.delete(db, relation, delivery.fitting().slots(), spec.where(), engine);
        }
        return relation;
    }

    private static TableChange write(
            SqliteDb db,
            Relation relation,
            List<Upsert.Match> matches,
            TableWrite delivery,
            JavaRDD<InternalRow> rows,
            SparkRunner engine)
            throws SQLException {
        RejectLimit limit =
                new RejectLimit(delivery.spec().maxRejects(), delivery.rows().origins());
        UUID id = UUID.randomUUID();
        try (RowWriter writer = new RowWriter(db, relation, delivery.fitting().slots(), matches, limit)) {
            WRITERS.put(id, writer);
            engine.run(rows, (partition, items) -> {
                SparkRunner.refuseSecondTry();
                return requireNonNull(WRITERS.get(id), "the writer has ended").fill(items);
            });
            List<Reject> rejects =
                    limit.checked(Stream.concat(delivery.rows().rejects().stream(), writer.finish().stream())
                            .toList());
            return new TableChange(writer.written(), rejects);
        } finally {
            WRITERS.remove(id);
        }
    }
}
