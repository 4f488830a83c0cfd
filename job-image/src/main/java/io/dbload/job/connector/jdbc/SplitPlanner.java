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

/** Shares rows among readers. Unless the manifest gives the conditions, every row matches exactly one. */
final class SplitPlanner {
    /** Each reader runs the whole query, so one whose rows may differ from one time to the next gets a single reader. */
    private static final Pattern UNREPEATABLE = Pattern.compile(
            "(?i)\\b(limit|top|fetch|offset|tablesample|random\\w*|rand|newid|\\w*uuid\\w*|nextval|rownum|over|distinct\\s+on"
                    + "|now|current_\\w+|localtime\\w*|cur(date|time)|utc_(date|time\\w*)|get(utc)?date|sys(utc)?date\\w*|timeofday)\\b"
                    + "|\\b(\\w+_timestamp|unixepoch|julianday|datetime)\\s*\\(\\s*\\)|\\bage\\s*\\(|:=");

    private SplitPlanner() {}

    static List<SqlFragment> of(Connection connection, Dialect dialect, JdbcSpec spec, SourceQuery selection, int count)
            throws SQLException {
        if (spec.predicates() != null) {
            return spec.predicates().stream().map(SqlFragment::given).toList();
        }
        if (spec.partitionColumn() != null) {
            return byGivenColumn(connection, spec, selection, count);
        }
        if (count == 1 || (spec.query() != null && mayDiffer(connection, spec.query()))) {
            return List.of(SqlFragment.TRUE);
        }
        for (JdbcColumn column : candidates(connection, selection)) {
            List<Object> cuts = cuts(connection, selection, column, count);
            // A column with many NULLs or few values cannot share the rows evenly.
            if (cuts.size() == count - 1 && nullsAreFew(connection, selection, column, count)) {
                return ranges(selection.sql(column), cuts, false);
            }
        }
        return dialect.splitWithoutColumn(connection, selection, count);
    }

