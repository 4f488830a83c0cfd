package io.dbload.job.connector.postgres.schema;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SqlEngine;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.util.Causes;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.catalyst.analysis.UnresolvedFunction;
import org.apache.spark.sql.catalyst.expressions.BinaryOperator;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ILike;
import org.apache.spark.sql.catalyst.expressions.In;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.Like;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;
import scala.jdk.javaapi.CollectionConverters;

/**
 * A Spark SQL condition, translated for PostgreSQL with every value bound as a parameter. The server then evaluates the
 * same condition on both the input and the table.
 */
public final class SparkCondition {
    private static final Map<String, String> OPERATORS = Map.of(
            "AND",
            "AND",
            "OR",
            "OR",
            "=",
            "=",
            "<",
            "<",
            "<=",
            "<=",
            ">",
            ">",
            ">=",
            ">=",
            "<=>",
            "IS NOT DISTINCT FROM",
            "+",
            "+",
            "-",
            "-");

    /**
     * The templates of functions, by name and number of arguments. Each must use its arguments once and in order,
     * because their values are bound in that order.
     */
    private static final Map<String, String> FUNCTIONS = Map.ofEntries(
            Map.entry("between/3", "%s BETWEEN %s AND %s"),
            Map.entry("coalesce/2", "coalesce(%s, %s)"),
            Map.entry("lower/1", "lower(%s)"),
            Map.entry("upper/1", "upper(%s)"),
            Map.entry("year/1", "extract(year FROM %s)"),
            Map.entry("month/1", "extract(month FROM %s)"),
            Map.entry("day/1", "extract(day FROM %s)"),
            Map.entry("date/1", "%s::date"),
            Map.entry("to_date/1", "%s::date"),
            Map.entry("date_trunc/2", "date_trunc(%s, %s)"));

    private final String setting;
    private final ColumnMapping<PgColumnType> mapping;
    private final TaskRunner runner;
    private final List<@Nullable Object> values = new ArrayList<>();
    private final String sql;

    /** @param setting the manifest field that contains the condition */
    public SparkCondition(String condition, String setting, ColumnMapping<PgColumnType> mapping, TaskRunner runner) {
        this.setting = setting;
        this.mapping = mapping;
        this.runner = runner;
        this.sql = translate(SqlText.parse(condition, setting));
    }

    /** Returns the translated condition, whose column names are unqualified. */
    public String sql() {
        return sql;
    }

    public Object[] values() {
        return values.toArray();
    }

    /**
     * Fails unless the server accepts the condition on a table, so that a bad condition is reported before any row is
     * written.
     */
    public void tryOn(Session db, TableName table) throws SQLException {
        Optional<SQLException> refusal = db.withSavepoint(
                () -> db.queryBoolean("SELECT true FROM " + table.sql() + " WHERE " + sql + " LIMIT 0", values()));
        if (refusal.isPresent()) {
            throw SqlErrors.is(refusal.get(), "42", "22")
                    ? new LoadException(
                            ErrorCode.INVALID_SPEC,
                            setting + " does not fit the columns: " + SqlErrors.describe(refusal.get()),
                            refusal.get())
                    : SqlErrors.of(refusal.get());
        }
    }

    private String translate(Expression expression) {
        if (SqlText.names(expression).findAny().isEmpty()) {
            return constant(expression);
        }
        if (expression instanceof UnresolvedAttribute attribute) {
            ColumnMapping.Link<PgColumnType> link = mapping.link(name(attribute), setting);
            // A column that has no values and is not in the table has no known type.
            return link.role() == ColumnMapping.Role.HELPER && link.field().kind() == InferredType.UNKNOWN
                    ? "NULL"
                    : Sql.quote(link.name());
        }
        List<Expression> arguments = CollectionConverters.asJava(expression.children());
        String template = template(expression, arguments.size())
                .orElseThrow(() -> new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "%s uses %s, which cannot be applied to a column in PostgreSQL. Use comparisons, IN, BETWEEN, LIKE, IS NULL, AND, OR, NOT, and the functions coalesce, lower, upper, year, month, day, to_date and date_trunc."
                                .formatted(setting, expression.sql())));
        return "(" + template.formatted(arguments.stream().map(this::translate).toArray()) + ")";
    }

    private static Optional<String> template(Expression expression, int arguments) {
        if (expression instanceof BinaryOperator operator) {
            return Optional.ofNullable(OPERATORS.get(operator.sqlOperator())).map(symbol -> "%s " + symbol + " %s");
        }
        if (expression instanceof UnresolvedFunction function) {
            return Optional.ofNullable(
                    FUNCTIONS.get(function.nameParts().mkString(".").toLowerCase(Locale.ROOT) + "/" + arguments));
        }
        if (expression instanceof In) {
            return Optional.of("%s IN (" + String.join(", ", Collections.nCopies(arguments - 1, "%s")) + ")");
        }
        if (expression instanceof IsNull || expression instanceof IsNotNull) {
            return Optional.of(expression instanceof IsNull ? "%s IS NULL" : "%s IS NOT NULL");
        }
        if (expression instanceof Like like && like.escapeChar() == '\\') {
            return Optional.of("%s::text LIKE %s");
        }
        if (expression instanceof ILike like && like.escapeChar() == '\\') {
            return Optional.of("%s::text ILIKE %s");
        }
        if (expression instanceof Cast cast && cast.dataType() instanceof DateType) {
            return Optional.of("%s::date");
        }
        return expression instanceof Not ? Optional.of("NOT %s") : Optional.empty();
    }

    /**
     * Lets Spark evaluate an expression that uses no column. A string is bound without a type, so it takes the type of
     * what it is compared with.
     */
    private String constant(Expression expression) {
        if (expression instanceof Literal literal
                && (literal.value() == null || literal.dataType() instanceof StringType)) {
            values.add(Objects.toString(literal.value(), null));
            return "?";
        }
        try {
            SqlEngine.Constant constant = runner.sql().evaluate(expression);
            values.add(constant.text());
            DataType type = constant.type();
            return type instanceof StringType ? "?" : "?::" + DefaultTypes.of(Field.typed("", type));
        } catch (Exception e) { // Scala throws checked exceptions without declaring them.
            throw new LoadException(ErrorCode.INVALID_SPEC, setting + " cannot be evaluated: " + Causes.describe(e), e);
        }
    }

    private static String name(UnresolvedAttribute attribute) {
        return attribute.nameParts().mkString(".");
    }
}
