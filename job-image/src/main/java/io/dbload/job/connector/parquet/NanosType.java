package io.dbload.job.connector.parquet;

import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import java.util.List;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/** A timestamp that the folder's files store as nanoseconds, which limits it to the years 1677 to 2262. */
record NanosType(DataType storedType) implements StoredType {
    /** Returns the names of the columns that have this type. */
    static List<String> findIn(List<TargetColumn<StoredType>> columns) {
        return columns.stream()
                .filter(column -> column.type() instanceof NanosType)
                .map(TargetColumn::name)
                .toList();
    }

    @Override
    public String display() {
        return "a timestamp of nanoseconds";
    }

    @Override
    public @Nullable Converter converterFrom(Field field) {
        Converter converter = SparkColumnType.of(storedType).converterFrom(field);
        return converter == null
                ? null
                : converter.then(micros -> {
                    if ((long) micros > Long.MAX_VALUE / 1000 || (long) micros < Long.MIN_VALUE / 1000) {
                        throw BadValueException.outOfRange(display());
                    }
                    return micros;
                });
    }
}
