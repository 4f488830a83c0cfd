package io.dbload.job.connector.iceberg;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.CatalogSpec;
import io.dbload.api.spec.Location;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Workspace;
import io.dbload.job.storage.FileSystems;
import io.dbload.job.storage.LocalFiles;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.SharedS3;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.util.Causes;
import java.io.Closeable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.commons.io.IOUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.catalog.Catalog;
import org.apache.iceberg.catalog.SessionCatalog;
import org.apache.iceberg.catalog.SupportsNamespaces;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.exceptions.BadRequestException;
import org.apache.iceberg.exceptions.CommitStateUnknownException;
import org.apache.iceberg.exceptions.ForbiddenException;
import org.apache.iceberg.exceptions.NoSuchNamespaceException;
import org.apache.iceberg.exceptions.NoSuchTableException;
import org.apache.iceberg.exceptions.NoSuchWarehouseException;
import org.apache.iceberg.exceptions.NotAuthorizedException;
import org.apache.iceberg.exceptions.RESTException;
import org.apache.iceberg.hadoop.HadoopCatalog;
import org.apache.iceberg.hadoop.HadoopFileIO;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.apache.iceberg.rest.HTTPClient;
import org.apache.iceberg.rest.RESTSessionCatalog;
import org.apache.iceberg.rest.RESTUtil;

/**
 * The catalog of one table. Its credentials stay in this process, because the table's FileIO, which is sent to tasks,
 * gets none of the catalog's properties.
 */
public final class IcebergCatalog implements AutoCloseable {
    private static final String NO_SUCH_RELATION = "42P01";

    private final CatalogSpec spec;
    private final TableIdentifier identifier;
    private final Map<String, String> options = new HashMap<>(LocalFiles.OPTIONS);
    private final Map<String, String> properties = new HashMap<>();
    private final List<Closeable> opened = new ArrayList<>();

    public IcebergCatalog(CatalogSpec spec, String table, Supplier<S3Access> s3, Workspace workspace) {
        this.spec = spec;
        this.identifier = TableIdentifier.parse(table);
        Secret secret = spec.secret() == null ? null : workspace.secret(spec.secret());
        if (spec.location() instanceof Location.S3) {
            // S3A needs the default local file system for its own temporary files.
            options.clear();
            options.putAll(SharedS3.options(s3.get()));
        }
        if (spec.warehouse() != null) {
            boolean asGiven = spec.location() instanceof Location.S3;
            properties.put(
                    "warehouse",
                    asGiven
                            ? spec.warehouse()
                            : StoragePath.of(spec.warehouse(), s3, workspace)
                                    .path()
                                    .toString());
        }
        if (spec.type() == CatalogSpec.Type.JDBC) {
            ServerAddress address =
                    ServerAddress.of("The Secret " + spec.secret(), requireNonNull(secret)::get, spec.url());
            properties.putAll(Map.of(
                    "uri",
                    address.jdbcUrl(),
                    "jdbc.connectTimeout",
                    "30",
                    "jdbc.socketTimeout",
                    "300",
                    "jdbc.prepareThreshold",
                    "0"));
            address.settings().forEach((name, value) -> properties.put("jdbc." + name, value));
        } else if (spec.type() == CatalogSpec.Type.REST) {
            properties.putAll(Map.of(
                    "uri",
                    requireNonNull(spec.url()),
                    "rest.client.max-retries",
                    "2",
                    "rest-metrics-reporting-enabled",
                    "false"));
            if (secret != null) {
                String key = secret.get("credential").isPresent() ? "credential" : "token";
                properties.put(key, secret.require(key));
            }
        }
        properties.putAll(requireNonNullElse(spec.properties(), Map.of()));
    }

    /**
     * Loads the table, or returns empty if it does not exist. It changes nothing, so a JDBC catalog whose own tables
     * are missing is treated as empty.
     */
    public Optional<Table> load() {
        try {
            return Optional.of(connect(false).loadTable(identifier));
        } catch (NoSuchTableException | NoSuchNamespaceException e) {
            return Optional.empty();
        } catch (RuntimeException e) {
            if (sqlState(e).equals(NO_SUCH_RELATION)) {
                return Optional.empty();
            }
            throw explain(e).orElseGet(() -> StorageErrors.ofWriting(identifier.toString(), e));
        }
    }

