package io.dbload.job.app;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Location;
import io.dbload.api.spec.RegisterSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.SqliteSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.connector.delta.DeltaSink;
import io.dbload.job.connector.delta.DeltaSnapshot;
import io.dbload.job.connector.delta.DeltaSource;
import io.dbload.job.connector.files.FileSource;
import io.dbload.job.connector.iceberg.IcebergCatalog;
import io.dbload.job.connector.iceberg.IcebergSink;
import io.dbload.job.connector.iceberg.IcebergSource;
import io.dbload.job.connector.jdbc.JdbcDatabase;
import io.dbload.job.connector.jdbc.JdbcNames;
import io.dbload.job.connector.jdbc.JdbcSource;
import io.dbload.job.connector.jdbc.SharedSnapshots;
import io.dbload.job.connector.jdbc.changes.ChangePreview;
import io.dbload.job.connector.jdbc.changes.PostgresChangeSource;
import io.dbload.job.connector.kafka.KafkaSource;
import io.dbload.job.connector.parquet.ParquetSink;
import io.dbload.job.connector.postgres.PostgresSink;
import io.dbload.job.connector.sqlite.SqliteFileSink;
import io.dbload.job.connector.sqlite.SqliteFolderSink;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.DatasetName;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Sink;
import io.dbload.job.spi.SinkFactory;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.Sources;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.changes.ChangeSource;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.StoragePath;
import io.dbload.planner.Hashes;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** The one place that lists the sources and the sinks. */
public final class BuiltInConnectors implements Connectors {
    @Override
    public Sources sources(Job job, Workspace workspace) {
        SharedSnapshots snapshots = new SharedSnapshots();
        return new Sources() {
            @Override
            public Source open(SourceSpec source) {
                return openSource(job, source, workspace, snapshots);
            }

            @Override
            public SourceDatabase openDatabase(SourceSpec source) {
                return source.changes() != null
                        ? ChangePreview.open(job, workspace, slotName(job, workspace))
                        : JdbcDatabase.open(job, source, workspace, snapshots);
            }

            @Override
            public void close() {
                snapshots.release();
            }
        };
    }

    @Override
    public ChangeSource changes(Job job, Workspace workspace) {
        return new PostgresChangeSource(job, workspace, slotName(job, workspace));
    }

    @Override
    public List<SinkFactory> sinks(List<LoadTarget> all, Workspace workspace) {
        Map<Boolean, List<LoadTarget>> inPostgres = all.stream()
                .collect(Collectors.partitioningBy(target -> target.spec().postgres() != null));
        List<SinkFactory> sinks = new ArrayList<>();
        for (List<LoadTarget> targets : byPlace(requireNonNull(inPostgres.get(false)), workspace)) {
            sinks.add(new SinkFactory(targets, () -> openSink(targets, workspace)));
        }
        // PostgreSQL prepares its commit last, so that it locks its readers out for the shortest time.
        sinks.addAll(PostgresSink.byDatabase(requireNonNull(inPostgres.get(true)), workspace));
        return sinks;
    }

    @Override
    public Map<String, String> sparkSettings(DbLoadSpec spec) {
        boolean delta = spec.sources().stream().anyMatch(source -> source.delta() != null)
                || spec.targets().stream().anyMatch(target -> target.delta() != null);
        return delta ? DeltaSnapshot.SPARK_SETTINGS : Map.of();
    }

    /** The command line has no uid to tell a load from its namesakes by, so it goes by where the first target is. */
    private static String slotName(Job job, Workspace workspace) {
        return Hashes.slot(
                job.namespace(),
                job.name(),
                job.uid() != null ? job.uid() : address(job.spec().targets().get(0), workspace));
    }

    private static Object address(TargetSpec target, Workspace workspace) {
        if (target.postgres() != null && target.postgres().secret() != null) {
            Secret secret = workspace.secret(target.postgres().secret());
            return List.of(
                    ServerAddress.of(
                                    "The Secret " + secret.name(),
                                    secret::get,
                                    target.postgres().url())
                            .toString(),
                    target.name());
        }
        Location location = target.location().orElse(null);
        Object folder = location instanceof Location.Claim claim
                ? workspace.claim(claim.name())
                : location instanceof Location.Local ? workspace.base().normalize() : "";
        return List.of(target.identity(), target.name(), folder.toString());
    }

    private static Source openSource(Job job, SourceSpec source, Workspace workspace, SharedSnapshots snapshots) {
        Supplier<S3Access> s3 = () -> S3Access.of(job, job.spec().s3For(source), workspace);
        if (source.files() != null) {
            return new FileSource(source.files(), s3, workspace);
        }
        if (source.iceberg() != null) {
            return new IcebergSource(source, s3, workspace);
        }
        if (source.delta() != null) {
            return new DeltaSource(source, s3, workspace);
        }
        if (source.jdbc() != null) {
            return new JdbcSource(job, source, workspace, snapshots);
        }
        if (source.kafka() != null) {
            return new KafkaSource(job, source.kafka(), workspace);
        }
        throw new IllegalStateException("BuiltInConnectors does not list this kind of source.");
    }

