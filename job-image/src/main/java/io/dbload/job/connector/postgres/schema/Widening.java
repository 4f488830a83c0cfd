package io.dbload.job.connector.postgres.schema;

import io.dbload.job.connector.postgres.catalog.Column;
import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.spi.Field;
import java.util.List;
import java.util.Optional;

/**
 * The wider types that a column may evolve to. It takes the first that holds all the staged values, so a table is
 * rewritten only when the data calls for it.
 *
 * @param narrower the column's own type first
 * @param widest the type in which the values are staged
 */
public record Widening(List<Step> narrower, String widest) {
    /** @param misfit a condition that holds for a value, written %1$s, that the type cannot hold */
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
            return Optional.empty(); // a domain is its owner's to change
        }
        String source = DefaultTypes.of(field);
        int wholeSource = indexOf(source);
        boolean fractional = source.startsWith("numeric") || source.equals("double precision") || source.equals("real");
        int whole = indexOf(type.display());
        if (whole >= 0 && (fractional || wholeSource > whole)) {
            return Optional.of(new Widening(
                    INTEGERS.subList(whole, fractional ? INTEGERS.size() : wholeSource),
                    fractional ? "numeric" : source));
        }
        if (type.builtIn().equals("numeric")
                && type.modifier() >= 0
                && !source.equals(type.display())
                && (fractional || wholeSource >= 0)) {
            String misfit = "%1$s <> 'NaN' AND (round(%1$s, " + type.scale() + ") <> %1$s OR abs(%1$s) >= 1e"
                    + (type.precision() - type.scale()) + ")";
            return Optional.of(new Widening(List.of(new Step(type.display(), misfit)), "numeric"));
        }
        if (type.builtIn().equals("float4") && !source.equals("real") && (fractional || wholeSource >= 0)) {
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

    private static int indexOf(String type) {
        return INTEGERS.stream().map(Step::type).toList().indexOf(type);
    }
}
