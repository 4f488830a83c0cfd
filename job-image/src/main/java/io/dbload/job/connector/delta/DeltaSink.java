package io.dbload.job.connector.delta;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DeltaSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.Fitting;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.connector.base.Slot;
import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.Store;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.StateStore;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.util.Causes;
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
public final class DeltaSink implements Store {
    private static final Logger LOG = LoggerFactory.getLogger(DeltaSink.class);

    private final StoragePath place;
    private final Optional<DeltaSnapshot> opened;
    private final boolean exists;
    private final DeltaLedger ledger;
    private @Nullable DeltaWriter writer;

    public DeltaSink(Job job, StoragePath place) throws IOException {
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
    public JsonLedger journal(TargetSpec target) throws IOException {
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
    public List<Slot> columns(TargetSpec target, SparkRunner engine) {
        Snapshot snapshot = writer(engine).snapshot();
        List<String> partitions =
                CollectionConverters.asJava(snapshot.metadata().partitionColumns());
        return Stream.of(snapshot.schema().fields())
                .map(field -> new Slot(
                        field.name(),
                        BoundedTextType.of(
                                field, new SparkColumnType(field.dataType(), partitions.contains(field.name()))),
                        !field.nullable() && !filledIn(field)))
                .toList();
    }

    @Override
    public StoredType formFor(TargetSpec target, Field field) {
        return SparkColumnType.forNew(field, requireNonNull(target.delta()).partitionBy());
    }

    @Override
    public List<TargetResult> publish(List<TableWrite> deliveries, SparkRunner engine) throws IOException {
        TableWrite delivery = deliveries.get(0);
        DeltaSpec spec = requireNonNull(delivery.spec().delta());
        List<String> zOrder = spec.optimize() == null ? List.of() : zOrder(delivery.fitting(), spec.optimize());
        DeltaWriter table = writer(engine);
        if (exists != table.snapshot().version() >= 0) {
            throw StorageErrors.overtaken(place.name(), null);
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
            return StorageErrors.overtaken(place.name(), failure);
        }
        Optional<InvariantViolationException> violation = Causes.find(failure, InvariantViolationException.class);
        if (violation.isPresent()) {
            return new LoadException(
                    ErrorCode.BAD_ROW,
                    String.valueOf(violation.get().getMessage()).replaceAll("\\s+", " ") + " Nothing was written.",
                    failure);
        }
        LoadException known = StorageErrors.ofWriting(place.name(), failure);
        if (known.code() != ErrorCode.INTERNAL) {
            return known;
        }
        return Causes.describe(failure).startsWith("[DELTA_")
                ? new LoadException(ErrorCode.TARGET_REFUSED, Causes.describe(failure), failure)
                : StorageErrors.ofTableFile(place, failure).orElse(known);
    }

    private DeltaWriter writer(SparkRunner engine) {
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
