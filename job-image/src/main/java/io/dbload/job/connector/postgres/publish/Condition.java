package io.dbload.job.connector.postgres.publish;

import io.dbload.job.connector.postgres.schema.SparkCondition;
import java.util.Optional;

/** A condition in SQL, with the values of its parameters. */
final class Condition {
    private final String sql;
    private final Object[] values;

    Condition(String sql, Object... values) {
        this.sql = sql;
        this.values = values;
    }

    /** Converts a Spark condition. An absent condition is true for every row. */
    static Condition of(Optional<SparkCondition> condition) {
        return condition
                .map(given -> new Condition(given.sql(), given.values()))
                .orElse(new Condition("true"));
    }

    /** Adds a second condition, which must have no parameters. */
    Condition and(String other) {
        return new Condition(sql + " AND " + other, values);
    }

    String sql() {
        return sql;
    }

    Object[] values() {
        return values;
    }
}
