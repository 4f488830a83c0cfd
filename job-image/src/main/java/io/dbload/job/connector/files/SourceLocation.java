package io.dbload.job.connector.files;

import io.dbload.api.spec.FilesSpec;
import io.dbload.api.spec.Location;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Workspace;
import io.dbload.job.storage.FileSystems;
import io.dbload.job.storage.LocalFiles;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.SharedS3;
import java.io.Serializable;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/**
 * A source's path, and the file system that contains it.
 *
 * @param given the path as it is written in the manifest
 * @param root the location of the bucket, the claim or the manifest's folder
 * @param rootName the manifest's name for that root
 * @param pattern the rest of the path
 */
record SourceLocation(String given, URI root, String rootName, String pattern, Map<String, String> options)
        implements Serializable {
    static SourceLocation of(FilesSpec spec, Supplier<S3Access> s3, Workspace workspace) {
        Location location = spec.location();
        if (location instanceof Location.S3 object) {
            String bucket = "://" + object.bucket() + "/";
            return new SourceLocation(
                    spec.path(), URI.create("s3a" + bucket), "s3" + bucket, object.key(), SharedS3.options(s3.get()));
        }
        if (location instanceof Location.Web web) {
            URI url = url(web.url());
            Map<String, String> options = Map.of(
                    "fs.https.impl",
                    WebFileSystem.class.getName(),
                    "fs.https.impl.disable.cache",
                    "true",
                    WebFileSystem.URL,
                    url.toString());
            // The path only names the file, and hints at its format.
            String name = url.getPath()
                    .replaceFirst(".*/", "")
                    .replaceAll("[^\\w.-]", "_")
                    .replaceFirst("^[._]*", "file-");
            return new SourceLocation(
                    spec.path(), URI.create("https://" + url.getAuthority() + "/"), "", name, options);
        }
        Map<String, String> local = LocalFiles.OPTIONS;
        if (location instanceof Location.Claim claim) {
            return new SourceLocation(
                    spec.path(),
                    workspace.claim(claim.name()).toUri(),
                    "pvc://" + claim.name() + "/",
                    claim.path(),
                    local);
        }
        return spec.path().startsWith("/")
                ? new SourceLocation(
                        spec.path(), URI.create("file:///"), "/", spec.path().substring(1), local)
                : new SourceLocation(spec.path(), workspace.base().toUri(), "", spec.path(), local);
    }

    Path path() {
        return new Path(root.getScheme(), root.getAuthority(), root.getPath() + "/" + pattern);
    }

    String nameOf(Path file) {
        if (root.getScheme().equals("https")) {
            return given;
        }
        return rootName
                + java.nio.file.Path.of(root.getPath())
                        .normalize()
                        .relativize(java.nio.file.Path.of(file.toUri().getPath()));
    }

    FileSystem fileSystem() {
        return FileSystems.of(root, options, given);
    }

    private static URI url(String text) {
        try {
            return new URI(text);
        } catch (URISyntaxException e) {
            throw new LoadException(ErrorCode.INVALID_SPEC, text + " is not a URL: " + e.getReason(), e);
        }
    }
}
