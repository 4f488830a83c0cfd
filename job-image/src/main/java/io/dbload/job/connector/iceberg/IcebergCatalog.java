package io.dbload.job.connector.iceberg;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.CatalogSpec;
import io.dbload.api.spec.Location;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.connector.lake.catalog.HiveMetastore;
import io.dbload.job.connector.lake.catalog.MetastoreErrors;
import io.dbload.job.spi.DatasetName;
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
import io.dbload.net.Authorities;
import java.io.Closeable;
import java.io.UncheckedIOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.apache.commons.io.IOUtils;
import org.apache.commons.lang3.StringUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.iceberg.BaseMetastoreCatalog;
import org.apache.iceberg.CatalogUtil;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.Transaction;
import org.apache.iceberg.aws.glue.GlueCatalog;
import org.apache.iceberg.catalog.Catalog;
import org.apache.iceberg.catalog.SessionCatalog;
import org.apache.iceberg.catalog.SupportsNamespaces;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.exceptions.BadRequestException;
import org.apache.iceberg.exceptions.CommitStateUnknownException;
import org.apache.iceberg.exceptions.ForbiddenException;
import org.apache.iceberg.exceptions.NoSuchIcebergTableException;
import org.apache.iceberg.exceptions.NoSuchNamespaceException;
import org.apache.iceberg.exceptions.NoSuchTableException;
import org.apache.iceberg.exceptions.NoSuchWarehouseException;
import org.apache.iceberg.exceptions.NotAuthorizedException;
import org.apache.iceberg.exceptions.RESTException;
import org.apache.iceberg.hadoop.HadoopCatalog;
import org.apache.iceberg.hadoop.HadoopFileIO;
import org.apache.iceberg.hive.HiveCatalog;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.apache.iceberg.rest.RESTSessionCatalog;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.exception.SdkClientException;

/**
 * The catalog of one table. Its credentials stay in this process, because the table's FileIO, which is sent to tasks,
 * gets none of the catalog's properties.
 */
public final class IcebergCatalog implements AutoCloseable {
    /** Marks a table that was created before its rows. It does not count as existing until it has a snapshot. */
    static final String CREATED_EMPTY = "dbload.created-empty";

    private static final String NO_SUCH_RELATION = "42P01";

    private final CatalogSpec spec;
    private final TableIdentifier identifier;
    private final Map<String, String> options = new HashMap<>(LocalFiles.OPTIONS);
    private final Map<String, String> properties = new HashMap<>();
    private final List<Closeable> opened = new ArrayList<>();
    private final Workspace workspace;
    private final @Nullable Secret secret;
    private final @Nullable S3Access s3;

    /** Whether a REST catalog is asked for the credentials to the table's files. */
    private final boolean vends;

    public IcebergCatalog(CatalogSpec spec, String table, Supplier<S3Access> storage, Workspace workspace) {
        this.spec = spec;
        this.workspace = workspace;
        this.identifier = TableIdentifier.parse(table);
        this.secret = spec.secret() == null ? null : workspace.secret(spec.secret());
        this.s3 = spec.location() instanceof Location.S3 ? storage.get() : null;
        Map<String, String> given = requireNonNullElse(spec.properties(), Map.of());
        this.vends = spec.type() == CatalogSpec.Type.REST
                && s3 != null
                && !s3.namesCredentials()
                && (given.containsKey(RestClients.DELEGATION) || !s3.findsCredentials());
        if (s3 != null) {
            // S3A needs the default local file system for its own temporary files.
            options.clear();
            options.putAll(SharedS3.options(s3));
        }
        if (spec.warehouse() != null) {
            boolean asGiven = spec.location() instanceof Location.S3;
            properties.put(
                    "warehouse",
                    asGiven
                            ? spec.warehouse()
                            : StoragePath.of(spec.warehouse(), storage, workspace)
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
        } else if (spec.type() == CatalogSpec.Type.HIVE) {
            properties.put("uri", requireNonNull(spec.url()));
        } else if (spec.type() == CatalogSpec.Type.GLUE) {
            S3Access aws = s3 == null ? storage.get() : s3;
            aws.prepare();
            properties.putAll(aws.icebergOptions());
            properties.put("io-impl", HadoopFileIO.class.getName());
            properties.put("client.factory", GlueClients.class.getName());
            Optional.ofNullable(spec.url()).ifPresent(url -> properties.put("glue.endpoint", url));
        } else if (vends) {
            properties.put(RestClients.DELEGATION, "vended-credentials");
        }
        properties.putAll(given);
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

    /**
     * Begins the creation of the table, after creating its namespace if necessary. Returns empty if the table had to be
     * created at once: Glue cannot stage a creation, and no catalog hands out credentials for a table that it does not know.
     */
    public Optional<Transaction> create(Schema schema, UnaryOperator<Catalog.TableBuilder> definition) {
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
        Catalog.TableBuilder builder = definition.apply(catalog.buildTable(identifier, schema));
        try {
            return stage(builder);
        } catch (BadRequestException e) {
            if (!StringUtils.containsIgnoreCase(e.getMessage(), "location")) {
                throw e;
            }
            // Glue does not choose a location itself.
            String folder = ((SupportsNamespaces) catalog)
                    .loadNamespaceMetadata(identifier.namespace())
                    .get("location");
            if (folder == null) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "The catalog requires a location for %s. Set iceberg.location, or give the namespace one. It says: %s"
                                .formatted(identifier, e.getMessage()));
            }
            return stage(builder.withLocation(StringUtils.removeEnd(folder, "/") + "/" + identifier.name()));
        }
    }

