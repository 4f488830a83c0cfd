package io.dbload.job.connector.iceberg;

import java.util.HashMap;
import java.util.Map;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.HasTableOperations;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StaticTableOperations;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableOperations;

/**
 * A table frozen at its current state, with a subset of its columns. Spark would refresh the original table, and so
 * move to a later snapshot.
 */
final class ReadableTable extends BaseTable {
    private static final long serialVersionUID = 1L;

    private final Schema schema;

    ReadableTable(Table table, Schema schema) {
        super(frozen(((HasTableOperations) table).operations()), table.name());
        this.schema = schema;
    }

    @Override
    public Schema schema() {
        return schema;
    }

    @Override
    public Map<Integer, Schema> schemas() {
        Map<Integer, Schema> schemas = new HashMap<>(super.schemas());
        schemas.put(schema.schemaId(), schema);
        return schemas;
    }

    private static TableOperations frozen(TableOperations operations) {
        return new StaticTableOperations(operations.current(), operations.io(), operations.locationProvider());
    }
}
