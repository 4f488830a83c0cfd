package io.dbload.job.target.parquet;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Causes;
import io.dbload.job.core.LoadException;
import io.dbload.job.lake.ParquetColumns;
import io.dbload.job.store.FileSystems;
import io.dbload.job.store.Place;
import io.dbload.job.store.StoreFailures;
import io.dbload.job.table.Form;
import io.dbload.job.table.SparkForm;
import io.dbload.job.value.Spelling;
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
 * The columns of one of another writer's files.
 *
 * @param untyped those for which that writer knew no type, since it had only NULL for them
 */
record ForeignColumns(Map<String, Form> forms, Set<String> untyped) {
    /** Returns the columns of the first file, as other readers take them, and then the others that any file has. */
    static Map<String, Form> of(List<Place> files, Map<String, Form> partitions) {
        Configuration hadoop = FileSystems.configuration(files.get(0).options());
        ForeignColumns first = ofFirst(files.get(0), hadoop);
        Map<String, Form> forms = new LinkedHashMap<>(first.forms());
        Set<String> untyped = new HashSet<>(first.untyped());
        partitions.forEach((name, guessed) ->
                forms.merge(name, guessed, (inFile, unused) -> new SparkForm(inFile.stored(), true)));
        untyped.removeAll(partitions.keySet());
        List<ForeignColumns> others = files.subList(1, files.size()).parallelStream()
                .flatMap(file -> ofLater(file, hadoop).stream())
                .distinct()
                .toList();
        for (ForeignColumns other : others) {
            other.forms().forEach((name, form) -> {
                boolean known = forms.keySet().stream().anyMatch(name::equalsIgnoreCase);
                if (Spelling.supports(form.stored()) && (!known || untyped.remove(name))) {
                    forms.put(name, form);
                    if (other.untyped().contains(name)) {
                        untyped.add(name);
                    }
                }
            });
        }
        return forms;
    }

    private static ForeignColumns ofFirst(Place file, Configuration hadoop) {
        try {
            ForeignColumns columns = read(file, hadoop);
            for (Map.Entry<String, Form> column : columns.forms().entrySet()) {
                if (column.getValue().stored().existsRecursively(TimeType.class::isInstance)) {
                    throw new IOException("Spark cannot write the time of day in \"" + column.getKey() + "\".");
                }
            }
            return columns;
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            throw StoreFailures.common(file.name(), e)
                    .orElseGet(() -> new LoadException(
                            ErrorCode.TARGET_REFUSED,
                            "The table's columns cannot be taken from %s: %s Only an overwrite can replace such files."
                                    .formatted(file.name(), Causes.describe(e)),
                            e));
        }
    }

    /** Returns nothing for a file whose types Spark lacks, or that is damaged. The load does not need its rows. */
    private static Optional<ForeignColumns> ofLater(Place file, Configuration hadoop) {
        try {
            return Optional.of(read(file, hadoop));
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            Optional<LoadException> unreachable = StoreFailures.common(file.name(), e);
            if (unreachable.isPresent()) {
                throw unreachable.get();
            }
            return Optional.empty();
        }
    }

    private static ForeignColumns read(Place file, Configuration hadoop) throws IOException {
        try (ParquetFileReader reader = ParquetFileReader.open(HadoopInputFile.fromPath(file.path(), hadoop))) {
            ParquetColumns columns = ParquetColumns.of(new Footer(file.path(), reader.getFooter()));
            MessageType schema = reader.getFileMetaData().getSchema();
            Map<String, Form> forms = new LinkedHashMap<>();
            Set<String> untyped = new HashSet<>();
            for (StructField field : columns.stored().asNullable().fields()) {
                Optional<Type> inFile =
                        Optional.of(field.name()).filter(schema::containsField).map(schema::getType);
                DataType nanos = columns.nanos().get(field.name());
                forms.put(
                        field.name(),
                        nanos != null
                                ? new NanosForm(nanos)
                                : inFile.flatMap(NarrowForm::typeOf)
                                        .<Form>map(type -> new NarrowForm(field.dataType(), type))
                                        .orElse(SparkForm.of(field.dataType())));
                inFile.map(Type::getLogicalTypeAnnotation)
                        .filter(LogicalTypeAnnotation.unknownType()::equals)
                        .ifPresent(unknown -> untyped.add(field.name()));
            }
            return new ForeignColumns(forms, untyped);
        }
    }
}