    /** Returns a builder for the table, after creating its namespace if necessary. */
    public Catalog.TableBuilder build(Schema schema) {
        Catalog catalog = connect(true);
        try {
            if (spec.type() != CatalogSpec.Type.HADOOP
                    && !((SupportsNamespaces) catalog).namespaceExists(identifier.namespace())) {
                ((SupportsNamespaces) catalog).createNamespace(identifier.namespace());
            }
        } catch (RuntimeException e) {
            // Another load may have created the namespace first.
            if (!((SupportsNamespaces) catalog).namespaceExists(identifier.namespace())) {
                throw e;
            }
        }
        return catalog.buildTable(identifier, schema);
    }

    /** Returns the path for a location in the table's metadata. */
    public StoragePath storagePath(String location) {
        return new StoragePath(location, new Path(location).toUri(), options);
    }

    /** Translates a failure of the catalog into an error for the user, or returns empty for any other failure. */
    public Optional<LoadException> explain(Throwable failure) {
        String state = sqlState(failure);
        ErrorCode code;
        if (Causes.find(failure, LoadException.class)
                .filter(known -> known.code() != ErrorCode.INTERNAL)
                .isPresent()) {
            return Optional.empty();
        } else if (state.startsWith("28") || Causes.has(failure, NotAuthorizedException.class)) {
            code = ErrorCode.AUTHENTICATION_FAILED;
        } else if (state.equals("42501") || Causes.has(failure, ForbiddenException.class)) {
            code = ErrorCode.PERMISSION_DENIED;
        } else if (state.equals("3D000")) {
            code = ErrorCode.INVALID_SECRET;
        } else if (Causes.has(failure, BadRequestException.class)
                || Causes.has(failure, NoSuchWarehouseException.class)) {
            code = ErrorCode.INVALID_SPEC;
        } else if (!state.isEmpty()
                || Causes.has(failure, RESTException.class)
                || Causes.has(failure, CommitStateUnknownException.class)) {
            code = ErrorCode.CONNECTION_FAILED;
        } else {
            return Optional.empty();
        }
        String message = Causes.find(failure, SQLException.class)
                .map(Throwable::getMessage)
                .orElseGet(() -> Causes.describe(failure));
        for (String key : List.of("jdbc.password", "token", "credential")) {
            message = properties.containsKey(key) ? message.replace(properties.get(key), "…") : message;
        }
        return Optional.of(new LoadException(
                code,
                "The catalog of " + identifier + " says: "
                        + message.lines().findFirst().orElse("")));
    }

    @Override
    public void close() {
        opened.forEach(IOUtils::closeQuietly);
    }

    private Catalog connect(boolean createTables) {
        Configuration hadoop = FileSystems.configuration(options);
        return switch (spec.type()) {
            case JDBC -> {
                JdbcCatalog catalog = new JdbcCatalog(ignored -> new HadoopFileIO(hadoop), null, createTables);
                opened.add(catalog);
                catalog.initialize(spec.nameOrDefault(), properties);
                yield catalog;
            }
            case HADOOP -> {
                HadoopCatalog catalog = new HadoopCatalog();
                catalog.setConf(hadoop);
                catalog.initialize(spec.nameOrDefault(), properties);
                opened.add(catalog);
                yield catalog;
            }
            case REST -> {
                RESTSessionCatalog catalog = new RESTSessionCatalog(
                        config -> HTTPClient.builder(config)
                                .uri(config.get("uri"))
                                .withHeaders(RESTUtil.configHeaders(config))
                                .build(),
                        (context, ignored) -> new HadoopFileIO(hadoop));
                opened.add(catalog);
                catalog.initialize(spec.nameOrDefault(), properties);
                yield catalog.asCatalog(SessionCatalog.SessionContext.createEmpty());
            }
        };
    }

    private static String sqlState(Throwable failure) {
        return Causes.find(failure, SQLException.class)
                .map(SQLException::getSQLState)
                .orElse("");
    }
}
