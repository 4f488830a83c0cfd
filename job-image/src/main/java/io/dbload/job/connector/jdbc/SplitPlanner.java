package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.DateTimeText;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Divides a source's rows among readers. Unless the manifest gives the conditions, every row matches exactly one of
 * them.
 */
final class SplitPlanner {
    /**
     * Matches a query whose rows may differ between executions. Each reader runs the whole query, so such a query gets
     * a single reader.
     */
    private static final Pattern UNREPEATABLE = Pattern.compile(
            "(?i)\\b(limit|top|fetch|offset|tablesample|random\\w*|rand|newid|\\w*uuid\\w*|nextval|rownum|over|distinct\\s+on"
                    + "|now|current_\\w+|localtime\\w*|cur(date|time)|utc_(date|time\\w*)|get(utc)?date|sys(utc)?date\\w*|timeofday)\\b"
                    + "|\\b(\\w+_timestamp|unixepoch|julianday|datetime)\\s*\\(\\s*\\)|\\bage\\s*\\(|:=");

    private SplitPlanner() {}

    static List<SqlFragment> of(Connection connection, JdbcSpec spec, SourceQuery sourceQuery, int count)
            throws SQLException {
        if (spec.predicates() != null) {
            return spec.predicates().stream().map(SqlFragment::given).toList();
        }
        if (spec.partitionColumn() != null) {
            return byGivenColumn(connection, spec, sourceQuery, count);
        }
        if (count == 1 || (spec.query() != null && isUnrepeatable(connection, spec.query()))) {
            return List.of(SqlFragment.TRUE);
        }
        for (JdbcColumn column : candidates(connection, sourceQuery)) {
            List<Object> splitPoints = splitPoints(connection, sourceQuery, column, count);
            // A column with many NULLs or few distinct values cannot divide the rows evenly.
            if (splitPoints.size() == count - 1 && nullsAreFew(connection, sourceQuery, column, count)) {
                return ranges(sourceQuery.sql(column), splitPoints, false);
            }
        }
        return sourceQuery.dialect().splitWithoutColumn(connection, sourceQuery, count);
    }

    /**
     * Returns whether a query's rows may differ between executions. Any view counts, because it may hide the keywords.
     */
    private static boolean isUnrepeatable(Connection connection, String query) throws SQLException {
        if (UNREPEATABLE.matcher(query).find()) {
            return true;
        }
        try (ResultSet views =
                connection.getMetaData().getTables(connection.getCatalog(), null, "%", new String[] {"VIEW"})) {
            while (views.next()) {
                String name = Pattern.quote(views.getString("TABLE_NAME"));
                if (Pattern.compile("(?iu)(?<!\\w)" + name + "(?!\\w)")
                        .matcher(query)
                        .find()) {
                    return true;
                }
            }
        }
        return false;
    }

    static List<SqlFragment> evenRanges(Connection connection, SourceQuery sourceQuery, String column, int count)
            throws SQLException {
        return ranges(
                column, splitPoints(connection, sourceQuery, column, "MAX(v)", row -> row.getObject(1), count), false);
    }

    /** Returns the ranges between split points. The first and the last are unbounded, so that no row is left out. */
    private static List<SqlFragment> ranges(String column, List<Object> splitPoints, boolean separateNulls) {
        List<SqlFragment> splits = new ArrayList<>();
        for (int i = 0; i <= splitPoints.size(); i++) {
            SqlFragment above = i == 0
                    ? SqlFragment.of(column + " IS NOT NULL")
                    : SqlFragment.of(column + " > ?", splitPoints.get(i - 1));
            SqlFragment range =
                    i == splitPoints.size() ? above : above.and(SqlFragment.of(column + " <= ?", splitPoints.get(i)));
            splits.add(i == 0 && !separateNulls ? range.within("(" + column + " IS NULL OR ", ")") : range);
        }
        if (separateNulls) {
            splits.add(SqlFragment.of(column + " IS NULL"));
        }
        return splits;
    }

