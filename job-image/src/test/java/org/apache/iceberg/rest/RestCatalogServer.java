package org.apache.iceberg.rest;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.catalog.Namespace;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.exceptions.CommitFailedException;
import org.apache.iceberg.exceptions.NoSuchNamespaceException;
import org.apache.iceberg.exceptions.NoSuchTableException;
import org.apache.iceberg.exceptions.NotAuthorizedException;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.apache.iceberg.rest.requests.CreateNamespaceRequest;
import org.apache.iceberg.rest.requests.CreateTableRequest;
import org.apache.iceberg.rest.requests.UpdateTableRequest;
import org.apache.iceberg.rest.responses.ConfigResponse;
import org.apache.iceberg.rest.responses.ErrorResponse;

/** Iceberg's own handlers of the REST protocol, behind a token. It is in their package for their JSON mapper. */
public final class RestCatalogServer implements AutoCloseable {
    public static final String TOKEN = "rest-secret-token";

    private final JdbcCatalog catalog = new JdbcCatalog();
    private final HttpServer server;

    public RestCatalogServer(Path folder) throws IOException {
        catalog.setConf(new Configuration());
        catalog.initialize(
                "rest", Map.of("uri", "jdbc:sqlite:" + folder.resolve("catalog.db"), "warehouse", "file:" + folder));
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/v1/", this::handle);
        server.start();
    }

    public String url() {
        return "http://127.0.0.1:" + server.getAddress().getPort();
    }

    @Override
    public void close() {
        server.stop(0);
        catalog.close();
    }

    private void handle(HttpExchange exchange) throws IOException {
        int status = 200;
        Object reply;
        try {
            reply = route(exchange);
        } catch (RuntimeException e) {
            status = e instanceof NoSuchTableException || e instanceof NoSuchNamespaceException
                    ? 404
                    : e instanceof CommitFailedException ? 409 : e instanceof NotAuthorizedException ? 401 : 500;
            reply = ErrorResponse.builder()
                    .responseCode(status)
                    .withType(e.getClass().getSimpleName())
                    .withMessage(e.getMessage())
                    .build();
        }
        byte[] body = RESTObjectMapper.mapper().writeValueAsBytes(reply);
        exchange.sendResponseHeaders(status, body.length);
        exchange.getResponseBody().write(body);
        exchange.close();
    }

    private Object route(HttpExchange exchange) throws IOException {
        if (!("Bearer " + TOKEN).equals(exchange.getRequestHeaders().getFirst("Authorization"))) {
            throw new NotAuthorizedException("Unknown token");
        }
        String[] path = exchange.getRequestURI().getPath().split("/");
        return switch (exchange.getRequestMethod() + " " + path.length) {
            case "GET 3" -> ConfigResponse.builder().build();
            case "POST 3" -> CatalogHandlers.createNamespace(catalog, body(exchange, CreateNamespaceRequest.class));
            case "GET 4" -> CatalogHandlers.loadNamespace(catalog, Namespace.of(path[3]));
            case "POST 5" ->
                CatalogHandlers.stageTableCreate(
                        catalog, Namespace.of(path[3]), body(exchange, CreateTableRequest.class));
            case "GET 6" ->
                CatalogHandlers.loadTable(
                        catalog, TableIdentifier.of(path[3], path[5]), RESTCatalogProperties.SnapshotMode.ALL);
            default ->
                CatalogHandlers.updateTable(
                        catalog, TableIdentifier.of(path[3], path[5]), body(exchange, UpdateTableRequest.class));
        };
    }

    private static <T> T body(HttpExchange exchange, Class<T> type) throws IOException {
        return RESTObjectMapper.mapper().readValue(exchange.getRequestBody(), type);
    }
}
