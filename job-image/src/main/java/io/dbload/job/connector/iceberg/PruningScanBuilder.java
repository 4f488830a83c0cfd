package io.dbload.job.connector.iceberg;

import io.dbload.job.spark.Pushdown;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.iceberg.Table;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.connector.expressions.Expression;
import org.apache.spark.sql.connector.expressions.Literal;
import org.apache.spark.sql.connector.expressions.NamedReference;
import org.apache.spark.sql.connector.expressions.filter.Predicate;
import org.apache.spark.sql.connector.read.Scan;
import org.apache.spark.sql.connector.read.ScanBuilder;
import org.apache.spark.sql.connector.read.SupportsPushDownRequiredColumns;
import org.apache.spark.sql.connector.read.SupportsPushDownV2Filters;
import org.apache.spark.sql.types.StructType;

/**
 * Pushes a filter down to Iceberg only if it cannot skip a row that Spark SQL would select, and lets Spark evaluate
 * every remaining row. Iceberg does not use three-valued logic: it treats NULL as less than, and unequal to, any value.
 */
record PruningScanBuilder(ScanBuilder delegate, Table table)
        implements SupportsPushDownV2Filters, SupportsPushDownRequiredColumns {
    private static final Set<String> NULL_TESTS = Set.of("IS_NULL", "IS_NOT_NULL");
    private static final Set<String> EQUALITIES = Set.of("=", "<=>", "IN");
    private static final Set<String> LOWER_BOUNDS = Set.of(">", ">=");
    private static final Set<String> RANGES = Set.of(">", ">=", "<", "<=", "STARTS_WITH");

    @Override
    public Predicate[] pushPredicates(Predicate[] predicates) {
        ((SupportsPushDownV2Filters) delegate)
                .pushPredicates(Stream.of(predicates).filter(this::prunesSafely).toArray(Predicate[]::new));
        return predicates;
    }

    @Override
    public Predicate[] pushedPredicates() {
        return ((SupportsPushDownV2Filters) delegate).pushedPredicates();
    }

    @Override
    public void pruneColumns(StructType required) {
        ((SupportsPushDownRequiredColumns) delegate).pruneColumns(required);
    }

    @Override
    public Scan build() {
        return delegate.build();
    }

    private boolean prunesSafely(Expression expression) {
        if (!(expression instanceof Predicate predicate)) {
            return false;
        }
        String operator = predicate.name();
        Expression[] operands = predicate.children();
        if (operator.equals("AND") || operator.equals("OR")) {
            // Iceberg fails when it tests the prefix of a NULL partition value, which it reaches only through an OR.
            return Stream.of(operands)
                    .allMatch(operand -> prunesSafely(operand)
                            && !((Predicate) operand).name().equals("STARTS_WITH"));
        }
        if (operands.length == 0
                || !(operands[0] instanceof NamedReference reference && reference.fieldNames().length == 1)
                || !Stream.of(operands).skip(1).allMatch(Literal.class::isInstance)) {
            return false;
        }
        Types.NestedField column = table.schema().asStruct().field(reference.fieldNames()[0]);
        if (column == null || !column.type().isPrimitiveType()) {
            return false;
        }
        if (NULL_TESTS.contains(operator)) {
            return true;
        }
        // Spark compares a uuid as text, whereas Iceberg compares it as two signed numbers.
        if (column.type().typeId() == Type.TypeID.UUID
                || Pushdown.hasUnreliableStatistics(SparkSchemaUtil.convert(column.type()))) {
            return false;
        }
        if (RANGES.contains(operator)
                && ((Literal<?>) operands[1]).value() instanceof Number bound
                && isTruncated(column)) {
            // Truncating one of the smallest integers overflows, which puts it in the highest partition.
            return LOWER_BOUNDS.contains(operator) && bound.longValue() >= 0;
        }
        return EQUALITIES.contains(operator) || RANGES.contains(operator);
    }

    private boolean isTruncated(Types.NestedField column) {
        return table.specs().values().stream()
                .flatMap(spec -> spec.getFieldsBySourceId(column.fieldId()).stream())
                .anyMatch(field -> field.transform().toString().startsWith("truncate"));
    }
}
