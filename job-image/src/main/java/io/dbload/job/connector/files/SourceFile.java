package io.dbload.job.connector.files;

import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.planner.Hashes;
import java.io.Serializable;
import java.net.URI;
import java.util.List;
import org.apache.hadoop.fs.Path;

/**
 * A file as it was listed.
 *
 * @param index its position among the files that are read
 * @param name its path as the manifest would write it
 * @param version its ETag, or its modification time if it has none
 * @param modified its modification time, in milliseconds since 1970
 */
record SourceFile(int index, URI uri, String name, long length, String version, long modified) implements Serializable {
    Path path() {
        return new Path(uri);
    }

    SourceFile at(int newIndex) {
        return new SourceFile(newIndex, uri, name, length, version, modified);
    }

    Source.Listed listed() {
        return new Source.Listed(name, length, version, modified);
    }

    static long totalLength(List<SourceFile> files) {
        return files.stream().mapToLong(SourceFile::length).sum();
    }

    /** Returns the {@link Rows#version} of these files when they are divided into the given number of partitions. */
    static String version(List<SourceFile> files, int partitions) {
        return Hashes.of(List.of(
                partitions,
                files.stream()
                        .map(file -> List.of(file.name, file.length, file.version))
                        .toList()));
    }
}
