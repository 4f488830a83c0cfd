package io.dbload.operator;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.util.concurrent.Executors;
import java.util.function.BooleanSupplier;

/** Answers the kubelet's probes, and Prometheus. */
final class Endpoints {
    private static final int PORT = 8080;

    private Endpoints() {}

    interface Scrape {
        void to(OutputStream out) throws IOException;
    }

    /** @param healthy whether the informers are watching */
    static void serve(BooleanSupplier healthy, Scrape metrics) throws IOException {
        HttpServer server = HttpServer.create(new InetSocketAddress(PORT), 0);
        server.createContext("/healthz", exchange -> {
            exchange.sendResponseHeaders(healthy.getAsBoolean() ? 200 : 503, -1);
            exchange.close();
        });
        server.createContext("/metrics", exchange -> {
            exchange.getResponseHeaders().add("Content-Type", "text/plain; version=0.0.4; charset=utf-8");
            exchange.sendResponseHeaders(200, 0);
            try (OutputStream out = exchange.getResponseBody()) {
                metrics.to(out);
            }
        });
        // A slow scrape must not hold up a probe.
        server.setExecutor(Executors.newFixedThreadPool(3));
        server.start();
    }
}
