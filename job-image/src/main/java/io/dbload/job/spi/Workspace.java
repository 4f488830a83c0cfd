package io.dbload.job.spi;

import io.dbload.api.protocol.PodContract;
import java.nio.file.Path;
import java.util.Optional;

/** Finds what a manifest refers to: in a pod among its mounts, and on the command line among its arguments. */
public interface Workspace {
    Secret secret(String name);

    /** The folder that holds a claim's files. */
    Path claim(String name);

    /** The folder that local paths are relative to. */
    Path base();

    /** The stagingPath of targets that have none. */
    default Optional<String> stagingPath() {
        return Optional.ofNullable(System.getenv(PodContract.STAGING_PATH));
    }
}
