package io.dbload.job.target.parquet;

import io.dbload.job.core.Field;
import io.dbload.job.table.Form;
import io.dbload.job.table.Slot;
import io.dbload.job.table.SparkForm;
import io.dbload.job.value.BadValue;
import io.dbload.job.value.Converter;
import java.util.List;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/** A timestamp that the folder's files hold as nanoseconds, which reach from 1677 to 2262. */
record NanosForm(DataType stored) implements Form {
    /** The names of such columns. */
    static List<String> among(List<Slot> columns) {
        return columns.stream()
                .filter(slot -> slot.form() instanceof NanosForm)
                .map(Slot::name)
                .toList();
    }

    @Override
    public String display() {
        return "a timestamp of nanoseconds";
    }

    @Override
    public @Nullable Converter from(Field field) {
        Converter converter = SparkForm.of(stored).from(field);
        return converter == null
                ? null
                : converter.then(micros -> {
                    if ((long) micros > Long.MAX_VALUE / 1000 || (long) micros < Long.MIN_VALUE / 1000) {
                        throw BadValue.outOfRange(display());
                    }
                    return micros;
                });
    }
}
