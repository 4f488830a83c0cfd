package io.dbload.job.source.iceberg;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.IcebergSourceSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.core.Engine;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Rows;
import io.dbload.job.core.S3Access;
import io.dbload.job.core.Source;
import io.dbload.job.core.Workspace;
import io.dbload.job.lake.Scans;
import io.dbload.job.lake.iceberg.Handover;
import io.dbload.job.lake.iceberg.IcebergCatalog;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.HasTableOperations;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.StaticTableOperations;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableOperations;
import org.jspecify.annotations.Nullable;

/** An Iceberg table, at the snapshot that was current when the attempt first looked. */
public final class IcebergSource implements Source {
    private static final int COMPRESSION = 3;

    private final SourceSpec spec;
    private final String name;
    private final IcebergCatalog catalog;
    private final List<Handover.Lent> lent = new ArrayList<>();
    private @Nullable Table table;

    public IcebergSource(SourceSpec spec, Supplier<S3Access> s3, Workspace workspace) {
        IcebergSourceSpec iceberg = requireNonNull(spec.iceberg());
        this.spec = spec;
        this.name = iceberg.table();
        this.catalog = new IcebergCatalog(iceberg.catalog(), name, s3, workspace);
    }

    @Override
    public SourceFacts inspect(Scope scope) {
        return new SourceFacts(
                total("total-records"),
                total("total-files-size") * COMPRESSION,
                FileFormat.PARQUET,
                "the Iceberg table " + name);
    }

    @Override
    public Optional<List<Listed>> check() {
        return Optional.of(List.of(new Listed(name, table().schema().schemaId(), String.valueOf(extent().version()))));
    }

    @Override
    public Rows read(Engine engine, Wishes wishes, Scope scope) {
        // Spark would refresh the table itself, and so move on to a later snapshot.
        TableOperations operations = ((HasTableOperations) table()).operations();
        Handover.Lent handed = Handover.lend(
                engine.session(),
                new BaseTable(
                        new StaticTableOperations(operations.current(), operations.io(), operations.locationProvider()),
                        name));
        lent.add(handed);
        return Scans.rows(engine, engine.session().table(handed.sql()), spec, scope, name);
    }

    @Override
    public Extent extent() {
        Snapshot snapshot = table().currentSnapshot();
        return new Extent(snapshot == null ? null : String.valueOf(snapshot.snapshotId()), null, null);
    }

    @Override
    public boolean filters() {
        return true;
    }

    @Override
    public void finish() {}

    @Override
    public void release() {
        lent.forEach(Handover.Lent::close);
        catalog.close();
    }

    private long total(String what) {
        Snapshot snapshot = table().currentSnapshot();
        return snapshot == null || snapshot.summary() == null
                ? 0
                : Long.parseLong(snapshot.summary().getOrDefault(what, "0"));
    }

    private Table table() {
        if (table == null) {
            table = catalog.load()
                    .orElseThrow(() -> new LoadException(
                            ErrorCode.SOURCE_NOT_FOUND,
                            "The catalog has no table " + name
                                    + ". A jdbc catalog lists only the tables of its name."));
        }
        return table;
    }
}
