package io.dbload.job.connector.files;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.commons.io.FileUtils;

/** Temporary copies of files that must be read out of order. Each is made once in a process, and lasts as long as its source. */
public final class LocalCopies {

    private static final Map<Key, Path> FOLDERS = new ConcurrentHashMap<>();

    private record Key(String source, String file) {}

    public interface Filler {
        void fill(Path folder) throws IOException;
    }

    private LocalCopies() {}

    /** Returns a private folder for what is copied out of a file, and fills it on the first call. */
    public static Path folderFor(SourceLocation storage, SourceFile file, Filler filler) throws IOException {
        try {
            return FOLDERS.computeIfAbsent(new Key(storage.id(), file.name()), absent -> create(filler));
        } catch (UncheckedIOException e) {
            throw e.getCause();
        }
    }

    static void remove(SourceLocation storage) {
        FOLDERS.entrySet()
                .removeIf(copy -> copy.getKey().source().equals(storage.id())
                        && FileUtils.deleteQuietly(copy.getValue().toFile()));
    }

    private static Path create(Filler filler) {
        Path folder = null;
        try {
            folder = Files.createTempDirectory("dbload-copy");
            filler.fill(folder);
            Path filled = folder;
            folder = null;
            return filled;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } finally {
            if (folder != null) {
                FileUtils.deleteQuietly(folder.toFile());
            }
        }
    }
}