    private static List<SqlFragment> byGivenColumn(
            Connection connection, JdbcSpec spec, SourceQuery sourceQuery, int count) throws SQLException {
        JdbcColumn column = sourceQuery.column(requireNonNull(spec.partitionColumn()), "partitionColumn");
        if (!column.isSplittable()) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "partitionColumn must hold whole numbers, decimals, dates or timestamps, and "
                            + column.field().name() + " does not.");
        }
        boolean separateNulls = count > 1 && !nullsAreFew(connection, sourceQuery, column, count);
        int ranges = separateNulls ? count - 1 : count;
        // SQLite may store decimals as text and compare them as text. Ranges of even steps would then overlap, because
        // '10' sorts before '5'.
        boolean mayBeText =
                column.getter() == JdbcColumn.Getter.ANY && column.field().kind() == InferredType.DECIMAL;
        List<Object> splitPoints = spec.lowerBound() != null && !mayBeText
                ? evenSteps(spec.lowerBound(), requireNonNull(spec.upperBound()), column, ranges)
                : splitPoints(connection, sourceQuery, column, ranges);
        return ranges(sourceQuery.sql(column), splitPoints, separateNulls);
    }

    /**
     * Returns the columns to try. For a table they are the first columns of its indexes, because with any other column
     * every reader would scan the whole table.
     */
    private static List<JdbcColumn> candidates(Connection connection, SourceQuery sourceQuery) throws SQLException {
        Stream<JdbcColumn> columns = sourceQuery.table().isEmpty()
                ? sourceQuery.all().stream()
                : sourceQuery.dialect().indexedColumns(connection, sourceQuery.table()).stream()
                        .flatMap(name -> sourceQuery.all().stream()
                                .filter(column -> column.field().name().equals(name)));
        return columns.filter(JdbcColumn::isSplittable)
                .limit(sourceQuery.table().isEmpty() ? 1 : 3)
                .toList();
    }

    /**
     * Returns a column's split points without invalid dates. MariaDB may store a date that does not exist, and
     * comparisons with one are unreliable.
     */
    private static List<Object> splitPoints(
            Connection connection, SourceQuery sourceQuery, JdbcColumn column, int count) throws SQLException {
        String greatest = sourceQuery.dialect().selectExpression("MAX(v)", column);
        return splitPoints(connection, sourceQuery, sourceQuery.sql(column), greatest, column::bound, count).stream()
                .filter(point -> !column.isTemporal()
                        || column.getter() != JdbcColumn.Getter.TEXT
                        || DateTimeText.parse(point.toString()) != null)
                .toList();
    }

    /**
     * Divides the rows into buckets of equal size, and returns the greatest value of each but the last. There are fewer
     * values if one value fills a whole bucket.
     */
    private static List<Object> splitPoints(
            Connection connection,
            SourceQuery sourceQuery,
            String name,
            String selected,
            SqlFragment.RowReader<Object> bound,
            int count)
            throws SQLException {
        SqlFragment buckets = sourceQuery
                .where()
                .and(sourceQuery.dialect().sampleCondition(connection, sourceQuery))
                .within(
                        "SELECT %4$s FROM (SELECT %1$s AS v, NTILE(%2$d) OVER (ORDER BY %1$s) AS bucket FROM %3$s WHERE %1$s IS NOT NULL AND "
                                .formatted(
                                        name,
                                        count,
                                        sourceQuery.dialect().sampleClause(connection, sourceQuery),
                                        selected),
                        ") buckets GROUP BY bucket ORDER BY bucket");
        List<Object> greatest =
                buckets.list(connection, bound).stream().distinct().toList();
        return greatest.stream().limit(Math.max(0, greatest.size() - 1)).toList();
    }

    private static boolean nullsAreFew(Connection connection, SourceQuery sourceQuery, JdbcColumn column, int count)
            throws SQLException {
        return sourceQuery
                                .where()
                                .within(
                                        "SELECT AVG(CASE WHEN " + sourceQuery.sql(column)
                                                + " IS NULL THEN 1.0 ELSE 0.0 END) FROM "
                                                + sourceQuery.dialect().sampleClause(connection, sourceQuery)
                                                + " WHERE ",
                                        "")
                                .list(connection, row -> row.getDouble(1))
                                .get(0)
                        * count
                < 0.5;
    }

    private static List<Object> evenSteps(String lower, String upper, JdbcColumn column, int count) {
        BigDecimal from = position(lower, column);
        BigDecimal step =
                position(upper, column).subtract(from).divide(BigDecimal.valueOf(count), MathContext.DECIMAL128);
        if (step.signum() < 0) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC, "lowerBound " + lower + " is above upperBound " + upper + ".");
        }
        return IntStream.range(1, count)
                .mapToObj(
                        i -> from.add(step.multiply(BigDecimal.valueOf(i))).setScale(from.scale(), RoundingMode.FLOOR))
                .distinct()
                .<Object>map(point -> column.isTemporal()
                        ? column.formatTime(LocalDateTime.ofEpochSecond(point.longValue(), 0, ZoneOffset.UTC))
                        : point.scale() == 0 && point.precision() < 19 ? (Object) point.longValue() : point)
                .distinct()
                .toList();
    }

    /** Parses a bound as a number or, for a date or time, as seconds since 1970. */
    private static BigDecimal position(String bound, JdbcColumn column) {
        DateTimeText time = DateTimeText.parse(bound);
        if (column.isTemporal() && time != null) {
            return BigDecimal.valueOf(time.epochDay() * 86_400 + time.microsOfDay() / 1_000_000);
        }
        if (!column.isTemporal() && bound.matches("-?\\d+(\\.\\d+)?")) {
            return new BigDecimal(bound);
        }
        throw new LoadException(
                ErrorCode.INVALID_SPEC,
                "The bound " + bound + " is not " + (column.isTemporal() ? "a date such as 2024-12-31" : "a number")
                        + ", as " + column.field().name() + " is.");
    }
}
