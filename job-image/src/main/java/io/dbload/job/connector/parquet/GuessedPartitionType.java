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
 * A partition column of another writer's, whose type only the names of its folders hint at. Where they look like
 * numbers and the rows bring text, it is text: 07 must not join the folder of 7.
 *
 * @param kind what the names look like
 * @param truthValues whether they are all true or false, in whatever case
 */
record GuessedPartitionType(InferredType kind, boolean truthValues) implements StoredType {
    static GuessedPartitionType of(Stream<String> values) {
        return values.map(value -> new GuessedPartitionType(
                        PartitionNames.kind(value), InferredType.of(value) == InferredType.BOOLEAN))
                .reduce(
                        new GuessedPartitionType(InferredType.UNKNOWN, true),
                        (one, other) -> new GuessedPartitionType(
                                one.kind.and(other.kind), one.truthValues && other.truthValues));
    }

    @Override
    public DataType storedType() {
        return SparkColumnType.typeOf(new Field("", DataTypes.StringType, Field.Syntax.PLAIN, kind));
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
        if (text && (kind == InferredType.INTEGER || kind == InferredType.BOOLEAN)) {
            return new SparkColumnType(DataTypes.StringType, true);
        }
        return new SparkColumnType(
                truthValues && field.type() instanceof BooleanType ? field.type() : storedType(), true);
    }
}
