package io.dbload.job.connector.files;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.ArchiveSpec;
import io.dbload.api.spec.CsvSpec;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.FilesSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.XlsxSpec;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.connector.files.binary.AvroFormat;
import io.dbload.job.connector.files.binary.BinaryFormatReader;
import io.dbload.job.connector.files.binary.OrcFormat;
import io.dbload.job.connector.files.binary.ParquetFormat;
import io.dbload.job.connector.files.csv.CsvFormat;
import io.dbload.job.connector.files.json.JsonReader;
import io.dbload.job.connector.files.table.TableReader;
import io.dbload.job.connector.files.xlsx.XlsxFormat;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.ReadHints;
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
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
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
        List<SourceFile> selected = filesIn(scope);
        FormatDetection.Found found = detect(selected);
        FileFormat format = found.format();
        List<SourceFile> files = selected.isEmpty() ? List.of() : found.files();
        // The totals are extrapolated from a few files that are spread over the listing.
        List<SourceFile> sample = evenSample(files, format == FileFormat.PARQUET ? 64 : 4);
        FormatReader reader = readerFor(format);
        IntFunction<ReadHints> hints = scope.hints().byFile();
        List<FormatReader.Size> sizes = sample.parallelStream()
                .map(file -> reader.measure(file, hints.apply(file.index())))
                .toList();
        double scale = (double) SourceFile.totalLength(files) / Math.max(1, SourceFile.totalLength(sample));
        long rows = Math.round(
                scale * sizes.stream().mapToLong(FormatReader.Size::rows).sum());
        long bytes = Math.round(
                scale * sizes.stream().mapToLong(FormatReader.Size::bytes).sum());
        String detected = Stream.concat(
                        sizes.stream().limit(1).map(FormatReader.Size::detected), found.notes().stream())
                .filter(note -> !note.isEmpty())
                .collect(joining(", "));
        return new SourceFacts(
                rows,
                bytes,
                format,
                Formats.count(files.size(), format.keyword() + " file")
                        + (detected.isEmpty() ? "" : " (" + StringUtils.abbreviate(detected, "…", 400) + ")"));
    }

    @Override
    public Optional<List<Listed>> list() {
        return Optional.of(listing().stream().map(SourceFile::listed).toList());
    }

    @Override
    public Rows read(TaskRunner runner, Source.ReadOptions options, Scope scope) {
        List<SourceFile> selected = filesIn(scope);
        FormatDetection.Found found = detect(selected);
        selected.forEach(file -> lengthsRead.put(file.name(), file.length()));
        Rows rows = FolderColumns.add(
                readerFor(found.format()).read(runner, found.files(), options, scope.hints()),
                found.files(),
                Stream.concat(listing().stream(), found.files().stream().filter(file -> file.member() != null))
                        .toList(),
                storage);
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

    @Override
    public void close() {
        LocalCopies.remove(storage);
    }

    private FormatReader readerFor(FileFormat format) {
        return switch (format) {
            case PARQUET -> new BinaryFormatReader(storage, spec, new ParquetFormat(storage));
            case ORC -> new BinaryFormatReader(storage, spec, new OrcFormat(storage));
            case AVRO -> new BinaryFormatReader(storage, spec, new AvroFormat(storage));
            case CSV ->
                new TableReader(
                        storage,
                        spec,
                        new CsvFormat(storage, requireNonNullElse(spec.csv(), CsvSpec.DEFAULT), spec.format() != null));
            case JSON -> new JsonReader(storage, spec);
            case XLSX ->
                new TableReader(
                        storage,
                        spec,
                        new XlsxFormat(
                                storage,
                                requireNonNullElse(spec.xlsx(), XlsxSpec.DEFAULT),
                                requireNonNullElse(spec.archive(), ArchiveSpec.DEFAULT)));
        };
    }

    /** If there is no file to read, the last listed file supplies the format and the columns. */
    private FormatDetection.Found detect(List<SourceFile> selected) {
        return new FormatDetection(storage, spec)
                .detect(selected.isEmpty() ? List.of(listing().get(listing().size() - 1)) : selected, listing());
    }

    private List<SourceFile> listing() {
        if (listing == null) {
            listing = spec.waitFor() == null
                    ? FileListing.of(storage)
                    : FileListing.onceReady(storage, spec.waitFor().marker());
        }
        return listing;
    }

    private List<SourceFile> filesIn(Scope scope) {
        return listing().stream()
                .filter(file -> scope.files().test(file.name()))
                .toList();
    }

    private static List<SourceFile> evenSample(List<SourceFile> files, int maxFiles) {
        int count = Math.min(maxFiles, files.size());
        return IntStream.range(0, count)
                .mapToObj(i -> files.get((int) ((long) i * files.size() / count)))
                .toList();
    }
}
