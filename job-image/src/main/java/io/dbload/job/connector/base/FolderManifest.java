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
 * The file {@code _manifest.json}. It is stored data.
 *
 * @param id is in the name of each file that is written for this folder
 * @param version counts the runs that have published
 * @param layout what the target needs to know of its table; absent until a run has published
 * @param removed files that the last run replaced, and then deletes; each with its length and time, since its name may be used again
 * @param ledgers by namespace and name of the load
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

    /** A file of ours in the table's layout, or anything of an attempt's where it is written. A copy elsewhere is its owner's. */
    private static final Pattern OWN = Pattern.compile(
            "(?:([^/]+=[^/]*/)*(?=[^/]+\\.(?<extension>\\w+)$)|_dbload/staging/|__magic.*/)dbload-(?<id>\\p{XDigit}{8})-(?<version>\\d{1,18})-\\p{XDigit}{8}.*");

    /** @param path within the folder */
    public record Part(String path, long bytes, @Nullable Long rows) implements Serializable {}

    public FolderManifest {
        layout = layout == null || layout.isNull() ? null : layout;
    }

    static FolderManifest first() {
        return new FolderManifest(FORMAT, random(), 0, null, List.of(), Map.of(), Map.of());
    }

    /** Empty if it is damaged, another program's, or of a later release. */
    public static Optional<FolderManifest> parse(InputStream json) throws IOException {
        try {
            return Optional.of(Json.read(json, FolderManifest.class))
                    .filter(manifest -> manifest.format() == FORMAT && manifest.id() != null);
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /** Whether readers of folders pass over a name. */
    public static boolean hidden(String name) {
        return name.startsWith(".")
                || (name.startsWith("_") && !name.contains("="))
                || name.endsWith("_$folder$")
                || name.equals("lost+found");
    }

    /** Tells the files that are no part of the table, though they lie in its folder. */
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
        return "dbload-%s-%d-%s".formatted(id, version + 1, random());
    }

    /** The version that a file was written for, if it was written for this folder. */
    Optional<Long> versionOf(String path) {
        Matcher prefix = OWN.matcher(path);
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

    /** A file with another extension, such as .bak, is a user's copy. */
    private boolean isOwnExtension(@Nullable String extension) {
        return extension == null
                || extension.equals("parquet")
                || extension.equals("sqlite")
                || (!files.isEmpty() && files.get(0).path().endsWith("." + extension));
    }

    private static String random() {
        return UUID.randomUUID().toString().substring(0, 8);
    }
}
