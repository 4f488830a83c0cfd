package io.dbload.job.table;

import static java.util.stream.Collectors.joining;

import io.dbload.job.core.SqlText;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * An upsert as MERGE in Spark SQL. It sets only the columns that the rows have.
 *
 * @param columns those of the rows
 * @param lacking those that a new row would need besides
 */
public record Merge(List<String> key, List<String> columns, List<Slot> lacking) {
    /** The name of the rows. */
    public static final String SOURCE = "_dbload_changes";

    /** The name of the table. */
    public static final String TARGET = "_dbload_table";

    public static final String DELETES = SOURCE + "." + Shaped.DELETES;

    public static Merge of(Delivery delivery) {
        return new Merge(
                delivery.fitting().names(delivery.spec().key(), "key"),
                delivery.fitting().slots().stream().map(Slot::name).toList(),
                delivery.fitting().missing().stream().filter(Slot::required).toList());
    }

    public String condition() {
        return key.stream()
                .map(SqlText::quote)
                .map(name -> TARGET + "." + name + " = " + SOURCE + "." + name)
                .collect(joining(" AND "));
    }

    /** The value of each column. */
    public Map<String, String> assignments() {
        Map<String, String> values = new LinkedHashMap<>();
        columns.stream().map(SqlText::quote).forEach(name -> values.put(name, SOURCE + "." + name));
        return values;
    }

    public String sql(String table) {
        Map<String, String> values = assignments();
        Map<String, String> inserted = assignments();
        // Spark wants them assigned, even if every key exists.
        lacking.forEach(slot -> inserted.put(
                SqlText.quote(slot.name()),
                "CAST(raise_error('a new key needs a column that the source lacks.') AS "
                        + slot.form().stored().sql() + ")"));
        return """
                MERGE INTO %1$s %2$s USING %3$s ON %4$s
                WHEN MATCHED AND %5$s THEN DELETE
                WHEN MATCHED THEN UPDATE SET %6$s
                WHEN NOT MATCHED AND NOT %5$s THEN INSERT (%7$s) VALUES (%8$s)""".formatted(
                        table,
                        TARGET,
                        SOURCE,
                        condition(),
                        DELETES,
                        values.entrySet().stream()
                                .map(value -> value.getKey() + " = " + value.getValue())
                                .collect(joining(", ")),
                        String.join(", ", inserted.keySet()),
                        String.join(", ", inserted.values()));
    }
}
