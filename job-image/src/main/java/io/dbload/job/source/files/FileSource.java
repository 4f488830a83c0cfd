package io.dbload.job.source.files;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.CsvSpec;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.FilesSpec;
import io.dbload.api.spec.S3Spec;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Rows;
import io.dbload.job.core.Source;
import io.dbload.job.core.Workspace;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Files in S3, on a claim or on the local disk. */
public final class FileSource implements Source {
    private final FilesSpec spec;
    private final Storage storage;
    private @Nullable List<SourceFile> files;

    public FileSource(FilesSpec spec, S3Spec s3, Workspace workspace) {
        this.spec = spec;
        this.storage = Storage.of(spec, s3, workspace);
    }

    @Override
    public SourceFacts inspect() {
        FileFormat format = format();
        // A few files, spread over the listing, stand for the rest.
        List<SourceFile> sample = spread(files(), format == FileFormat.PARQUET ? 64 : 4);
        List<Reading.Size> sizes =
                sample.parallelStream().map(reading(format)::measure).toList();
        double scale = (double) SourceFile.totalLength(files()) / SourceFile.totalLength(sample);
        long rows =
                Math.round(scale * sizes.stream().mapToLong(Reading.Size::rows).sum());
        long bytes =
                Math.round(scale * sizes.stream().mapToLong(Reading.Size::bytes).sum());
        return new SourceFacts(rows, bytes, files().size(), format);
    }

    @Override
    public void check() {
        format();
    }

    @Override
    public Rows read(Engine engine, Wishes wishes) {
        return FolderColumns.add(reading(format()).read(engine, files(), wishes), files(), storage);
    }

    @Override
    public void confirmUnchanged() {
        Map<String, SourceFile> now = new HashMap<>();
        Listing.of(storage).forEach(file -> now.put(file.name(), file));
        for (SourceFile read : files()) {
            SourceFile current = now.get(read.name());
            if (current == null
                    || current.length() != read.length()
                    || !current.version().equals(read.version())) {
                throw ReadFailures.changed(read.name(), null);
            }
        }
    }

    private Reading reading(FileFormat format) {
        return switch (format) {
            case PARQUET -> new ParquetReading(storage);
            case CSV -> new CsvReading(storage, requireNonNullElse(spec.csv(), CsvSpec.DEFAULT));
            case JSON -> new JsonReading(storage);
        };
    }

    private FileFormat format() {
        List<SourceFile> listed = files();
        if (spec.format() != null) {
            return spec.format();
        }
        return spec.csv() != null ? FileFormat.CSV : FormatDetection.of(listed, storage);
    }

    private List<SourceFile> files() {
        if (files == null) {
            files = Listing.of(storage);
        }
        return files;
    }

    private static List<SourceFile> spread(List<SourceFile> files, int most) {
        int count = Math.min(most, files.size());
        return IntStream.range(0, count)
                .mapToObj(i -> files.get((int) ((long) i * files.size() / count)))
                .toList();
    }
}
