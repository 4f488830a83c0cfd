package io.dbload.job.connector.files;

import com.google.common.base.Preconditions;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Secret;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Causes;
import io.dbload.net.Authorities;
import io.dbload.net.Http;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.apache.commons.lang3.ObjectUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSInputStream;
import org.jspecify.annotations.Nullable;

/** Reads a file from the web. It sends a new request after each seek, and where a response stalls or breaks off. */
final class Download extends FSInputStream {
    static final String URL = "dbload.https.url";
    static final String SECRET = "dbload.https.secret";
    static final String IDLE_TIMEOUT = "dbload.https.idleTimeout";

    /** How many requests in a row may fail without bringing a byte. */
    private static final int TRIES = 3;

    private static final int MOST_REDIRECTS = 5;

    private final String url;
    private final Duration idleTimeout;
    private @Nullable HttpURLConnection request;
    private @Nullable InputStream body;
    private long position;

    /** What the first response has said of the file's version. */
    private @Nullable String version;

    private boolean answered;

    /** Where the current response ends, or -1 if it does not say. */
    private long end = -1;

    Download(Configuration options) {
        url = options.getRaw(URL);
        idleTimeout = Duration.ofMillis(options.getTimeDuration(IDLE_TIMEOUT, 60_000, TimeUnit.MILLISECONDS));
        Optional.ofNullable(Secret.fromReference(options.getRaw(SECRET))).ifPresent(Secret::trustAuthorities);
    }

    Optional<String> version() throws IOException {
        Preconditions.checkState(read(new byte[1], 0, 0) == 0);
        return Optional.ofNullable(version);
    }

    /** Returns the length that the response states, or -1. */
    long length() {
        return end;
    }

    @Override
    public void seek(long to) {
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
        for (int tries = 1; ; tries++) {
            try {
                if (body == null) {
                    body = open(tries > 1 && position > 0 && answered);
                }
                int count = length == 0 ? 0 : body.read(bytes, offset, length);
                if (count < 0 && position < end) {
                    throw new EOFException("The response ended early.");
                }
                position += Math.max(0, count);
                return count;
            } catch (IOException e) {
                close();
                if (Authorities.refused(e)) {
                    throw StorageErrors.untrusted(url, "files.secret", e);
                }
                // Without a version, nothing shows that the rest belongs to the same file.
                if (tries == TRIES || (position > 0 && answered && version == null)) {
                    throw new LoadException(
                            ErrorCode.CONNECTION_FAILED,
                            "The download of %s fails at byte %d: %s".formatted(url, position, Causes.describe(e)),
                            e);
                }
            }
        }
    }

    @Override
    public void close() {
        if (request != null) {
            request.disconnect();
        }
        request = null;
        body = null;
    }

    private InputStream open(boolean resuming) throws IOException {
        URI address = URI.create(url);
        int status;
        // Java follows every redirect but 308 itself.
        for (int redirects = 0; ; redirects++) {
            request = Http.request(address, idleTimeout);
            if (position > 0) {
                request.setRequestProperty("Range", "bytes=" + position + "-");
            }
            status = request.getResponseCode();
            String next = request.getHeaderField("Location");
            if (status != 308 || next == null || redirects == MOST_REDIRECTS) {
                break;
            }
            URI target = URI.create(request.getURL().toString()).resolve(next);
            if (!address.getScheme().equals(target.getScheme())) {
                break;
            }
            close();
            address = target;
        }
        if (status == 416) {
            end = -1;
            return InputStream.nullInputStream();
        }
        if (status != 200 && status != 206) {
            close();
            ErrorCode code = status == 404 || status == 410
                    ? ErrorCode.SOURCE_NOT_FOUND
                    : status == 401 || status == 403
                            ? ErrorCode.PERMISSION_DENIED
                            : status == 429 || status >= 500
                                    ? ErrorCode.CONNECTION_FAILED
                                    : ErrorCode.SOURCE_UNREADABLE;
            throw new LoadException(code, "The server of " + url + " answers with status " + status + ".");
        }
        String current =
                ObjectUtils.firstNonNull(request.getHeaderField("ETag"), request.getHeaderField("Last-Modified"));
        if (resuming && !Objects.equals(current, version)) {
            throw StorageErrors.changed(url, null);
        }
        answered = true;
        version = current;
        // A server that does not support ranges sends the whole file.
        long start = status == 206 ? position : 0;
        end = request.getContentLengthLong() < 0 ? -1 : start + request.getContentLengthLong();
        InputStream content = request.getInputStream();
        content.skipNBytes(position - start);
        return content;
    }
}
