package io.dbload.job.connector.files;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.CsvSpec;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.FilesSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.StorageErrors;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A source of files in S3, on a PersistentVolumeClaim, on the web or on the local disk. */
public final class FileSource implements Source {
    private final FilesSpec spec;
    private final SourceLocation storage;
    private final Map<String, Long> lengthsRead = new HashMap<>();
    private @Nullable List<SourceFile> listing;

    public FileSource(FilesSpec spec, Supplier<S3Access> s3, Workspace workspace) {
        this.spec = spec;
        this.storage = SourceLocation.of(spec, s3, workspace);
    }

    @Override
    public SourceFacts inspect(Scope scope) {
        FileFormat format = format();
        List<SourceFile> files = filesIn(scope);
        // The totals are extrapolated from a few files that are spread over the listing.
        List<SourceFile> sample = evenSample(files, format == FileFormat.PARQUET ? 64 : 4);
        List<FormatReader.Size> sizes =
                sample.parallelStream().map(readerFor(format)::measure).toList();
        double scale = (double) SourceFile.totalLength(files) / Math.max(1, SourceFile.totalLength(sample));
        long rows = Math.round(
                scale * sizes.stream().mapToLong(FormatReader.Size::rows).sum());
        long bytes = Math.round(
                scale * sizes.stream().mapToLong(FormatReader.Size::bytes).sum());
        String detected = sizes.isEmpty() || sizes.get(0).detected().isEmpty()
                ? ""
                : " (" + sizes.get(0).detected() + ")";
        return new SourceFacts(rows, bytes, format, Formats.count(files.size(), format.keyword() + " file") + detected);
    }

    @Override
    public Optional<List<Listed>> list() {
        return Optional.of(listing().stream().map(SourceFile::listed).toList());
    }

    @Override
    public Rows read(TaskRunner runner, Source.ReadOptions options, Scope scope) {
        List<SourceFile> selected = filesIn(scope);
        // If there is no file to read, the last listed file supplies the columns.
        List<SourceFile> files =
                selected.isEmpty() ? List.of(listing().get(listing().size() - 1).at(0)) : selected;
        selected.forEach(file -> lengthsRead.put(file.name(), file.length()));
        Rows rows = FolderColumns.add(readerFor(format()).read(runner, files, options), files, listing(), storage);
        return selected.isEmpty() ? rows.replacedBy(Partitions.empty()) : rows;
    }

    @Override
    public Extent extent() {
        return new Extent(
                null,
                (long) lengthsRead.size(),
                lengthsRead.values().stream().mapToLong(Long::longValue).sum());
    }

    @Override
    public void finishReading() {
        if (lengthsRead.isEmpty()) {
            return;
        }
        Set<Listed> current =
                FileListing.of(storage).stream().map(SourceFile::listed).collect(Collectors.toSet());
        for (SourceFile file : listing()) {
            if (lengthsRead.containsKey(file.name()) && !current.contains(file.listed())) {
                throw StorageErrors.changed(file.name(), null);
            }
        }
    }

    private FormatReader readerFor(FileFormat format) {
        return switch (format) {
            case PARQUET -> new BinaryFormatReader(storage, new ParquetFormat(storage));
            case ORC -> new BinaryFormatReader(storage, new OrcFormat(storage));
            case AVRO -> new BinaryFormatReader(storage, new AvroFormat(storage));
            case CSV -> new CsvReader(storage, requireNonNullElse(spec.csv(), CsvSpec.DEFAULT));
            case JSON -> new JsonReader(storage);
        };
    }

    private FileFormat format() {
        List<SourceFile> listed = listing();
        if (spec.format() != null) {
            return spec.format();
        }
        return spec.csv() != null ? FileFormat.CSV : FormatDetection.of(listed, storage);
    }

    private List<SourceFile> listing() {
        if (listing == null) {
            listing = FileListing.of(storage);
        }
        return listing;
    }

    private List<SourceFile> filesIn(Scope scope) {
        List<SourceFile> files = listing().stream()
                .filter(file -> scope.files().test(file.name()))
                .toList();
        return IntStream.range(0, files.size())
                .mapToObj(i -> files.get(i).at(i))
                .toList();
    }

    private static List<SourceFile> evenSample(List<SourceFile> files, int maxFiles) {
        int count = Math.min(maxFiles, files.size());
        return IntStream.range(0, count)
                .mapToObj(i -> files.get((int) ((long) i * files.size() / count)))
                .toList();
    }
}
