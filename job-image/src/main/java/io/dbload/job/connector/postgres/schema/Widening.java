package io.dbload.job.connector.postgres.schema;

import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.spi.Field;
import java.util.List;
import java.util.Optional;

/**
 * The wider types that a column may evolve to. The column gets the first one that holds all staged values, so a table
 * is rewritten only when the data requires it.
 *
 * @param narrower the candidates below the widest type, starting with the column's own type
 * @param widest the type in which the values are staged
 */
public record Widening(List<Step> narrower, String widest) {
    /**
     * One candidate type.
     *
     * @param misfit a condition that is true for a value, written as %1$s, that the type cannot hold
     */
    public record Step(String type, String misfit) {}

    private static final List<Step> INTEGERS = List.of(
            new Step("smallint", "%1$s NOT BETWEEN -32768 AND 32767 OR %1$s <> trunc(%1$s::numeric)"),
            new Step("integer", "%1$s NOT BETWEEN -2147483648 AND 2147483647 OR %1$s <> trunc(%1$s::numeric)"),
            new Step(
                    "bigint",
                    "%1$s NOT BETWEEN -9223372036854775808 AND 9223372036854775807 OR %1$s <> trunc(%1$s::numeric)"));

    static Optional<Widening> of(Field field, Column column) {
        PgType type = column.type();
        if (!column.declaration().equals(type.display())) {
            return Optional.empty(); // Only its owner should change a domain.
        }
        String source = DefaultTypes.of(field);
        int sourceIntegerRank = integerRank(source);
        boolean fractional = source.startsWith("numeric") || source.equals("double precision") || source.equals("real");
        int columnIntegerRank = integerRank(type.display());
        if (columnIntegerRank >= 0 && (fractional || sourceIntegerRank > columnIntegerRank)) {
            return Optional.of(new Widening(
                    INTEGERS.subList(columnIntegerRank, fractional ? INTEGERS.size() : sourceIntegerRank),
                    fractional ? "numeric" : source));
        }
        if (type.builtIn().equals("numeric")
                && type.modifier() >= 0
                && !source.equals(type.display())
                && (fractional || sourceIntegerRank >= 0)) {
            String misfit = "%1$s <> 'NaN' AND (round(%1$s, " + type.scale() + ") <> %1$s OR abs(%1$s) >= 1e"
                    + (type.precision() - type.scale()) + ")";
            return Optional.of(new Widening(List.of(new Step(type.display(), misfit)), "numeric"));
        }
        if (type.builtIn().equals("float4") && !source.equals("real") && (fractional || sourceIntegerRank >= 0)) {
            String misfit =
                    "CASE WHEN abs(%1$s) BETWEEN 1e-37 AND 1e38 THEN %1$s::real::text::float8 <> %1$s ELSE abs(%1$s) NOT IN (0, 'NaN', 'Infinity') END";
            return Optional.of(new Widening(List.of(new Step("real", misfit)), "double precision"));
        }
        if (type.builtIn().equals("varchar") && type.modifier() >= 0) {
            return Optional.of(
                    new Widening(List.of(new Step(type.display(), "length(%1$s) > " + type.length())), "text"));
        }
        return Optional.empty();
    }

    private static int integerRank(String type) {
        return INTEGERS.stream().map(Step::type).toList().indexOf(type);
    }
}
