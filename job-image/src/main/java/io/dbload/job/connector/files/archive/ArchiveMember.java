package io.dbload.job.connector.files.archive;

import io.dbload.api.spec.ArchiveSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.FolderManifest;
import io.dbload.job.connector.files.LocalCopies;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.detect.Ambiguity;
import io.dbload.job.spi.LoadException;
import io.dbload.job.storage.StorageErrors;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.hadoop.fs.GlobPattern;
import org.jspecify.annotations.Nullable;

/**
 * A file in an archive. It is known by its position, and its name never becomes a path.
 *
 * @param selected the positions of all members that the source reads from this archive
 */
public record ArchiveMember(SourceFile archive, int position, Set<Integer> selected) implements Serializable {
    /** Programs start the names of their own files with an underscore, but write none of these. */
    private static final Pattern UNDERSCORED_TABLE = Pattern.compile("(?is)_.*\\.(csv|tsv|psv|xls[xm])");

    /** To reach a member means to pass over those before it, so an archive with more than these is unpacked once. */
    private static final int MAX_STREAMED = 4;

    /** Returns the members of an archive that are to be read, in the order of their names. */
    public static List<SourceFile> allOf(SourceLocation storage, SourceFile archive, ArchiveSpec spec) {
        Map<Integer, ArchiveEntries.Entry> selected = new HashMap<>();
        List<String> others = new ArrayList<>();
        try (ArchiveEntries entries = ArchiveEntries.open(storage, archive)) {
            double expanded = 0;
            int position = 0;
            for (ArchiveEntries.Entry entry = entries.next(); entry != null; entry = entries.next(), position++) {
                expanded += Math.max(entry.size(), 512);
                ExpansionLimit.check(archive, expanded, spec);
                String name = nameOf(entry);
                if (entry.isDirectory()
                        || (isLitter(name) && !name.equals(spec.members()))
                        || (entry.size() == 0 && entry.obstacle() == null)) {
                    continue;
                }
                if (!matches(name, spec.members())) {
                    others.add(name);
                } else if (entry.obstacle() != null) {
                    throw new IOException("its member " + name + " " + entry.obstacle()
                            + ". Unpack it yourself, or leave it out with archive.members.");
                } else {
                    selected.put(position, entry);
                }
            }
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(archive.name(), e);
        }
        if (selected.isEmpty()) {
            throw new LoadException(
                    ErrorCode.SOURCE_NOT_FOUND,
                    others.isEmpty()
                            ? archive.name()
                                    + " has no file. Empty files, and names that start with _ or a dot, do not count."
                            : "No member of %s matches %s. It has %s."
                                    .formatted(
                                            archive.name(), spec.members(), Ambiguity.show(new ArrayList<>(others))));
        }
        Set<Integer> positions = Set.copyOf(selected.keySet());
        return selected.entrySet().stream()
                .map(entry -> archive.member(
                        nameOf(entry.getValue()),
                        entry.getValue().size(),
                        new ArchiveMember(archive, entry.getKey(), positions)))
                .sorted(Comparator.comparing(SourceFile::name))
                .toList();
    }

    /** Returns the names of an archive's first entries, which show whether it is a document such as a workbook. */
    public static List<String> firstNames(SourceLocation storage, SourceFile archive) throws IOException {
        List<String> names = new ArrayList<>();
        try (ArchiveEntries entries = ArchiveEntries.open(storage, archive)) {
            for (ArchiveEntries.Entry entry = entries.next();
                    entry != null && names.size() < 10_000;
                    entry = entries.next()) {
                names.add(entry.name());
            }
        }
        return names;
    }

    /** Opens the member to be read from its start. */
    public InputStream stream(SourceLocation storage) throws IOException {
        if (selected.size() > MAX_STREAMED) {
            return Files.newInputStream(unpacked(storage));
        }
        ArchiveEntries entries = ArchiveEntries.open(storage, archive);
        try {
            for (int i = 0; i <= position; i++) {
                if (entries.next() == null) {
                    throw StorageErrors.changed(archive.name(), null);
                }
            }
            return new FilterInputStream(entries.content()) {
                @Override
                public void close() throws IOException {
                    try (entries) {
                        super.close();
                    }
                }
            };
        } catch (IOException | RuntimeException e) {
            entries.close();
            throw e;
        }
    }

    /** Returns a temporary copy, which is named by the member's position. */
    public Path unpacked(SourceLocation storage) throws IOException {
        return LocalCopies.folderFor(storage, archive, folder -> {
                    try (ArchiveEntries entries = ArchiveEntries.open(storage, archive)) {
                        for (int i = 0; entries.next() != null; i++) {
                            if (selected.contains(i)) {
                                try (InputStream content = entries.content()) {
                                    Files.copy(content, folder.resolve(String.valueOf(i)));
                                }
                            }
                        }
                    }
                })
                .resolve(String.valueOf(position));
    }

    private static String nameOf(ArchiveEntries.Entry entry) {
        return entry.name().replace('\\', '/').replaceFirst("^(\\.{0,2}/)+", "");
    }

    /** As in a folder, names that start with _ or a dot do not count. That covers __MACOSX, ._NAME and .DS_Store. */
    private static boolean isLitter(String name) {
        return Stream.of(name.split("/"))
                .anyMatch(part -> !part.matches("\\.{1,2}")
                        && ((FolderManifest.hidden(part)
                                        && !UNDERSCORED_TABLE.matcher(part).matches())
                                || part.equals("Thumbs.db")));
    }

    private static boolean matches(String name, @Nullable String glob) {
        return glob == null
                || name.equals(glob)
                || new GlobPattern(glob).matches(glob.contains("/") ? name : name.substring(name.lastIndexOf('/') + 1));
    }
}
