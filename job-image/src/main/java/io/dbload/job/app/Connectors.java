package io.dbload.job.app;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.Store;
import io.dbload.job.connector.base.StoredTarget;
import io.dbload.job.connector.delta.DeltaSink;
import io.dbload.job.connector.delta.DeltaSnapshot;
import io.dbload.job.connector.delta.DeltaSource;
import io.dbload.job.connector.files.FileSource;
import io.dbload.job.connector.iceberg.IcebergSink;
import io.dbload.job.connector.iceberg.IcebergSource;
import io.dbload.job.connector.jdbc.JdbcSource;
import io.dbload.job.connector.jdbc.SharedSnapshots;
import io.dbload.job.connector.parquet.ParquetSink;
import io.dbload.job.connector.postgres.PostgresSink;
import io.dbload.job.connector.sqlite.SqliteFileSink;
import io.dbload.job.connector.sqlite.SqliteFolderSink;
import io.dbload.job.runtime.Pipeline;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Target;
import io.dbload.job.spi.Workspace;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.StoragePath;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one place that lists the sources and the targets. */
public final class Connectors {
    private Connectors() {}

    public static Pipeline pipeline(Job job, Workspace workspace) {
        SharedSnapshots snapshots = new SharedSnapshots();
        return new Pipeline(job.spec(), source -> {
            Supplier<S3Access> s3 = () -> S3Access.of(job, job.spec().s3For(source), workspace);
            if (source.files() != null) {
                return new FileSource(source.files(), s3, workspace);
            }
            if (source.iceberg() != null) {
                return new IcebergSource(source, s3, workspace);
            }
            return source.delta() != null
                    ? new DeltaSource(source, s3, workspace)
                    : new JdbcSource(job, source, workspace, snapshots);
        });
    }

    /** One for each system that the load writes to. */
    public static List<Target> targets(Job job, Workspace workspace) {
        List<Target> targets = new ArrayList<>(PostgresSink.byDatabase(job, workspace));
        for (List<Integer> indexes : StoredTarget.byPlace(job.spec())) {
            TargetSpec first = job.spec().targets().get(indexes.get(0));
            targets.add(new StoredTarget(job, indexes, () -> store(job, first, workspace)));
        }
        return targets;
    }

    /** What Spark must be started with, for the kinds of table that the load uses. */
    public static Map<String, String> sparkSettings(DbLoadSpec spec) {
        boolean delta = spec.sources().stream().anyMatch(source -> source.delta() != null)
                || spec.targets().stream().anyMatch(target -> target.delta() != null);
        return delta ? DeltaSnapshot.SPARK_SETTINGS : Map.of();
    }

    private static Store store(Job job, TargetSpec target, Workspace workspace) throws IOException, SQLException {
        Supplier<S3Access> s3 = () -> S3Access.of(job, job.spec().s3For(target), workspace);
        if (target.iceberg() != null) {
            return new IcebergSink(job, target.iceberg(), s3, workspace);
        }
        StoragePath place = StoragePath.of(target.path().orElseThrow(), s3, workspace);
        if (target.sqlite() != null) {
            return target.sqlite().namesFile() ? new SqliteFileSink(job, place) : new SqliteFolderSink(job, place);
        }
        return target.delta() != null ? new DeltaSink(job, place) : new ParquetSink(job, place);
    }

    /** The report of a job that has failed. A failure of unknown cause also goes to the log, with its stack. */
    public static Report.Failed failed(Throwable thrown) {
        LoadException failure = LoadException.of(thrown);
        Logger log = LoggerFactory.getLogger(Connectors.class);
        if (failure.code() == ErrorCode.INTERNAL) {
            log.error("Unexpected failure", thrown);
        } else {
            log.debug("The cause of the failure", thrown);
        }
        return new Report.Failed(failure.error());
    }
}
