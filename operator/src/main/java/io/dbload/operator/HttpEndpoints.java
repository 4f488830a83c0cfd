package io.dbload.operator;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.util.concurrent.Executors;
import java.util.function.BooleanSupplier;

/** Serves the health endpoint for the kubelet's probes and the metrics endpoint for Prometheus. */
final class HttpEndpoints {
    private static final int PORT = 8080;

    private HttpEndpoints() {}

    interface MetricsWriter {
        void writeTo(OutputStream out) throws IOException;
    }

    /**
     * Starts the HTTP server and returns.
     *
     * @param healthy whether the informers are watching
     */
    static void serve(BooleanSupplier healthy, MetricsWriter metrics) throws IOException {
        HttpServer server = HttpServer.create(new InetSocketAddress(PORT), 0);
        server.createContext("/healthz", exchange -> {
            exchange.sendResponseHeaders(healthy.getAsBoolean() ? 200 : 503, -1);
            exchange.close();
        });
        server.createContext("/metrics", exchange -> {
            exchange.getResponseHeaders().add("Content-Type", "text/plain; version=0.0.4; charset=utf-8");
            exchange.sendResponseHeaders(200, 0);
            try (OutputStream out = exchange.getResponseBody()) {
                metrics.writeTo(out);
            }
        });
        // A slow scrape must not hold up a probe.
        server.setExecutor(Executors.newFixedThreadPool(3));
        server.start();
    }
}
