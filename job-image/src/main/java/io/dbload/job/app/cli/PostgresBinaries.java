package io.dbload.job.app.cli;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Locale;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.tukaani.xz.XZInputStream;

/** The PostgreSQL binaries on the class path, which the build chose for its platform. */
final class PostgresBinaries {
    private PostgresBinaries() {}

    static boolean present() {
        return PostgresBinaries.class.getResource(resource()) != null;
    }

    static void unpack(Path folder) throws IOException {
        InputStream archive = PostgresBinaries.class.getResourceAsStream(resource());
        if (archive == null) {
            throw new IOException("This build of dbload has no " + resource().substring(1)
                    + ". Build it on a machine like this one.");
        }
        try (TarArchiveInputStream entries =
                new TarArchiveInputStream(new XZInputStream(new BufferedInputStream(archive)))) {
            for (TarArchiveEntry entry = entries.getNextEntry(); entry != null; entry = entries.getNextEntry()) {
                Path path = entry.resolveIn(folder);
                if (entry.isDirectory()) {
                    continue;
                }
                for (Path parent = Files.createDirectories(path.getParent());
                        parent != null && !parent.equals(folder);
                        parent = parent.getParent()) {
                    openToAll(parent);
                }
                if (entry.isSymbolicLink()) {
                    Files.createSymbolicLink(path, Path.of(entry.getLinkName()));
                } else {
                    Files.copy(entries, path);
                    openToAll(path);
                }
            }
        }
    }

    private static String resource() {
        String system = System.getProperty("os.name").startsWith("Mac")
                ? "darwin"
                : System.getProperty("os.name").toLowerCase(Locale.ROOT);
        return "/postgres-" + system + "-" + (System.getProperty("os.arch").equals("aarch64") ? "arm_64" : "x86_64")
                + ".txz";
    }

    /**
     * Makes a path readable and executable for everyone regardless of the umask, because root runs the binaries as
     * another user.
     */
    private static void openToAll(Path path) throws IOException {
        Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rwxr-xr-x"));
    }
}
