package io.dbload.job.spark;

import static scala.jdk.javaapi.CollectionConverters.asJava;

import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.PipeOperator;
import org.apache.spark.sql.catalyst.expressions.RegExpReplace;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.First;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.plans.InnerLike;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Distinct;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.GlobalLimit;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LateralJoin;
import org.apache.spark.sql.catalyst.plans.logical.LocalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Offset;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.RebalancePartitions;
import org.apache.spark.sql.catalyst.plans.logical.RepartitionOperation;
import org.apache.spark.sql.catalyst.plans.logical.ResolvedHint;
import org.apache.spark.sql.catalyst.plans.logical.Sample;
import org.apache.spark.sql.catalyst.plans.logical.SetOperation;
import org.apache.spark.sql.catalyst.plans.logical.Sort;
import org.apache.spark.sql.catalyst.plans.logical.SubqueryAlias;
import org.apache.spark.sql.catalyst.plans.logical.Union;
import org.apache.spark.sql.catalyst.plans.logical.View;
import org.apache.spark.sql.catalyst.plans.logical.Window;
import org.apache.spark.sql.catalyst.plans.logical.WithCTE;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.collection.immutable.Seq;
import scala.jdk.javaapi.CollectionConverters;

/**
 * Traces the columns of sources through an analyzed query, and makes the query carry a column's text beside the typed
 * value that SQL sees. Spark prunes whichever of the two is not used. An operator that is not handled here is left
 * unchanged, and its columns count as computed.
 *
 * @param tables the fields of each table whose plan ends in one projection of them, keyed by the table's name in lower
 *     case
 */
record ColumnTracer(Map<String, List<Field>> tables) {
    /** The operators that pass on every column of their children. */
    private static final List<Class<?>> TRANSPARENT = List.of(
            Filter.class,
            Sort.class,
            SubqueryAlias.class,
            View.class,
            GlobalLimit.class,
            LocalLimit.class,
            Offset.class,
            Window.class,
            Generate.class,
            Join.class,
            LateralJoin.class,
            ResolvedHint.class,
            RepartitionOperation.class,
            RebalancePartitions.class,
            Sample.class,
            PipeOperator.class,
            WithCTE.class);

    /**
     * The source field that a column comes from.
     *
     * @param text the source's original text for the column, if it is carried beside the typed value
     */
    record Origin(Field field, @Nullable Attribute text) {}

    /**
     * The result of tracing a plan.
     *
     * @param plan a plan with the original's output, plus the text columns of the origins
     */
    record Traced(LogicalPlan plan, Map<ExprId, Origin> origins) {}

    Traced trace(LogicalPlan plan) {
        if (plan instanceof View view && view.child() instanceof Project typed) {
            List<Field> fields = tables.get(view.desc().identifier().table().toLowerCase(Locale.ROOT));
            if (fields != null && fields.size() == typed.projectList().size()) {
                return table(typed, fields);
            }
        }
        if (plan instanceof Project project) {
            Traced child = trace(project.child());
            List<NamedExpression> selected = asJava(project.projectList()).stream()
                    .map(column -> (NamedExpression) castFromText((Expression) column, child.origins()))
                    .toList();
            Outputs outputs = new Outputs(seq(selected), child, origin -> origin, text -> text);
            return new Traced(new Project(seq(outputs.columns), child.plan()), outputs.origins);
        }
        if (plan instanceof Aggregate aggregate) {
            return aggregate(aggregate);
        }
        if (plan instanceof Distinct distinct) {
            List<Attribute> all = asJava(distinct.output());
            return aggregate(new Aggregate(seq(all), seq(all), distinct.child(), Option.empty()));
        }
        if (plan instanceof Union union) {
            return union(union);
        }
        if (plan instanceof SetOperation operation) {
            Map<ExprId, Origin> origins = new HashMap<>(trace(operation.left()).origins());
            origins.replaceAll((id, origin) -> new Origin(origin.field(), null));
            return new Traced(plan, origins);
        }
        return TRANSPARENT.stream().anyMatch(type -> type.isInstance(plan))
                ? transparent(plan)
                : new Traced(plan, Map.of());
    }

    /** Returns whether a field's values are the same in a column of this type. A JSON string loses its quotes there. */
    static boolean isUnchangedInSql(Field field, DataType type) {
        return type.equals(field.type()) && field.syntax() != Field.Syntax.JSON;
    }

    static Alias alias(Expression value, String name) {
        return new Alias(value, name, NamedExpression.newExprId(), seq(List.of()), Option.empty(), seq(List.of()));
    }

