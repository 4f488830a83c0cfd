package io.dbload.net.lineage;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.net.Http;
import java.io.IOException;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends OpenLineage events over HTTP, in order and in the background. An event that cannot be sent is logged and dropped. */
public final class LineageClient {
    private static final Logger LOG = LoggerFactory.getLogger(LineageClient.class);
    private static final Duration TIMEOUT = Duration.ofSeconds(5);
    private static final int MOST_WAITING = 2000;
    private static final int TRIES = 2;

    private static final Optional<LineageClient> OF_PROCESS = from(System.getenv());

    private final String address;
    private final @Nullable String apiKey;
    private final @Nullable String namespace;
    private final ThreadPoolExecutor sender =
            new ThreadPoolExecutor(1, 1, 0, TimeUnit.SECONDS, new ArrayBlockingQueue<>(MOST_WAITING), work -> {
                Thread thread = new Thread(work, "dbload-lineage");
                thread.setDaemon(true);
                return thread;
            });

    private LineageClient(Map<String, String> environment, String url) {
        this.address = url.replaceFirst("/+$", "") + "/"
                + environment
                        .getOrDefault("OPENLINEAGE_ENDPOINT", "api/v1/lineage")
                        .replaceFirst("^/+", "");
        this.apiKey = environment.get("OPENLINEAGE_API_KEY");
        this.namespace = environment.get("OPENLINEAGE_NAMESPACE");
    }

    /** Returns the client that this process's environment asks for, if it does. */
    public static Optional<LineageClient> ofProcess() {
        return OF_PROCESS;
    }

    /** Reads the variables that OpenLineage's own clients read. */
    public static Optional<LineageClient> from(Map<String, String> environment) {
        return Optional.ofNullable(environment.get("OPENLINEAGE_URL"))
                .filter(url -> !url.isBlank() && !Boolean.parseBoolean(environment.get("OPENLINEAGE_DISABLED")))
                .map(url -> new LineageClient(environment, url.strip()));
    }

    public void send(RunEvent event) {
        String json = event.json(namespace);
        try {
            sender.execute(() -> post(json));
        } catch (RejectedExecutionException e) {
            LOG.warn("A lineage event is dropped, because {} others wait for the server.", MOST_WAITING);
        }
    }

    /** Waits a few seconds at most for the events that have not been sent yet. */
    public void flush() {
        try {
            CompletableFuture.runAsync(() -> {}, sender).get(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
        } catch (TimeoutException | ExecutionException | RejectedExecutionException e) {
            LOG.warn("The lineage server is slow, so it may miss events.");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** The log names neither the address nor the response, which may hold a key. */
    private void post(String json) {
        String problem = "";
        for (int tries = 0; tries < TRIES; tries++) {
            try {
                HttpURLConnection request = Http.request(URI.create(address), TIMEOUT);
                request.setRequestProperty("Content-Type", "application/json");
                if (apiKey != null && !apiKey.isBlank()) {
                    request.setRequestProperty("Authorization", "Bearer " + apiKey.strip());
                }
                // Java would follow a redirect with a GET, and take a login page for a receipt.
                request.setInstanceFollowRedirects(false);
                request.setDoOutput(true);
                try (OutputStream body = request.getOutputStream()) {
                    body.write(json.getBytes(UTF_8));
                }
                Http.text(request);
                if (request.getResponseCode() < 300) {
                    return;
                }
                problem = "status " + request.getResponseCode();
                if (request.getResponseCode() < 500) {
                    break;
                }
            } catch (IOException | RuntimeException e) {
                problem = e.getClass().getSimpleName();
            }
        }
        LOG.warn("A lineage event could not be sent to OPENLINEAGE_URL: {}.", problem);
    }
}
