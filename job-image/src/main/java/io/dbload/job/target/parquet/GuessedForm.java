package io.dbload.job.target.parquet;

import io.dbload.job.core.Field;
import io.dbload.job.core.Kind;
import io.dbload.job.lake.PartitionNames;
import io.dbload.job.table.Form;
import io.dbload.job.table.SparkForm;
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
record GuessedForm(Kind kind, boolean truthValues) implements Form {
    static GuessedForm of(Stream<String> values) {
        return values.map(value -> new GuessedForm(PartitionNames.kind(value), Kind.of(value) == Kind.BOOLEAN))
                .reduce(
                        new GuessedForm(Kind.UNKNOWN, true),
                        (one, other) ->
                                new GuessedForm(one.kind.and(other.kind), one.truthValues && other.truthValues));
    }

    @Override
    public DataType stored() {
        return SparkForm.typeOf(new Field("", DataTypes.StringType, Field.Syntax.PLAIN, kind));
    }

    @Override
    public String display() {
        return stored().simpleString();
    }

    @Override
    public @Nullable Converter from(Field field) {
        return new SparkForm(stored(), true).from(field);
    }

    @Override
    public Form given(Field field) {
        boolean text = field.type() instanceof StringType && field.kind() == Kind.TEXT;
        if (text && (kind == Kind.INTEGER || kind == Kind.BOOLEAN)) {
            return new SparkForm(DataTypes.StringType, true);
        }
        return new SparkForm(truthValues && field.type() instanceof BooleanType ? field.type() : stored(), true);
    }
}
