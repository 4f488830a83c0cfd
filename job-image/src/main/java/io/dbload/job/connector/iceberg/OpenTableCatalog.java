package io.dbload.job.connector.iceberg;

import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.iceberg.spark.functions.SparkFunctions;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.NoSuchFunctionException;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;
import org.apache.spark.sql.connector.catalog.FunctionCatalog;
import org.apache.spark.sql.connector.catalog.Identifier;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableCatalog;
import org.apache.spark.sql.connector.catalog.TableChange;
import org.apache.spark.sql.connector.catalog.functions.UnboundFunction;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

/**
 * Gives Spark a table that is already open, such as one within a transaction. Iceberg's own catalog for Spark would
 * open it again, with credentials from Spark's settings.
 */
public final class OpenTableCatalog implements TableCatalog, FunctionCatalog {
    private static final String NAME = "dbload_iceberg";
    private static final Map<String, org.apache.iceberg.Table> TABLES = new ConcurrentHashMap<>();

    /** The name under which SQL can refer to a table, until the registration is closed. */
    public record Registration(String key) implements AutoCloseable {
        public String sql() {
            return NAME + "." + key;
        }

        @Override
        public void close() {
            TABLES.remove(key);
        }
    }

    public static Registration register(SparkSession spark, org.apache.iceberg.Table table) {
        spark.conf().set("spark.sql.catalog." + NAME, OpenTableCatalog.class.getName());
        String key = "t" + UUID.randomUUID().toString().replace("-", "");
        TABLES.put(key, table);
        return new Registration(key);
    }

    @Override
    public void initialize(String name, CaseInsensitiveStringMap options) {}

    @Override
    public String name() {
        return NAME;
    }

    @Override
    public Table loadTable(Identifier identifier) throws NoSuchTableException {
        org.apache.iceberg.Table table = TABLES.get(identifier.name());
        if (table == null) {
            throw new NoSuchTableException(identifier);
        }
        return new RowFilteredTable(table);
    }

    /** Loads a partition transform, which Spark uses to distribute rows by partition. */
    @Override
    public UnboundFunction loadFunction(Identifier identifier) throws NoSuchFunctionException {
        UnboundFunction function = SparkFunctions.load(identifier.name());
        if (function == null) {
            throw new NoSuchFunctionException(identifier);
        }
        return function;
    }

    @Override
    public Identifier[] listFunctions(String[] namespace) {
        return new Identifier[0];
    }

    @Override
    public Identifier[] listTables(String[] namespace) {
        return new Identifier[0];
    }

    @Override
    public Table alterTable(Identifier identifier, TableChange... changes) {
        throw new UnsupportedOperationException();
    }

    @Override
    public boolean dropTable(Identifier identifier) {
        throw new UnsupportedOperationException();
    }

    @Override
    public void renameTable(Identifier from, Identifier to) {
        throw new UnsupportedOperationException();
    }
}
