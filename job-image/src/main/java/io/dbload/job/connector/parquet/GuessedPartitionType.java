package io.dbload.job.connector.parquet;

import io.dbload.job.connector.base.PartitionNames;
import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.value.Converter;
import java.util.stream.Stream;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/**
 * A partition column that another program wrote, whose type can only be guessed from the folder names. If the names
 * look like numbers but the new rows have text, the column is text, because 07 must not go into the folder for 7.
 *
 * @param inferred the type that the names suggest
 * @param allBooleans whether every name is true or false, ignoring case
 */
record GuessedPartitionType(InferredType inferred, boolean allBooleans) implements StoredType {
    static GuessedPartitionType of(Stream<String> values) {
        return values.map(value -> new GuessedPartitionType(
                        PartitionNames.kind(value), InferredType.of(value) == InferredType.BOOLEAN))
                .reduce(
                        new GuessedPartitionType(InferredType.UNKNOWN, true),
                        (one, other) -> new GuessedPartitionType(
                                one.inferred.and(other.inferred), one.allBooleans && other.allBooleans));
    }

    @Override
    public DataType storedType() {
        return SparkColumnType.typeOf(new Field("", DataTypes.StringType, Field.Syntax.PLAIN, inferred));
    }

    @Override
    public String display() {
        return storedType().simpleString();
    }

    @Override
    public @Nullable Converter converterFrom(Field field) {
        return new SparkColumnType(storedType(), true).converterFrom(field);
    }

    @Override
    public StoredType forField(Field field) {
        boolean text = field.type() instanceof StringType && field.kind() == InferredType.TEXT;
        if (text && (inferred == InferredType.INTEGER || inferred == InferredType.BOOLEAN)) {
            return new SparkColumnType(DataTypes.StringType, true);
        }
        return new SparkColumnType(
                allBooleans && field.type() instanceof BooleanType ? field.type() : storedType(), true);
    }
}
