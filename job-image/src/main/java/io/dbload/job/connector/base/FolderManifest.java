package io.dbload.job.connector.base;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.BiPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.hadoop.fs.FileStatus;
import org.jspecify.annotations.Nullable;

/**
 * The contents of {@code _manifest.json}. This record is stored as JSON, so its component names must not change.
 *
 * @param id the folder's id, which is part of the name of each file that is written for it
 * @param version the number of runs that have published
 * @param layout the sink's description of the table, or null until a run has published
 * @param removed the files that the last run replaced and deletes after its commit. Each is recorded with its length
 *     and modification time, because its name may be reused
 * @param ledgers the ledgers, keyed by the namespace and name of the load
 */
public record FolderManifest(
        int format,
        String id,
        long version,
        @Nullable JsonNode layout,
        List<FolderManifest.Part> files,
        Map<String, String> removed,
        Map<String, JsonLedger> ledgers) {
    public static final String NAME = "_manifest.json";
    private static final int FORMAT = 1;

    /**
     * Matches a dbload data file in the table's layout, or any file in an attempt's staging location. A copy elsewhere
     * belongs to whoever made it.
     */
    private static final Pattern OWN_FILE = Pattern.compile(
            "(?:([^/]+=[^/]*/)*(?=[^/]+\\.(?<extension>\\w+)$)|_dbload/staging/|__magic.*/)dbload-(?<id>\\p{XDigit}{8})-(?<version>\\d{1,18})-\\p{XDigit}{8}.*");

    /**
     * A data file of the table.
     *
     * @param path the path relative to the folder
     */
    public record Part(String path, long bytes, @Nullable Long rows) implements Serializable {}

    public FolderManifest {
        layout = layout == null || layout.isNull() ? null : layout;
    }

    static FolderManifest first() {
        return new FolderManifest(FORMAT, randomId(), 0, null, List.of(), Map.of(), Map.of());
    }

    /** Parses a manifest. Returns empty if it is damaged, belongs to another program, or comes from a later release. */
    public static Optional<FolderManifest> parse(InputStream json) throws IOException {
        try {
            return Optional.of(Json.read(json, FolderManifest.class))
                    .filter(manifest -> manifest.format() == FORMAT && manifest.id() != null);
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /** Returns whether programs that read the folder skip a file or folder with this name. */
    public static boolean hidden(String name) {
        return name.startsWith(".")
                || (name.startsWith("_") && !name.contains("="))
                || name.endsWith("_$folder$")
                || name.equals("lost+found");
    }

    /** Returns a predicate for the files that are in the folder but are not part of the table. */
    public BiPredicate<String, FileStatus> unpublished() {
        Set<String> published = files.stream().map(Part::path).collect(Collectors.toSet());
        return (path, file) -> replaced(path, file)
                || (!published.contains(path) && versionOf(path).isPresent());
    }

    boolean replaced(String path, FileStatus file) {
        return stamp(file).equals(removed.get(path));
    }

    static String stamp(FileStatus file) {
        return file.getLen() + " " + file.getModificationTime();
    }

    String nextPrefix() {
        return "dbload-%s-%d-%s".formatted(id, version + 1, randomId());
    }

    /** Returns the version that a file was written for, or empty if it was not written for this folder. */
    Optional<Long> versionOf(String path) {
        Matcher prefix = OWN_FILE.matcher(path);
        return prefix.matches() && prefix.group("id").equals(id) && isOwnExtension(prefix.group("extension"))
                ? Optional.of(Long.valueOf(prefix.group("version")))
                : Optional.empty();
    }

    FolderManifest next(
            JsonNode nextLayout,
            List<Part> nextFiles,
            Map<String, String> nextRemoved,
            String load,
            JsonLedger ledger) {
        Map<String, JsonLedger> all = new TreeMap<>(ledgers);
        all.put(load, ledger);
        return new FolderManifest(FORMAT, id, version + 1, nextLayout, nextFiles, nextRemoved, all);
    }

    /**
     * Returns whether dbload writes files with this extension. A file with another one, such as .bak, is a user's copy.
     */
    private boolean isOwnExtension(@Nullable String extension) {
        return extension == null
                || extension.equals("parquet")
                || extension.equals("sqlite")
                || (!files.isEmpty() && files.get(0).path().endsWith("." + extension));
    }

    private static String randomId() {
        return UUID.randomUUID().toString().substring(0, 8);
    }
}