    private static Sink openSink(List<LoadTarget> targets, Workspace workspace) throws IOException {
        LoadTarget target = targets.get(0);
        Job job = target.job();
        TargetSpec spec = target.spec();

        if (spec.iceberg() != null) {
            return new IcebergSink(job, spec.iceberg(), s3(target, workspace), workspace);
        }
        StoragePath place = storagePath(target, workspace);
        if (spec.sqlite() != null) {
            return spec.sqlite().namesFile() ? new SqliteFileSink(targets, place) : new SqliteFolderSink(place);
        }
        if (spec.delta() != null) {
            return new DeltaSink(target, place, s3(target, workspace));
        }
        if (spec.parquet() != null) {
            return new ParquetSink(place, s3(target, workspace));
        }
        throw new IllegalStateException("BuiltInConnectors does not list this kind of target.");
    }

    /** Only the tables of one SQLite file may share a place. They then share a sink. */
    private static Collection<List<LoadTarget>> byPlace(List<LoadTarget> targets, Workspace workspace) {
        checkRegisteredNames(targets);
        Map<String, List<LoadTarget>> places = new LinkedHashMap<>();
        for (LoadTarget target : targets) {
            List<LoadTarget> sharing = places.computeIfAbsent(placeOf(target, workspace), first -> new ArrayList<>());
            if (sharing.stream()
                    .anyMatch(other -> !isTableOfFile(target)
                            || !isTableOfFile(other)
                            || other.name().equalsIgnoreCase(target.name()))) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "Two targets write to " + target.spec().path().orElse(target.name())
                                + ". Combine them into one target with UNION ALL. Only a SQLite file holds several tables.");
            }
            sharing.add(target);
        }
        return places.values();
    }

    private static void checkRegisteredNames(List<LoadTarget> targets) {
        Set<List<Object>> entries = new HashSet<>();
        for (LoadTarget target : targets) {
            RegisterSpec entry = target.spec().register().orElse(null);
            if (entry == null) {
                continue;
            }
            // Glue has a catalog for each account and region.
            List<Object> key = entry.type() == RegisterSpec.Type.GLUE
                    ? List.of(entry, target.job().spec().s3For(target.spec()))
                    : List.of(entry);
            if (!entries.add(key)) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "Two targets are registered as " + entry.table() + ". Give each a name of its own.");
            }
        }
    }

    /** Two paths may lead to one SQLite file, which two sinks would then lock against each other. */
    private static String placeOf(LoadTarget target, Workspace workspace) {
        if (!isTableOfFile(target) || target.spec().location().orElseThrow() instanceof Location.S3) {
            return Hashes.place(target.spec());
        }
        Path file = storagePath(target, workspace).onDisk().orElseThrow();
        try {
            return file.toRealPath().toString();
        } catch (IOException e) {
            // The file is yet to be made, or its sink will say why it cannot be opened.
            return file.toString();
        }
    }

    private static StoragePath storagePath(LoadTarget target, Workspace workspace) {
        return StoragePath.of(target.spec().path().orElseThrow(), s3(target, workspace), workspace);
    }

    private static Supplier<S3Access> s3(LoadTarget target, Workspace workspace) {
        return () -> S3Access.of(target.job(), target.job().spec().s3For(target.spec()), workspace);
    }

    private static boolean isTableOfFile(LoadTarget target) {
        SqliteSpec sqlite = target.spec().sqlite();
        return sqlite != null && sqlite.namesFile();
    }

    @Override
    public Optional<DatasetName> nameOf(Job job, SourceSpec source, Workspace workspace) {
        if (source.jdbc() != null) {
            return JdbcNames.of(job, source, workspace);
        }
        if (source.kafka() != null) {
            return Optional.of(DatasetName.onServer(
                    "kafka",
                    workspace.secret(source.kafka().secret()).require("bootstrap.servers"),
                    9092,
                    source.kafka().topic()));
        }
        if (source.iceberg() != null) {
            try (IcebergCatalog catalog = new IcebergCatalog(
                    source.iceberg().catalog(),
                    source.iceberg().table(),
                    () -> S3Access.of(job, job.spec().s3For(source), workspace),
                    workspace)) {
                return catalog.datasetName();
            }
        }
        return Optional.of(DatasetName.ofPath(
                source.delta() != null
                        ? source.delta().path()
                        : requireNonNull(source.files()).path(),
                workspace));
    }
}
