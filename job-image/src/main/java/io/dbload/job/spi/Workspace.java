package io.dbload.job.spi;

import io.dbload.api.protocol.PodContract;
import java.nio.file.Path;
import java.util.Optional;

/** Resolves what a manifest refers to: among the mounts in a pod, and among the arguments on the command line. */
public interface Workspace {
    Secret secret(String name);

    /** Returns the folder that holds a claim's files. */
    Path claim(String name);

    /** Returns the folder that local paths are relative to. */
    Path base();

    /** Returns the default stagingPath, for targets that set none. */
    default Optional<String> stagingPath() {
        return Optional.ofNullable(System.getenv(PodContract.STAGING_PATH));
    }
}