    /** A view may hide any of the words that make a query unrepeatable. */
    private static boolean mayDiffer(Connection connection, String query) throws SQLException {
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

    static List<SqlFragment> evenRanges(Connection connection, SourceQuery selection, String column, int count)
            throws SQLException {
        return ranges(column, cuts(connection, selection, column, "MAX(v)", row -> row.getObject(1), count), false);
    }

    /** The outer ones are open, so that no bound can leave a row out. */
    private static List<SqlFragment> ranges(String column, List<Object> cuts, boolean nullsApart) {
        List<SqlFragment> splits = new ArrayList<>();
        for (int i = 0; i <= cuts.size(); i++) {
            SqlFragment above =
                    i == 0 ? SqlFragment.of(column + " IS NOT NULL") : SqlFragment.of(column + " > ?", cuts.get(i - 1));
            SqlFragment range = i == cuts.size() ? above : above.and(SqlFragment.of(column + " <= ?", cuts.get(i)));
            splits.add(i == 0 && !nullsApart ? range.within("(" + column + " IS NULL OR ", ")") : range);
        }
        if (nullsApart) {
            splits.add(SqlFragment.of(column + " IS NULL"));
        }
        return splits;
    }

    private static List<SqlFragment> byGivenColumn(
            Connection connection, JdbcSpec spec, SourceQuery selection, int count) throws SQLException {
        JdbcColumn column = selection.column(requireNonNull(spec.partitionColumn()), "partitionColumn");
        if (!column.splits()) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "partitionColumn must hold whole numbers, decimals, dates or timestamps, and "
                            + column.field().name() + " does not.");
        }
        boolean nullsApart = count > 1 && !nullsAreFew(connection, selection, column, count);
        int ranges = nullsApart ? count - 1 : count;
        // SQLite may keep decimals as text and compare them as text. Steps would then overlap, since '10' is before
        // '5'.
        boolean mayBeText =
                column.getter() == JdbcColumn.Getter.ANY && column.field().kind() == InferredType.DECIMAL;
        List<Object> cuts = spec.lowerBound() != null && !mayBeText
                ? steps(spec.lowerBound(), requireNonNull(spec.upperBound()), column, ranges)
                : cuts(connection, selection, column, ranges);
        return ranges(selection.sql(column), cuts, nullsApart);
    }

    /** Of a table, the first columns of its indexes, since any other would be scanned whole by every reader. */
    private static List<JdbcColumn> candidates(Connection connection, SourceQuery selection) throws SQLException {
        Stream<JdbcColumn> columns = selection.table().isEmpty()
                ? selection.all().stream()
                : selection.dialect().indexedColumns(connection, selection.table()).stream()
                        .flatMap(name -> selection.all().stream()
                                .filter(column -> column.field().name().equals(name)));
        return columns.filter(JdbcColumn::splits)
                .limit(selection.table().isEmpty() ? 1 : 3)
                .toList();
    }

    /** MariaDB may hold a day that does not exist, and no comparison with one can be trusted. */
    private static List<Object> cuts(Connection connection, SourceQuery selection, JdbcColumn column, int count)
            throws SQLException {
        String greatest = selection.dialect().readable("MAX(v)", column);
        return cuts(connection, selection, selection.sql(column), greatest, column::bound, count).stream()
                .filter(cut -> !column.temporal()
                        || column.getter() != JdbcColumn.Getter.TEXT
                        || DateTimeText.parse(cut.toString()) != null)
                .toList();
    }

    /** The greatest values of all buckets of equal size but the last; fewer where a value fills a whole bucket. */
    private static List<Object> cuts(
            Connection connection,
            SourceQuery selection,
            String name,
            String selected,
            SqlFragment.RowReader<Object> bound,
            int count)
            throws SQLException {
        SqlFragment buckets = selection
                .where()
                .within(
                        "SELECT %4$s FROM (SELECT %1$s AS v, NTILE(%2$d) OVER (ORDER BY %1$s) AS bucket FROM %3$s WHERE %1$s IS NOT NULL AND "
                                .formatted(name, count, selection.dialect().sampled(connection, selection), selected),
                        ") buckets GROUP BY bucket ORDER BY bucket");
        List<Object> greatest =
                buckets.list(connection, bound).stream().distinct().toList();
        return greatest.stream().limit(Math.max(0, greatest.size() - 1)).toList();
    }

    private static boolean nullsAreFew(Connection connection, SourceQuery selection, JdbcColumn column, int count)
            throws SQLException {
        return selection
                                .where()
                                .within(
                                        "SELECT AVG(CASE WHEN " + selection.sql(column)
                                                + " IS NULL THEN 1.0 ELSE 0.0 END) FROM "
                                                + selection.dialect().sampled(connection, selection) + " WHERE ",
                                        "")
                                .list(connection, row -> row.getDouble(1))
                                .get(0)
                        * count
                < 0.5;
    }

    private static List<Object> steps(String lower, String upper, JdbcColumn column, int count) {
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
                .<Object>map(cut -> column.temporal()
                        ? column.spell(LocalDateTime.ofEpochSecond(cut.longValue(), 0, ZoneOffset.UTC))
                        : cut.scale() == 0 && cut.precision() < 19 ? (Object) cut.longValue() : cut)
                .distinct()
                .toList();
    }

    /** A number, or seconds since 1970. */
    private static BigDecimal position(String bound, JdbcColumn column) {
        DateTimeText time = DateTimeText.parse(bound);
        if (column.temporal() && time != null) {
            return BigDecimal.valueOf(time.epochDay() * 86_400 + time.microsOfDay() / 1_000_000);
        }
        if (!column.temporal() && bound.matches("-?\\d+(\\.\\d+)?")) {
            return new BigDecimal(bound);
        }
        throw new LoadException(
                ErrorCode.INVALID_SPEC,
                "The bound " + bound + " is not " + (column.temporal() ? "a date such as 2024-12-31" : "a number")
                        + ", as " + column.field().name() + " is.");
    }
}
