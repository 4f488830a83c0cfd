package io.dbload.job.target.delta;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DeltaSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.core.Causes;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Field;
import io.dbload.job.core.LoadException;
import io.dbload.job.lake.delta.DeltaSnapshot;
import io.dbload.job.state.StateStore;
import io.dbload.job.store.Place;
import io.dbload.job.store.StoreFailures;
import io.dbload.job.table.Delivery;
import io.dbload.job.table.Fitting;
import io.dbload.job.table.Form;
import io.dbload.job.table.Journal;
import io.dbload.job.table.Slot;
import io.dbload.job.table.SparkForm;
import io.dbload.job.table.Store;
import java.io.IOException;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.schema.InvariantViolationException;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import scala.jdk.javaapi.CollectionConverters;

/** A Delta table. Spark opens it once, and the rows are one commit. */
public final class DeltaStore implements Store {
    private static final Logger LOG = LoggerFactory.getLogger(DeltaStore.class);

    private final Place place;
    private final Optional<DeltaSnapshot> opened;
    private final boolean exists;
    private final DeltaLedger ledger;
    private @Nullable DeltaWriter writer;

    public DeltaStore(Job job, Place place) throws IOException {
        Optional<DeltaSnapshot> snapshot = DeltaSnapshot.of(place);
        this.place = place;
        this.opened = snapshot;
        this.exists = snapshot.isPresent();
        this.ledger = new DeltaLedger(job, place, snapshot);
    }

    @Override
    public boolean exists(TargetSpec target) {
        return exists;
    }

    @Override
    public Journal journal(TargetSpec target) throws IOException {
        return ledger.read();
    }

    @Override
    public StateStore state(TargetSpec target) {
        return ledger.state();
    }

    @Override
    public boolean isEmpty(TargetSpec target) throws IOException {
        return opened.orElseThrow().size().rows() == 0;
    }

    @Override
    public List<Slot> columns(TargetSpec target, Engine engine) {
        Snapshot snapshot = writer(engine).snapshot();
        List<String> partitions =
                CollectionConverters.asJava(snapshot.metadata().partitionColumns());
        return Stream.of(snapshot.schema().fields())
                .map(field -> new Slot(
                        field.name(),
                        VarcharForm.of(field, new SparkForm(field.dataType(), partitions.contains(field.name()))),
                        !field.nullable() && !filledIn(field)))
                .toList();
    }

    @Override
    public Form formFor(TargetSpec target, Field field) {
        return SparkForm.forNew(field, requireNonNull(target.delta()).partitionBy());
    }

    @Override
    public List<TargetResult> publish(List<Delivery> deliveries, Engine engine) throws IOException {
        Delivery delivery = deliveries.get(0);
        DeltaSpec spec = requireNonNull(delivery.spec().delta());
        List<String> zOrder = spec.optimize() == null ? List.of() : zOrder(delivery.fitting(), spec.optimize());
        DeltaWriter table = writer(engine);
        if (exists != table.snapshot().version() >= 0) {
            throw StoreFailures.overtaken(place.name(), null);
        }
        TargetResult result = table.write(delivery, spec);
        try {
            ledger.removeOldFiles();
            if (spec.optimize() != null) {
                table.optimize(zOrder);
            }
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            LOG.warn(
                    "The rows are published, but {} could not be tidied or optimized: {}",
                    place.name(),
                    Causes.describe(e));
        }
        return List.of(result);
    }

    @Override
    public LoadException explain(Exception failure) {
        if (Causes.has(failure, ConcurrentModificationException.class)) {
            return StoreFailures.overtaken(place.name(), failure);
        }
        Optional<InvariantViolationException> violation = Causes.find(failure, InvariantViolationException.class);
        if (violation.isPresent()) {
            return new LoadException(
                    ErrorCode.BAD_ROW,
                    String.valueOf(violation.get().getMessage()).replaceAll("\\s+", " ") + " Nothing was written.",
                    failure);
        }
        LoadException known = StoreFailures.ofWriting(place.name(), failure);
        if (known.code() != ErrorCode.INTERNAL) {
            return known;
        }
        return Causes.describe(failure).startsWith("[DELTA_")
                ? new LoadException(ErrorCode.TARGET_REFUSED, Causes.describe(failure), failure)
                : StoreFailures.ofTableFile(place, failure).orElse(known);
    }

    private DeltaWriter writer(Engine engine) {
        if (writer == null) {
            writer = new DeltaWriter(engine, place, ledger);
        }
        return writer;
    }

    /** A column that the rows lack can order the table too. */
    private static List<String> zOrder(Fitting fitting, DeltaSpec.Optimize optimize) {
        List<Slot> columns = Stream.concat(fitting.slots().stream(), fitting.missing().stream())
                .toList();
        return Fitting.namesAmong(columns, optimize.zOrderBy(), "zOrderBy");
    }

    private static boolean filledIn(StructField field) {
        return Stream.of("delta.generationExpression", "delta.identity.start", "CURRENT_DEFAULT")
                .anyMatch(field.metadata()::contains);
    }
}