    static <T> Seq<T> seq(List<? extends T> list) {
        return CollectionConverters.asScala(new ArrayList<T>(list)).toList();
    }

    /**
     * Traces a source table. The text of a file is not carried, because SQL returns it formatted as its
     * inferred type.
     */
    private static Traced table(Project typed, List<Field> fields) {
        List<NamedExpression> columns = new ArrayList<>(asJava(typed.projectList()));
        Map<ExprId, Origin> origins = new HashMap<>();
        for (int i = 0; i < fields.size(); i++) {
            Field field = fields.get(i);
            Expression column = (Expression) columns.get(i);
            if (isUnchangedInSql(field, column.dataType())) {
                if (field.encoding() != null || field.type() instanceof DecimalType) {
                    origins.put(columns.get(i).exprId(), new Origin(field, null));
                }
            } else if (field.encoding() != null) {
                Alias text = alias(column.references().iterator().next(), "_dbload_text");
                columns.add(text);
                origins.put(columns.get(i).exprId(), new Origin(field, text.toAttribute()));
            }
        }
        return new Traced(new Project(seq(columns), typed.child()), origins);
    }

    private Traced transparent(LogicalPlan plan) {
        List<Traced> children =
                asJava(plan.children()).stream().map(this::trace).toList();
        Map<ExprId, Origin> origins = new HashMap<>();
        children.forEach(child -> origins.putAll(child.origins()));
        if (plan instanceof Join join && !(join.joinType() instanceof InnerLike)) {
            // A domain may forbid the NULLs that an outer join adds.
            origins.replaceAll((id, origin) ->
                    new Origin(origin.field().withDeclared(origin.field().declared(), null), origin.text()));
        }
        LogicalPlan widened =
                plan.withNewChildren(seq(children.stream().map(Traced::plan).toList()));
        return new Traced(
                (LogicalPlan) widened.mapExpressions(expression -> castFromText(expression, origins)), origins);
    }

    /** Makes a cast of a decimal to a double read the text, so that it also works for numbers that Spark's decimals cannot hold. */
    private static Expression castFromText(Expression expression, Map<ExprId, Origin> origins) {
        if (expression instanceof Cast cast
                && cast.dataType() instanceof DoubleType
                && cast.child() instanceof Attribute column
                && column.dataType() instanceof DecimalType) {
            Origin origin = origins.get(column.exprId());
            return origin == null || origin.text() == null ? cast : cast.withNewChildren(seq(List.of(origin.text())));
        }
        return expression instanceof SubqueryExpression
                ? expression
                : expression.mapChildren(child -> castFromText(child, origins));
    }

    /**
     * Rewrites casts only inside aggregate functions. Outside them, an aggregation can refer only to its grouping
     * expressions.
     */
    private static Expression castFromTextInAggregates(Expression expression, Map<ExprId, Origin> origins) {
        return expression instanceof AggregateExpression
                ? castFromText(expression, origins)
                : expression.mapChildren(child -> castFromTextInAggregates(child, origins));
    }

    /**
     * Groups by a column's text where that gives the same groups, because Spark's type may not hold every value.
     * Aggregating text makes Spark sort, so any other text is carried only for a number whose typed value has lost its
     * scale.
     */
    private Traced aggregate(Aggregate aggregate) {
        Traced child = trace(aggregate.child());
        List<Expression> keys = new ArrayList<>();
        Set<Expression> groupedByText = new HashSet<>();
        Set<Attribute> texts = new HashSet<>();
        for (Expression key : asJava(aggregate.groupingExpressions())) {
            Origin origin = key instanceof Attribute column && isOnlySelected(column, aggregate)
                    ? child.origins().get(column.exprId())
                    : null;
            Expression textKey = origin == null ? null : textKey(origin);
            keys.add(textKey == null ? key : textKey);
            if (textKey != null) {
                groupedByText.add(key.canonicalized());
            }
            if (textKey instanceof Attribute text) {
                texts.add(text);
            }
        }
        Outputs outputs = new Outputs(
                aggregate.aggregateExpressions(),
                child,
                origin -> isUnboundedDecimal(origin.field()) || texts.contains(origin.text())
                        ? origin
                        : new Origin(origin.field(), null),
                text -> texts.contains(text) ? text : new Min(text).toAggregateExpression());
        outputs.columns.replaceAll(column ->
                groupedByText.contains(unaliased(column).canonicalized())
                        ? new Alias(
                                new First(unaliased(column), false).toAggregateExpression(),
                                column.name(),
                                column.exprId(),
                                column.qualifier(),
                                Option.empty(),
                                seq(List.of()))
                        : (NamedExpression) castFromTextInAggregates((Expression) column, child.origins()));
        return new Traced(
                new Aggregate(seq(keys), seq(outputs.columns), child.plan(), aggregate.hint()), outputs.origins);
    }

