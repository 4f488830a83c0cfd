package io.dbload.job.connector.files;

import io.dbload.job.connector.files.archive.ArchiveMember;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.planner.Hashes;
import java.io.Serializable;
import java.net.URI;
import java.util.List;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;

/**
 * A file as it was listed.
 *
 * @param index its position among the files that are read
 * @param name its path as the manifest would write it
 * @param version its ETag, or its modification time if it has none
 * @param modified its modification time, in milliseconds since 1970
 * @param member where it is in an archive, or null for a file of its own. A member's URI is never opened
 */
public record SourceFile(
        int index,
        URI uri,
        String name,
        long length,
        String version,
        long modified,
        @Nullable ArchiveMember member) implements Serializable {
    public Path path() {
        return new Path(uri);
    }

    public SourceFile at(int newIndex) {
        return new SourceFile(newIndex, uri, name, length, version, modified, member);
    }

    /** Returns a file in this archive. */
    public SourceFile member(String path, long size, ArchiveMember place) {
        URI inside =
                new Path(uri.getScheme(), uri.getAuthority(), uri.getPath() + "/" + path.replace("../", "")).toUri();
        return new SourceFile(0, inside, name + "/" + path, size, version, modified, place);
    }

    Source.Listed listed() {
        return new Source.Listed(name, length, version, modified);
    }

    public static long totalLength(List<SourceFile> files) {
        return files.stream().mapToLong(SourceFile::length).sum();
    }

    /** Returns the {@link Rows#version} of these files when they are divided into the given number of partitions. */
    public static String version(List<SourceFile> files, int partitions) {
        return Hashes.of(List.of(
                partitions,
                files.stream()
                        .map(file -> List.of(file.name, file.length, file.version))
                        .toList()));
    }
}
