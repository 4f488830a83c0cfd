package io.dbload.job.connector.parquet;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ParquetColumns;
import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.storage.FileSystems;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.util.Causes;
import io.dbload.job.value.ValueFormatter;
import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.hadoop.Footer;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.TimeType;

/**
 * The columns of a file that another program wrote.
 *
 * @param untyped the columns whose type that program did not know, because all of their values were NULL
 */
record ForeignColumns(Map<String, StoredType> types, Set<String> untyped) {
    /**
     * Returns the columns of the first file, which is where other readers get the schema, followed by any further
     * columns of the other files.
     */
    static Map<String, StoredType> of(List<StoragePath> files, Map<String, StoredType> partitions) {
        Configuration hadoop = FileSystems.configuration(files.get(0).options());
        ForeignColumns first = ofFirst(files.get(0), hadoop);
        Map<String, StoredType> types = new LinkedHashMap<>(first.types());
        Set<String> untyped = new HashSet<>(first.untyped());
        partitions.forEach((name, guessed) ->
                types.merge(name, guessed, (inFile, unused) -> new SparkColumnType(inFile.storedType(), true)));
        untyped.removeAll(partitions.keySet());
        List<ForeignColumns> others = files.subList(1, files.size()).parallelStream()
                .flatMap(file -> ofLater(file, hadoop).stream())
                .distinct()
                .toList();
        for (ForeignColumns other : others) {
            other.types().forEach((name, type) -> {
                boolean known = types.keySet().stream().anyMatch(name::equalsIgnoreCase);
                if (ValueFormatter.supports(type.storedType()) && (!known || untyped.remove(name))) {
                    types.put(name, type);
                    if (other.untyped().contains(name)) {
                        untyped.add(name);
                    }
                }
            });
        }
        return types;
    }

    private static ForeignColumns ofFirst(StoragePath file, Configuration hadoop) {
        try {
            ForeignColumns columns = read(file, hadoop);
            for (Map.Entry<String, StoredType> column : columns.types().entrySet()) {
                if (column.getValue().storedType().existsRecursively(TimeType.class::isInstance)) {
                    throw new IOException("Spark cannot write the time of day in \"" + column.getKey() + "\".");
                }
            }
            return columns;
        } catch (Exception e) { // Scala throws checked exceptions without declaring them.
            throw StorageErrors.common(file.name(), e)
                    .orElseGet(() -> new LoadException(
                            ErrorCode.TARGET_REFUSED,
                            "The table's columns cannot be taken from %s: %s Only an overwrite can replace such files."
                                    .formatted(file.name(), Causes.describe(e)),
                            e));
        }
    }

    /**
     * Returns empty if the file is damaged or has types that Spark lacks. That is no error, because the load does not
     * need its rows.
     */
    private static Optional<ForeignColumns> ofLater(StoragePath file, Configuration hadoop) {
        try {
            return Optional.of(read(file, hadoop));
        } catch (Exception e) { // Scala throws checked exceptions without declaring them.
            Optional<LoadException> unreachable = StorageErrors.common(file.name(), e);
            if (unreachable.isPresent()) {
                throw unreachable.get();
            }
            return Optional.empty();
        }
    }

    private static ForeignColumns read(StoragePath file, Configuration hadoop) throws IOException {
        try (ParquetFileReader reader = ParquetFileReader.open(HadoopInputFile.fromPath(file.path(), hadoop))) {
            ParquetColumns columns = ParquetColumns.of(new Footer(file.path(), reader.getFooter()));
            MessageType schema = reader.getFileMetaData().getSchema();
            Map<String, StoredType> types = new LinkedHashMap<>();
            Set<String> untyped = new HashSet<>();
            for (StructField field : columns.stored().asNullable().fields()) {
                Optional<Type> inFile =
                        Optional.of(field.name()).filter(schema::containsField).map(schema::getType);
                DataType nanos = columns.nanos().get(field.name());
                types.put(
                        field.name(),
                        nanos != null
                                ? new NanosType(nanos)
                                : inFile.flatMap(NarrowType::typeOf)
                                        .<StoredType>map(type -> new NarrowType(field.dataType(), type))
                                        .orElse(SparkColumnType.of(field.dataType())));
                inFile.map(Type::getLogicalTypeAnnotation)
                        .filter(LogicalTypeAnnotation.unknownType()::equals)
                        .ifPresent(unknown -> untyped.add(field.name()));
            }
            return new ForeignColumns(types, untyped);
        }
    }
}
