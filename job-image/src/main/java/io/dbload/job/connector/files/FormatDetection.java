package io.dbload.job.connector.files;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.ArchiveSpec;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.FilesSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.files.archive.ArchiveMember;
import io.dbload.job.connector.files.text.Compression;
import io.dbload.job.connector.files.text.TextFile;
import io.dbload.job.spi.LoadException;
import io.dbload.job.storage.StorageErrors;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds the files that hold a source's rows, also inside archives, and their format: by their names and first bytes. */
final class FormatDetection {

    private static final String COMPRESSED = "(?:\\.(?:gz|bz2|zst|xz|lz4|sz))?$";
    private static final Pattern EXTENSION = Pattern.compile(
            "(?i)\\.(parquet|parq|pq|geoparquet|orc|avro|csv|tsv|psv|(?:nd|geo)?json[ls]?|xls[xm])" + COMPRESSED);
    private static final Pattern ARCHIVE = Pattern.compile("(?i)\\.(?:zip|tgz|tbz2?|txz|tzst|tar)" + COMPRESSED);
    private static final Pattern JSON_START =
            Pattern.compile("(?s)[\\s\\x1e]*+((\\[\\s*+)?\\{\\s*+\"|\\[\\s*+\\[.*\\]\\s*+,\\s*+\\[)");
    private static final int FIRST_BYTES = 1024;

    /** @param notes what was left out, for the plan */
    record Found(List<SourceFile> files, FileFormat format, List<String> notes) {}

    private final SourceLocation storage;
    private final FilesSpec spec;

    FormatDetection(SourceLocation storage, FilesSpec spec) {
        this.storage = storage;
        this.spec = spec;
    }

    /**
     * @param listed the files to read, of which there must be one
     * @param all all files of the source. They must have one format, even if this run reads only some
     */
    Found detect(List<SourceFile> listed, List<SourceFile> all) {
        boolean sniffed = !ARCHIVE.matcher(listed.get(0).name()).find() && isArchive(listed.get(0));
        List<SourceFile> files = new ArrayList<>();
        for (SourceFile file : listed) {
            boolean archive =
                    ARCHIVE.matcher(file.name()).find() || (sniffed && (listed.size() == 1 || isArchive(file)));
            files.addAll(
                    archive
                            ? ArchiveMember.allOf(
                                    storage, file, requireNonNullElse(spec.archive(), ArchiveSpec.DEFAULT))
                            : List.of(file));
        }
        // A shapefile is several files, of which some are text.
        files.stream()
                .filter(file -> file.name().toLowerCase(Locale.ROOT).endsWith(".shp"))
                .findFirst()
                .ifPresent(file -> byContent(file, Optional.empty()));
        List<SourceFile> manifests =
                files.stream().filter(this::isUnloadManifest).toList();
        List<String> notes = new ArrayList<>();
        if (manifests.size() < files.size() && files.removeAll(manifests)) {
            notes.add("the manifest " + manifests.get(0).name() + " left out");
        }
        boolean plain = files.stream().allMatch(file -> file.member() == null);
        Stream<SourceFile> others = all.stream()
                .filter(file -> plain
                        && !file.name().endsWith("manifest")
                        && !ARCHIVE.matcher(file.name()).find());
        return new Found(
                IntStream.range(0, files.size())
                        .mapToObj(i -> files.get(i).at(i))
                        .toList(),
                spec.statedFormat()
                        .orElseGet(() ->
                                format(Stream.concat(files.stream(), others).toList())),
                notes);
    }

    private FileFormat format(List<SourceFile> files) {
        Map<Optional<FileFormat>, SourceFile> examples = new LinkedHashMap<>();
        files.forEach(file -> examples.putIfAbsent(byName(file.name()), file));
        if (examples.size() > 1) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "%s holds files of several formats, such as %s. %s with a glob like *.csv, or set format."
                            .formatted(
                                    storage.given(),
                                    examples.values().stream()
                                            .map(SourceFile::name)
                                            .collect(joining(" and ")),
                                    files.get(0).member() == null ? "Narrow the path" : "Set archive.members"));
        }
        Optional<FileFormat> named = examples.keySet().iterator().next();
        return named.filter(format -> !format.isText()).orElseGet(() -> byContent(files.get(0), named));
    }

    private static Optional<FileFormat> byName(String name) {
        Matcher extension = EXTENSION.matcher(name);
        if (!extension.find()) {
            return Optional.empty();
        }
        String suffix = extension.group(1).toLowerCase(Locale.ROOT);
        return Optional.of(
                switch (suffix) {
                    case "csv", "tsv", "psv" -> FileFormat.CSV;
                    case "xlsx", "xlsm" -> FileFormat.XLSX;
                    case "orc" -> FileFormat.ORC;
                    case "avro" -> FileFormat.AVRO;
                    default -> suffix.contains("json") ? FileFormat.JSON : FileFormat.PARQUET;
                });
    }

    /** A signature outweighs a name, since downloads and exports often have the wrong one. */
    private FileFormat byContent(SourceFile file, Optional<FileFormat> named) {
        try {
            String start = firstBytes(file);
            ForeignFormats.refuseBytes(start, file.name());
            if (start.startsWith("PAR1") && (named.isEmpty() || start.startsWith("PAR1\u0015"))) {
                return FileFormat.PARQUET;
            }
            if (start.startsWith("Obj\1") || start.matches("(?s)" + ForeignFormats.ORC + ".*")) {
                return start.startsWith("Obj") ? FileFormat.AVRO : FileFormat.ORC;
            }
            if (start.startsWith("PK\3\4") && isWorkbook(file)) {
                return FileFormat.XLSX;
            }
            if (named.isPresent() && named.get() != FileFormat.XLSX) {
                return named.get();
            }
            try (TextFile text = TextFile.open(storage, FileRange.whole(file), null)) {
                return JSON_START.matcher(text.peek(FIRST_BYTES)).lookingAt() ? FileFormat.JSON : FileFormat.CSV;
            }
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private boolean isArchive(SourceFile file) {
        if (byName(file.name()).filter(format -> !format.isText()).isPresent()) {
            return false;
        }
        try {
            String start = firstBytes(file);
            return start.startsWith("PK\3\4")
                    ? !isWorkbook(file)
                    : start.startsWith("ustar\0", 257) || start.startsWith("ustar ", 257);
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private boolean isWorkbook(SourceFile file) throws IOException {
        List<String> entries = ArchiveMember.firstNames(storage, file);
        ForeignFormats.refuseDocument(entries, file.name());
        return entries.contains("[Content_Types].xml");
    }

    /** Redshift's UNLOAD puts a list of its files among them. */
    private boolean isUnloadManifest(SourceFile file) {
        try {
            return file.name().endsWith("manifest") && firstBytes(file).matches("(?s)\\s*\\{\\s*\"entries\"\\s*:.*");
        } catch (IOException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    /** Returns the start of a file after any decompression, with a character for each byte. */
    private String firstBytes(SourceFile file) throws IOException {
        try (BufferedInputStream stored = new BufferedInputStream(storage.stream(file));
                InputStream bytes = Compression.decompress(stored)) {
            return new String(bytes.readNBytes(FIRST_BYTES), StandardCharsets.ISO_8859_1);
        }
    }
}
