package io.dbload.job.connector.files;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.FileFormat;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.storage.StorageErrors;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Detects the format of files from their names or, if those have no known extension, from the first bytes of one file.
 */
final class FormatDetection {
    private static final Pattern EXTENSION =
            Pattern.compile("(?i)\\.(parquet|parq|pq|orc|avro|csv|tsv|psv|json|jsonl|ndjson)(\\.(gz|bz2|zst|xz))?$");

    private FormatDetection() {}

    static FileFormat of(List<SourceFile> files, SourceLocation storage) {
        Map<Optional<FileFormat>, SourceFile> examples = new LinkedHashMap<>();
        files.forEach(file -> examples.putIfAbsent(byName(file.name()), file));
        if (examples.size() > 1) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "%s holds files of several formats, such as %s. Narrow the path with a glob like *.csv, or set format."
                            .formatted(
                                    storage.given(),
                                    examples.values().stream()
                                            .map(SourceFile::name)
                                            .collect(joining(" and "))));
        }
        return examples.keySet().iterator().next().orElseGet(() -> byContent(files.get(0), storage));
    }

    private static Optional<FileFormat> byName(String name) {
        Matcher extension = EXTENSION.matcher(name);
        if (!extension.find()) {
            return Optional.empty();
        }
        String suffix = extension.group(1).toLowerCase(Locale.ROOT);
        return Optional.of(
                suffix.contains("json")
                        ? FileFormat.JSON
                        : suffix.endsWith("sv")
                                ? FileFormat.CSV
                                : suffix.startsWith("p")
                                        ? FileFormat.PARQUET
                                        : FileFormat.valueOf(suffix.toUpperCase(Locale.ROOT)));
    }

    private static FileFormat byContent(SourceFile file, SourceLocation storage) {
        try (InputStream bytes = storage.fileSystem().open(file.path())) {
            String magic = new String(bytes.readNBytes(4), StandardCharsets.ISO_8859_1);
            if (magic.equals("PAR1") || magic.equals("Obj\1")) {
                return magic.equals("PAR1") ? FileFormat.PARQUET : FileFormat.AVRO;
            }
            if (magic.matches("(?s)ORC[^\\p{Print}]")) {
                return FileFormat.ORC;
            }
            try (TextFile text = TextFile.open(storage, FileRange.whole(file), null)) {
                return text.peek(1024).stripLeading().matches("(?s)(\\[\\s*)?\\{\\s*\".*")
                        ? FileFormat.JSON
                        : FileFormat.CSV;
            }
        } catch (IOException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }
}
