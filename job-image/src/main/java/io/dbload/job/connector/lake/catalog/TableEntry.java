package io.dbload.job.connector.lake.catalog;

import static java.util.stream.Collectors.joining;

import com.google.common.base.Splitter;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * A table as Hive describes it. Spark goes by the parameters, and Trino and Athena by the columns.
 *
 * @param columns the types by the names of the columns, in their order and without the partition keys
 */
record TableEntry(
        String location,
        Map<String, String> columns,
        Map<String, String> partitionKeys,
        Map<String, String> parameters) {
    static final String INPUT_FORMAT = "org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat";
    static final String OUTPUT_FORMAT = "org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat";
    static final String SERDE = "org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe";
    static final String EXTERNAL = "EXTERNAL_TABLE";

    private static final String SPARK = "spark.sql.sources.";

    /** Some metastores keep no longer parameter. */
    private static final int PARAMETER_LENGTH = 4000;

    /** Hive's types have no way to quote these characters in the name of a field. */
    private static final Pattern TYPE_SYNTAX = Pattern.compile("[:,<>`]");

    /** Delta's readers take the columns and partitions from its log, and Spark expects an empty schema here. */
    static TableEntry ofDelta(String location, StructType schema) {
        Map<String, String> parameters = parameters("delta", new StructType(), List.of());
        parameters.put("table_type", "DELTA");
        return new TableEntry(location, types(Stream.of(schema.fields())), Map.of(), parameters);
    }

    static TableEntry ofParquet(String location, StructType schema, List<String> partitionBy) {
        List<StructField> stored = Stream.of(schema.fields())
                .filter(field -> !partitionBy.contains(field.name()))
                .toList();
        List<StructField> keys = partitionBy.stream()
                .map(name -> schema.fields()[schema.fieldIndex(name)])
                .toList();
        StructType keysLast =
                new StructType(Stream.concat(stored.stream(), keys.stream()).toArray(StructField[]::new));
        return new TableEntry(
                location,
                types(stored.stream()),
                types(keys.stream()),
                parameters("parquet", keysLast.asNullable(), partitionBy));
    }

    /** Returns an entry's parameters with these in place of any that describe an earlier schema. */
    Map<String, String> parametersOver(Map<String, String> existing) {
        Map<String, String> all = new HashMap<>(existing);
        all.keySet().removeIf(key -> key.startsWith(SPARK + "schema"));
        all.putAll(parameters);
        return all;
    }

    /** Returns the name of a nested field that Hive's types cannot hold. */
    static Optional<String> findUnwritableName(DataType type) {
        if (type instanceof StructType struct) {
            return Stream.of(struct.fields())
                    .flatMap(field -> TYPE_SYNTAX.matcher(field.name()).find()
                            ? Stream.of(field.name())
                            : findUnwritableName(field.dataType()).stream())
                    .findFirst();
        }
        if (type instanceof MapType map) {
            return findUnwritableName(map.keyType()).or(() -> findUnwritableName(map.valueType()));
        }
        return type instanceof ArrayType array ? findUnwritableName(array.elementType()) : Optional.empty();
    }

    String describeColumns() {
        return Stream.concat(columns.entrySet().stream(), partitionKeys.entrySet().stream())
                .map(column -> column.getKey() + " " + column.getValue())
                .collect(joining(", ", "(", ")"));
    }

    boolean isDescribedBy(TableEntry stored) {
        return List.copyOf(columns.entrySet()).equals(List.copyOf(stored.columns.entrySet()))
                && hasPartitionKeys(stored.partitionKeys)
                && stored.parameters.entrySet().containsAll(parameters.entrySet());
    }

    boolean onlyAddsColumnsTo(TableEntry stored) {
        return hasPartitionKeys(stored.partitionKeys)
                && columns.entrySet().stream()
                        .limit(stored.columns.size())
                        .toList()
                        .equals(List.copyOf(stored.columns.entrySet()));
    }

    boolean hasPartitionKeys(Map<String, String> keys) {
        return List.copyOf(partitionKeys.entrySet()).equals(List.copyOf(keys.entrySet()));
    }

    private static Map<String, String> parameters(String format, StructType schema, List<String> partitionBy) {
        Map<String, String> parameters = new HashMap<>(Map.of(
                "EXTERNAL",
                "TRUE",
                "classification",
                format,
                SPARK + "provider",
                format,
                "spark.sql.partitionProvider",
                "catalog"));
        putList(
                parameters,
                "numParts",
                "part.",
                Splitter.fixedLength(PARAMETER_LENGTH).splitToList(schema.json()));
        if (!partitionBy.isEmpty()) {
            putList(parameters, "numPartCols", "partCol.", partitionBy);
        }
        return parameters;
    }

    private static void putList(Map<String, String> parameters, String count, String prefix, List<String> items) {
        parameters.put(SPARK + "schema." + count, String.valueOf(items.size()));
        for (int i = 0; i < items.size(); i++) {
            parameters.put(SPARK + "schema." + prefix + i, items.get(i));
        }
    }

    private static Map<String, String> types(Stream<StructField> fields) {
        Map<String, String> types = new LinkedHashMap<>();
        fields.forEach(field -> types.put(field.name().toLowerCase(Locale.ROOT), hiveType(field.dataType())));
        return types;
    }

    private static String hiveType(DataType type) {
        if (type instanceof StructType struct) {
            return Stream.of(struct.fields())
                    .map(field -> TYPE_SYNTAX.matcher(field.name()).replaceAll("_") + ":" + hiveType(field.dataType()))
                    .collect(joining(",", "struct<", ">"));
        }
        if (type instanceof ArrayType array) {
            return "array<" + hiveType(array.elementType()) + ">";
        }
        if (type instanceof MapType map) {
            return "map<" + hiveType(map.keyType()) + "," + hiveType(map.valueType()) + ">";
        }
        String name = type.catalogString();
        if (name.startsWith("interval")) {
            return name.matches("interval (year|month).*") ? "int" : "bigint";
        }
        return switch (name) {
            case "timestamp_ntz" -> "timestamp";
            case "variant" -> "struct<value:binary,metadata:binary>";
            case "void" -> "string";
            default -> name;
        };
    }
}
