package io.dbload.job.connector.delta;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.connector.lake.LakeScans;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** Reads a Delta table at the version that was current when the attempt first accessed it. */
public final class DeltaSource implements Source {
    private static final int COMPRESSION_RATIO = 3;

    private final SourceSpec spec;
    private final StoragePath tablePath;
    private @Nullable DeltaSnapshot snapshot;

    public DeltaSource(SourceSpec spec, Supplier<S3Access> s3, Workspace workspace) {
        this.spec = spec;
        this.tablePath = StoragePath.of(requireNonNull(spec.delta()).path(), s3, workspace);
        DeltaSnapshot.forgetOpenLogs();
    }

    @Override
    public SourceFacts inspect(Scope scope) {
        try {
            DeltaSnapshot.Size size = snapshot().size();
            return new SourceFacts(
                    size.rows(),
                    size.bytes() * COMPRESSION_RATIO,
                    FileFormat.PARQUET,
                    Formats.count(size.files(), "file") + " of a Delta table");
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(tablePath.name(), e);
        }
    }

    @Override
    public Optional<List<Listed>> list() {
        return Optional.of(List.of(
                new Listed(tablePath.name(), snapshot().version(), snapshot().id(), 0)));
    }

    @Override
    public Rows read(TaskRunner tasks, Source.ReadOptions options, Scope scope) {
        SparkRunner runner = SparkRunner.from(tasks);
        Dataset<Row> table = runner.compute(() -> runner.session()
                .read()
                .format("delta")
                .options(tablePath.options())
                .option("versionAsOf", snapshot().version())
                .load(tablePath.path().toString()));
        return LakeScans.rows(runner, table, spec, scope, tablePath.name());
    }

    @Override
    public Extent extent() {
        return new Extent(String.valueOf(snapshot().version()), null, null);
    }

    @Override
    public boolean appliesWhere() {
        return true;
    }

    @Override
    public void finishReading() {}

    private DeltaSnapshot snapshot() {
        try {
            if (snapshot == null) {
                snapshot = DeltaSnapshot.of(tablePath)
                        .orElseThrow(() -> new LoadException(
                                ErrorCode.SOURCE_NOT_FOUND, "No Delta table is at " + tablePath.name() + "."));
            }
            return snapshot;
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(tablePath.name(), e);
        }
    }
}
