package io.dbload.job.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Assumptions;

/** A file system of a test's own, in a temporary folder. Mounting needs root. */
public final class Mount implements AutoCloseable {
    private final Path path;
    private final Thread onExit = new Thread(this::remove);

    private Mount(Path path) {
        this.path = path;
        Runtime.getRuntime().addShutdownHook(onExit);
    }

    /** A disk that can be filled. Any user may write to it. */
    public static Mount smallDisk(int mebibytes) {
        return of("mount", "-t", "tmpfs", "-o", "mode=1777,size=" + mebibytes + "m", "tmpfs");
    }

    /** Shows a folder through FUSE, as the driver of a network file system does. */
    public static Mount through(String fuseType, Path folder) {
        return of(Servers.program("bindfs").toString(), "-o", "subtype=" + fuseType, folder.toString());
    }

    public Path path() {
        return path;
    }

    /** Takes all the room but so many bytes. */
    public void fill(long bytesLeft) throws IOException {
        try (OutputStream ballast = Files.newOutputStream(path.resolve("ballast"))) {
            byte[] block = new byte[1 << 16];
            for (long room; (room = Files.getFileStore(path).getUsableSpace() - bytesLeft) > 0; ) {
                try {
                    ballast.write(block, 0, (int) Math.min(room, block.length));
                } catch (IOException full) {
                    return; // Another writer has taken the rest.
                }
            }
        }
    }

    public void makeRoom() throws IOException {
        Files.deleteIfExists(path.resolve("ballast"));
    }

    @Override
    public void close() {
        Runtime.getRuntime().removeShutdownHook(onExit);
        remove();
    }

    /** Skips the test where it may not mount, except in CI, where it fails. */
    private static Mount of(String... command) {
        return Unchecked.get(() -> {
            Path path = Files.createTempDirectory("dbload-mount");
            ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
            builder.command().add(path.toString());
            Process process = builder.start();
            if (process.waitFor() != 0) {
                Files.delete(path);
                String need = "This test needs the right to mount: "
                        + new String(process.getInputStream().readAllBytes(), UTF_8);
                assertThat(System.getenv("CI")).as(need).isNull();
                Assumptions.abort(need);
            }
            return new Mount(path);
        });
    }

    /** Lazily, since a server may still have a file open. */
    private void remove() {
        Unchecked.run(() -> {
            new ProcessBuilder("umount", "--lazy", path.toString())
                    .inheritIO()
                    .start()
                    .waitFor();
            Files.delete(path);
        });
    }
}