    private static boolean isOnlySelected(Attribute column, Aggregate aggregate) {
        return asJava(aggregate.aggregateExpressions()).stream()
                .map(ColumnTracer::unaliased)
                .allMatch(value ->
                        value instanceof Attribute || !value.references().contains(column));
    }

    /**
     * Returns an expression of the text that is equal for equal values, or null if there is none. Only types that a
     * server declares have one text for each value, apart from the trailing zeros of a decimal.
     */
    private static @Nullable Expression textKey(Origin origin) {
        Attribute text = origin.text();
        if (text == null || origin.field().declared() == null) {
            return null;
        }
        if (isUnboundedDecimal(origin.field())) {
            return new RegExpReplace(text, literal("\\.0*$|(\\.\\d*[1-9])0+$"), literal("$1"));
        }
        InferredType kind = origin.field().kind();
        return kind.temporal() || kind == InferredType.DECIMAL ? text : null;
    }

    private static Literal literal(String text) {
        return new Literal(UTF8String.fromString(text), DataTypes.StringType);
    }

    private static boolean isUnboundedDecimal(Field field) {
        return field.kind() == InferredType.DECIMAL && field.digits() == null;
    }

    private static Expression unaliased(NamedExpression column) {
        return column instanceof Alias alias ? alias.child() : (Expression) column;
    }

    /** Traces a union. A column keeps its origin if it has the same database type in every branch. */
    private Traced union(Union union) {
        List<LogicalPlan> branches = asJava(union.children());
        List<Traced> traced = branches.stream().map(this::trace).toList();
        List<List<NamedExpression>> columns = branches.stream()
                .<List<NamedExpression>>map(branch -> new ArrayList<>(asJava(branch.output())))
                .toList();
        Map<ExprId, Origin> origins = new HashMap<>();
        for (int i = 0; i < union.output().size(); i++) {
            List<Origin> found = new ArrayList<>();
            for (int branch = 0; branch < branches.size(); branch++) {
                Stream.ofNullable(traced.get(branch)
                                .origins()
                                .get(columns.get(branch).get(i).exprId()))
                        .forEach(found::add);
            }
            if (found.size() < branches.size()
                    || found.stream()
                                    .map(origin -> origin.field().withName(""))
                                    .distinct()
                                    .count()
                            > 1) {
                continue;
            }
            List<Alias> texts = found.stream()
                    .map(Origin::text)
                    .filter(Objects::nonNull)
                    .map(text -> alias(text, text.name()))
                    .toList();
            boolean carried = texts.size() == branches.size();
            for (int branch = 0; carried && branch < branches.size(); branch++) {
                columns.get(branch).add(texts.get(branch));
            }
            origins.put(
                    union.output().apply(i).exprId(),
                    new Origin(found.get(0).field(), carried ? texts.get(0).toAttribute() : null));
        }
        List<LogicalPlan> widened = new ArrayList<>();
        for (int branch = 0; branch < branches.size(); branch++) {
            widened.add(new Project(seq(columns.get(branch)), traced.get(branch).plan()));
        }
        return new Traced(union.withNewChildren(seq(widened)), origins);
    }

    /**
     * The columns that an operator selects, followed by the text columns of those that it only passes on or renames.
     */
    private static final class Outputs {
        final List<NamedExpression> columns;
        final Map<ExprId, Origin> origins = new HashMap<>();

        Outputs(
                Seq<NamedExpression> selected,
                Traced child,
                UnaryOperator<Origin> adjust,
                UnaryOperator<Expression> carry) {
            columns = new ArrayList<>(asJava(selected));
            for (NamedExpression column : asJava(selected)) {
                Origin found = unaliased(column) instanceof Attribute attribute
                        ? child.origins().get(attribute.exprId())
                        : null;
                Origin origin = found == null ? null : adjust.apply(found);
                if (origin != null && origin.text() != null) {
                    Alias text = alias(carry.apply(origin.text()), origin.text().name());
                    columns.add(text);
                    origins.put(column.exprId(), new Origin(origin.field(), text.toAttribute()));
                } else if (origin != null) {
                    origins.put(column.exprId(), origin);
                }
            }
        }
    }
}
