package io.dbload.job.testing;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.job.app.BuiltInConnectors;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Sink;
import io.dbload.job.spi.SinkFactory;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.Sources;
import io.dbload.job.spi.Workspace;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The built-in connectors, with a test's own source or sink in the place of those that the manifest names. */
public final class OtherConnectors implements Connectors {
    private final Connectors builtIn = new BuiltInConnectors();
    private final @Nullable Function<SourceSpec, Source> source;
    private final @Nullable BiFunction<LoadTarget, Workspace, Callable<Sink>> sink;

    private OtherConnectors(
            @Nullable Function<SourceSpec, Source> source,
            @Nullable BiFunction<LoadTarget, Workspace, Callable<Sink>> sink) {
        this.source = source;
        this.sink = sink;
    }

    public static Connectors withSource(Function<SourceSpec, Source> source) {
        return new OtherConnectors(source, null);
    }

    public static Connectors withSink(BiFunction<LoadTarget, Workspace, Callable<Sink>> sink) {
        return new OtherConnectors(null, sink);
    }

    @Override
    public Sources sources(Job job, Workspace workspace) {
        Sources others = builtIn.sources(job, workspace);
        return new Sources() {
            @Override
            public Source open(SourceSpec spec) {
                return source != null ? source.apply(spec) : others.open(spec);
            }

            @Override
            public SourceDatabase openDatabase(SourceSpec spec) {
                return others.openDatabase(spec);
            }

            @Override
            public void close() {
                others.close();
            }
        };
    }

    @Override
    public List<SinkFactory> sinks(List<LoadTarget> targets, Workspace workspace) {
        return sink == null
                ? builtIn.sinks(targets, workspace)
                : targets.stream()
                        .map(target -> new SinkFactory(List.of(target), sink.apply(target, workspace)))
                        .toList();
    }

    @Override
    public Map<String, String> sparkSettings(DbLoadSpec spec) {
        return builtIn.sparkSettings(spec);
    }
}
