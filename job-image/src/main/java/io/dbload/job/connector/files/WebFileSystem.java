package io.dbload.job.connector.files;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.security.DigestInputStream;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Optional;
import java.util.OptionalLong;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.fs.EtagSource;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.http.HttpsFileSystem;
import org.jspecify.annotations.Nullable;

/**
 * A file system for one file at an https URL. Hadoop's own implementation reports no length and cannot seek, and
 * Parquet and parallel readers need both.
 */
public final class WebFileSystem extends HttpsFileSystem {
    static final String URL = "dbload.https.url";

    /** The length and version that the server has reported for the file. */
    private static final class Status extends FileStatus implements EtagSource {
        private static final long serialVersionUID = 1L;

        private final String version;

        Status(long length, String version, Path path) {
            super(length, false, 1, 1 << 27, 0, path);
            this.version = version;
        }

        @Override
        public String getEtag() {
            return version;
        }
    }

    private final HttpClient client = HttpClient.newBuilder()
            .followRedirects(HttpClient.Redirect.NORMAL)
            .connectTimeout(Duration.ofSeconds(15))
            .build();

    @Override
    public FileStatus getFileStatus(Path path) throws IOException {
        HttpResponse<InputStream> response = get(0);
        try (InputStream body = response.body()) {
            OptionalLong length = response.headers().firstValueAsLong("Content-Length");
            Optional<String> version = response.headers()
                    .firstValue("ETag")
                    .or(() -> response.headers().firstValue("Last-Modified"));
            if (length.isPresent() && version.isPresent()) {
                return new Status(length.getAsLong(), version.get(), path);
            }
            DigestInputStream content = new DigestInputStream(body, DigestUtils.getSha256Digest());
            return new Status(
                    content.transferTo(OutputStream.nullOutputStream()),
                    HexFormat.of().formatHex(content.getMessageDigest().digest()),
                    path);
        }
    }

    @Override
    public FileStatus[] listStatus(Path path) throws IOException {
        return new FileStatus[] {getFileStatus(path)};
    }

    @Override
    public FSDataInputStream open(Path path, int bufferSize) {
        return new FSDataInputStream(new Download());
    }

    private HttpResponse<InputStream> get(long from) throws IOException {
        HttpRequest.Builder request =
                HttpRequest.newBuilder(URI.create(getConf().getRaw(URL))).timeout(Duration.ofMinutes(2));
        HttpResponse<InputStream> response;
        try {
            response = client.send(
                    (from == 0 ? request : request.header("Range", "bytes=" + from + "-")).build(),
                    HttpResponse.BodyHandlers.ofInputStream());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException();
        }
        int status = response.statusCode();
        if (status == 200) {
            response.body().skipNBytes(from); // The server does not support ranges.
        } else if (status != 206 && status != 416) {
            response.body().close();
            ErrorCode code = status == 404 || status == 410
                    ? ErrorCode.SOURCE_NOT_FOUND
                    : status == 401 || status == 403
                            ? ErrorCode.PERMISSION_DENIED
                            : status == 429 || status >= 500
                                    ? ErrorCode.CONNECTION_FAILED
                                    : ErrorCode.SOURCE_UNREADABLE;
            throw new LoadException(
                    code, "The server of " + getConf().getRaw(URL) + " answers with status " + status + ".");
        }
        return response;
    }

    /** A stream that sends a new request after each seek. */
    private final class Download extends FSInputStream {
        private @Nullable InputStream body;
        private long position;

        @Override
        public void seek(long to) throws IOException {
            if (to != position) {
                close();
                position = to;
            }
        }

        @Override
        public long getPos() {
            return position;
        }

        @Override
        public boolean seekToNewSource(long to) {
            return false;
        }

        @Override
        public int read() throws IOException {
            byte[] one = new byte[1];
            return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
        }

        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
            if (body == null) {
                HttpResponse<InputStream> response = get(position);
                body = response.body();
                if (response.statusCode() == 416) {
                    body.close();
                    body = InputStream.nullInputStream();
                }
            }
            int count = body.read(bytes, offset, length);
            position += Math.max(0, count);
            return count;
        }

        @Override
        public void close() throws IOException {
            if (body != null) {
                body.close();
                body = null;
            }
        }
    }
}
