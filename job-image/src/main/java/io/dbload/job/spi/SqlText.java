package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.parser.CatalystSqlParser;
import org.jspecify.annotations.Nullable;
import scala.jdk.javaapi.CollectionConverters;

/** Parses and quotes the Spark SQL in a manifest, with errors that say which part of it Spark refuses. */
public final class SqlText {
    private SqlText() {}

    /**
     * Parses a condition.
     *
     * @param setting the manifest field that contains the condition
     */
    public static Expression parse(String condition, String setting) {
        try {
            return new CatalystSqlParser().parseExpression(condition);
        } catch (Exception e) { // Scala throws checked exceptions without declaring them.
            throw new LoadException(
                    ErrorCode.INVALID_SPEC, setting + " is not Spark SQL: " + firstLine(e.getMessage()), e);
        }
    }

    /** Returns the column names that a condition uses, each split into its dot-separated parts. */
    public static List<List<String>> names(String condition, String setting) {
        return names(parse(condition, setting)).toList();
    }

    public static <T> T analyzed(String subject, Callable<T> analysis) {
        try {
            return analysis.call();
        } catch (Exception e) {
            if (e instanceof AnalysisException refusal) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "The " + subject + " is refused: " + firstLine(refusal.getSimpleMessage()),
                        e);
            }
            throw LoadException.of(e);
        }
    }

    public static String quote(String name) {
        return "`" + name.replace("`", "``") + "`";
    }

    public static Column column(String name) {
        return org.apache.spark.sql.functions.col(quote(name));
    }

    public static Stream<List<String>> names(Expression expression) {
        return expression instanceof UnresolvedAttribute attribute
                ? Stream.of(CollectionConverters.asJava(attribute.nameParts()))
                        .filter(name -> !String.join(".", name).matches("(?i)current_(date|timestamp)"))
                : CollectionConverters.asJava(expression.children()).stream().flatMap(SqlText::names);
    }

    private static String firstLine(@Nullable String message) {
        return String.valueOf(message).strip().lines().findFirst().orElse("");
    }
}
