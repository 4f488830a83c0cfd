package io.dbload.job.connector.lake.catalog;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Iterables;
import io.dbload.job.storage.FileSystems;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.hadoop.hive.conf.HiveConf;
import org.apache.hadoop.hive.metastore.HiveMetaStoreClient;
import org.apache.hadoop.hive.metastore.api.Database;
import org.apache.hadoop.hive.metastore.api.FieldSchema;
import org.apache.hadoop.hive.metastore.api.InvalidOperationException;
import org.apache.hadoop.hive.metastore.api.MetaException;
import org.apache.hadoop.hive.metastore.api.NoSuchObjectException;
import org.apache.hadoop.hive.metastore.api.Partition;
import org.apache.hadoop.hive.metastore.api.SerDeInfo;
import org.apache.hadoop.hive.metastore.api.StorageDescriptor;
import org.apache.hadoop.hive.metastore.api.Table;
import org.apache.thrift.TException;

/** A table's name in a Hive Metastore. */
public final class HiveMetastore implements Metastore {
    /** Waiting for a metastore that is down is left to the run's own retries. */
    public static final Map<String, String> CLIENT_SETTINGS = Map.of(
            "hive.metastore.connect.retries",
            "1",
            "hive.metastore.client.connect.retry.delay",
            "0s",
            "hive.metastore.client.socket.timeout",
            "300s");

    private static final int PARTITIONS_PER_CALL = 200;

    private final HiveMetaStoreClient client;
    private final String database;
    private final String name;

    HiveMetastore(String url, String database, String name) throws MetaException {
        HiveConf conf = new HiveConf(FileSystems.configuration(CLIENT_SETTINGS), HiveMetastore.class);
        conf.setVar(HiveConf.ConfVars.METASTOREURIS, url);
        this.client = new HiveMetaStoreClient(conf);
        this.database = database;
        this.name = name;
    }

    @Override
    public Optional<TableEntry> table() throws TException {
        Table table;
        try {
            table = client.getTable(database, name);
        } catch (NoSuchObjectException e) {
            return Optional.empty();
        }
        StorageDescriptor storage = table.getSd();
        // Spark keeps the true location of a Delta table in this parameter.
        String location = storage.getSerdeInfo()
                .getParameters()
                .getOrDefault("path", requireNonNullElse(storage.getLocation(), ""));
        return Optional.of(new TableEntry(
                location, types(storage.getCols()), types(table.getPartitionKeys()), table.getParameters()));
    }

    @Override
    public void create(TableEntry entry) throws TException {
        try {
            client.getDatabase(database);
        } catch (NoSuchObjectException e) {
            client.createDatabase(new Database(database, null, null, Map.of()));
        }
        StorageDescriptor storage = new StorageDescriptor();
        storage.setLocation(entry.location());
        storage.setInputFormat(TableEntry.INPUT_FORMAT);
        storage.setOutputFormat(TableEntry.OUTPUT_FORMAT);
        storage.setSerdeInfo(new SerDeInfo(null, TableEntry.SERDE, new HashMap<>()));
        storage.setNumBuckets(-1);
        storage.setCols(List.of());
        Table table = new Table();
        table.setDbName(database);
        table.setTableName(name);
        table.setOwner(System.getProperty("user.name"));
        table.setSd(storage);
        table.setParameters(Map.of());
        client.createTable(describe(table, entry));
    }

    @Override
    public void update(TableEntry entry) throws TException {
        Table table = client.getTable(database, name);
        boolean sameKeys = entry.hasPartitionKeys(types(table.getPartitionKeys()));
        describe(table, entry);
        if (!sameKeys || !alter(table)) {
            // Hive changes neither partition keys nor most types. The partitions are added again afterwards.
            client.dropTable(database, name, /* deleteData= */ false, /* ignoreUnknownTab= */ true);
            client.createTable(table);
        }
    }

    private boolean alter(Table table) throws TException {
        try {
            client.alter_table(database, name, table);
            return true;
        } catch (InvalidOperationException e) {
            if (String.valueOf(e.getMessage()).contains("incompatible")) {
                return false;
            }
            throw e;
        }
    }

    @Override
    public Map<List<String>, String> partitions() throws TException {
        Map<List<String>, String> locations = new HashMap<>();
        for (List<String> names :
                Iterables.partition(client.listPartitionNames(database, name, (short) -1), PARTITIONS_PER_CALL)) {
            client.getPartitionsByNames(database, name, names)
                    .forEach(partition -> locations.put(
                            partition.getValues(), partition.getSd().getLocation()));
        }
        return locations;
    }

    @Override
    public void addPartitions(Map<List<String>, String> locations) throws TException {
        for (List<Map.Entry<List<String>, String>> some :
                Iterables.partition(locations.entrySet(), PARTITIONS_PER_CALL)) {
            StorageDescriptor ofTable = client.getTable(database, name).getSd();
            client.add_partitions(
                    some.stream()
                            .map(partition -> {
                                StorageDescriptor storage = ofTable.deepCopy();
                                storage.setLocation(partition.getValue());
                                return new Partition(
                                        partition.getKey(), database, name, 0, 0, storage, new HashMap<>());
                            })
                            .toList(),
                    /* ifNotExists= */ true,
                    /* needResults= */ false);
        }
    }

    @Override
    public void dropPartitions(List<List<String>> values) throws TException {
        for (List<String> partition : values) {
            client.dropPartition(database, name, partition, /* deleteData= */ false);
        }
    }

    @Override
    public void close() {
        client.close();
    }

    private static Table describe(Table table, TableEntry entry) {
        table.setTableType(TableEntry.EXTERNAL);
        table.setParameters(entry.parametersOver(table.getParameters()));
        table.setPartitionKeys(fields(entry.partitionKeys(), List.of()));
        table.getSd().setCols(fields(entry.columns(), table.getSd().getCols()));
        table.getSd().getSerdeInfo().putToParameters("path", entry.location());
        return table;
    }

    private static List<FieldSchema> fields(Map<String, String> types, List<FieldSchema> before) {
        Map<String, String> comments = new HashMap<>();
        before.forEach(field -> comments.put(field.getName(), field.getComment()));
        return types.entrySet().stream()
                .map(column -> new FieldSchema(column.getKey(), column.getValue(), comments.get(column.getKey())))
                .toList();
    }

    private static Map<String, String> types(List<FieldSchema> fields) {
        Map<String, String> types = new LinkedHashMap<>();
        fields.forEach(field -> types.put(field.getName(), field.getType()));
        return types;
    }
}