    private Optional<Transaction> stage(Catalog.TableBuilder builder) {
        Transaction staged;
        try {
            staged = builder.createTransaction();
        } catch (RESTException | UnsupportedOperationException e) {
            if (!String.valueOf(e.getMessage()).matches("(?is).*stage.?creat.*")) {
                throw e;
            }
            builder.withProperty(CREATED_EMPTY, "true").create();
            return Optional.empty();
        }
        if (vends && staged.table().location().startsWith("s3")) {
            staged.updateProperties().set(CREATED_EMPTY, "true").commit();
            staged.commitTransaction();
            return Optional.empty();
        }
        return Optional.of(staged);
    }

    /** Names the table by its folder, as OpenLineage's integration for Spark does. */
    public Optional<DatasetName> datasetName() {
        return load().map(table -> DatasetName.ofPath(table.location(), workspace))
                .map(folder -> new DatasetName(
                        folder.namespace(),
                        folder.name(),
                        new DatasetName(
                                spec.type() != CatalogSpec.Type.JDBC && spec.url() != null
                                        ? spec.url().replaceFirst("^thrift:", "hive:")
                                        : requireNonNullElse(
                                                spec.warehouse(), spec.type().keyword()),
                                identifier.toString())));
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
        } else if (Causes.has(failure, RESTException.class) && Authorities.refused(failure)) {
            return Optional.of(StorageErrors.untrusted("the catalog of " + identifier, "catalog.secret", failure));
        } else if (MetastoreErrors.isOfMetastore(failure)
                || (spec.type() == CatalogSpec.Type.GLUE
                        && Causes.has(failure, SdkClientException.class)
                        && !Causes.has(failure, UncheckedIOException.class))) {
            return Optional.of(MetastoreErrors.of(identifier.toString(), failure));
        } else if (state.startsWith("28") || Causes.has(failure, NotAuthorizedException.class)) {
            code = ErrorCode.AUTHENTICATION_FAILED;
        } else if (state.equals("42501") || Causes.has(failure, ForbiddenException.class)) {
            code = ErrorCode.PERMISSION_DENIED;
        } else if (state.equals("3D000")) {
            code = ErrorCode.INVALID_SECRET;
        } else if (Causes.has(failure, BadRequestException.class)
                || Causes.has(failure, NoSuchWarehouseException.class)
                || Causes.has(failure, NoSuchIcebergTableException.class)
                || Causes.describe(failure)
                        .matches("Cannot (convert namespace|use) .* Glue .*|Invalid table identifier.*")) {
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
        for (String key : List.of("password", "token", "credential")) {
            String value = properties.getOrDefault(
                    "jdbc." + key, secret == null ? null : secret.get(key).orElse(null));
            message = value == null ? message : message.replace(value, "…");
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
            case HADOOP -> open(new HadoopCatalog(), hadoop);
            case HIVE -> {
                HiveMetastore.CLIENT_SETTINGS.forEach(hadoop::set);
                yield open(new HiveCatalog(), hadoop);
            }
            case GLUE -> open(new GlueCatalog(), hadoop);
            case REST -> {
                RESTSessionCatalog catalog = rest().connect(properties, this::restFiles);
                opened.add(catalog);
                yield catalog.asCatalog(SessionCatalog.SessionContext.createEmpty());
            }
        };
    }

    private Catalog open(BaseMetastoreCatalog catalog, Configuration hadoop) {
        CatalogUtil.configureHadoopConf(catalog, hadoop);
        catalog.initialize(spec.nameOrDefault(), properties);
        opened.add(catalog);
        return catalog;
    }

    private RestClients rest() {
        return new RestClients(spec, secret, s3 == null ? Map.of() : s3.icebergOptions());
    }

    private FileIO restFiles(Map<String, String> config) {
        if (vends) {
            var request = new VendedCredentials.Request(rest(), new TreeMap<>(properties), identifier.toString());
            options.putAll(SharedS3.options(requireNonNull(s3)
                    .with(
                            request.hadoopOptions(),
                            config.get("s3.endpoint"),
                            config.getOrDefault("client.region", config.get("s3.region")))));
        }
        return new HadoopFileIO(FileSystems.configuration(options));
    }

    private static String sqlState(Throwable failure) {
        return Causes.find(failure, SQLException.class)
                .map(SQLException::getSQLState)
                .orElse("");
    }
}
